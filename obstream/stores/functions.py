"""The stores that keep the data, and call a user's code on each stretch."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from sortedcontainers import SortedList

from .._types import Floats, Shape
from .function_values import FunctionValues
from .kept import KeptStore

_MOST_ESTIMATORS = 1024  # ten times the default number of batches; any more are replayed


class _CallingStore(KeptStore):
    """A store that evaluates each stretch by one call of the user's code."""

    def __init__(self, observation: Shape, least: int) -> None:
        super().__init__(observation)
        self._least = least
        self._values = FunctionValues()

    @abstractmethod
    def _call(self, start: int, stop: int) -> Any: ...

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        if size < self._least:
            if self.count >= self._least and self._values.shape is None:
                self.whole(self.count)  # to learn the shape
            return self._values.stack([None] * batches)
        starts = range(start, start + batches * offset, offset)
        return self._values.stack(self._call(at, at + size) for at in starts)


class ArrayStore(_CallingStore):
    """A store that passes each stretch to a function, as a read-only array."""

    def __init__(self, compute: Callable[[Floats], Any], observation: Shape, least: int) -> None:
        super().__init__(observation, least)
        self._compute = compute

    def _call(self, start: int, stop: int) -> Any:
        batch = self._rows.items[start:stop].reshape(-1, *self._observation)
        batch.flags.writeable = False
        return self._compute(batch)


class SortedBatch(SortedList):  # type: ignore[misc]
    """A read-only sorted list, which is lent to the user's function and then used again."""

    def _refuse(self, *arguments: Any) -> NoReturn:
        raise TypeError("the batch is read-only; work on its copy()")

    add = clear = discard = pop = remove = update = __delitem__ = __iadd__ = __imul__ = _refuse

    def copy(self) -> SortedList:
        return SortedList(self)

    __copy__ = copy

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """Otherwise NumPy swallows a Ctrl-C that lands in `__len__`, and takes it for a scalar."""
        if copy is False:
            raise ValueError("the batch cannot be made an array without a copy")
        return np.array(list(self), dtype)


class SortedListStore(_CallingStore):
    """A store that passes each stretch to a function, as a sorted list."""

    def __init__(self, f: Callable[[SortedBatch], Any], least: int) -> None:
        super().__init__((), least)
        self._f = f
        self._lists: list[tuple[int, int, SortedBatch]] = []  # of the stretches last asked for

    def _forget_caches(self) -> None:
        self._lists = []

    def check(self) -> None:
        super().check()
        for start, stop, batch in self._lists:
            assert list(batch) == sorted(self.rows[start:stop, 0].tolist())

    def _call(self, start: int, stop: int) -> Any:
        values = self._rows.items[:, 0]
        for i, (old_start, old_stop, batch) in enumerate(self._lists):
            moves = start - old_start, stop - old_stop
            # Adding or removing a value costs about as much as sorting sixteen.
            if min(moves) >= 0 and 16 * sum(moves) <= stop - start:
                del self._lists[i]
                for x in values[old_stop:stop].tolist():
                    SortedList.add(batch, x)
                for x in values[old_start:start].tolist():
                    SortedList.remove(batch, x)
                break
        else:
            batch = SortedBatch(np.sort(values[start:stop]).tolist())
        # One for the batches, one for all that they span, and one for the whole run.
        alike = [held for held in self._lists if held[0] == 0][-2 if start else -1 :]
        self._lists = alike + [held for held in self._lists if held[0] and not start]
        self._lists.append((start, stop, batch))
        return self._f(batch)


class EstimatorStore(_CallingStore):
    """A store that feeds each stretch to a clone of an online estimator."""

    def __init__(self, stat: Any) -> None:
        super().__init__((), 1)
        self._stat = stat
        self._estimators: dict[int, dict[int, Any]] = {}  # by start, then by stop

    def _forget_caches(self) -> None:
        self._estimators = {}

    def check(self) -> None:
        super().check()
        assert len(self._estimators) <= _MOST_ESTIMATORS
        for start, by_stop in self._estimators.items():
            for stop, estimator in by_stop.items():
                assert 0 <= start < stop <= self.count
                fresh = self._stat.clone()
                for x in self.rows[start:stop, 0].tolist():
                    fresh.update(x)
                assert repr(estimator.get()) == repr(fresh.get())

    def _call(self, start: int, stop: int) -> Any:
        # Taken out while it is fed, so that an exception cannot leave it half way.
        others = self._estimators.pop(start, {})
        fed = max((end for end in others if end <= stop), default=start)
        estimator = others.pop(fed) if fed in others else self._stat.clone()
        for x in self._rows.items[fed:stop, 0].tolist():
            estimator.update(x)
        # The first batch shares its start with the whole run, and with all that the batches span.
        self._estimators[start] = dict([*list(others.items())[-3:], (stop, estimator)])
        if len(self._estimators) > _MOST_ESTIMATORS:
            del self._estimators[next(at for at in self._estimators if at)]
        return estimator.get()
