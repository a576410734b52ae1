"""Statistics that are any function of a batch. They keep the data, and are evaluated when read."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NoReturn

import numpy as np
from sortedcontainers import SortedList

from .._arguments import count, function
from .._types import Floats, Shape
from .answers import Answers
from .base import Ledger, Statistic
from .kept import KeptLedger


class BatchStatistic(Statistic):
    """Subclass this, and define `compute`, for a statistic of your own on the kept data.

    >>> class Range(BatchStatistic):
    ...     def compute(self, batch):
    ...         return batch.max() - batch.min()
    """

    min_size: int = 1
    """`compute` is not called on fewer observations than this."""

    _takes = "anything numeric"
    _undefined = "the function gives NaN or infinity"

    @abstractmethod
    def compute(self, batch: Floats) -> Any:
        """A number or an array, from a read-only array of observations in time order."""

    @property
    def _least(self) -> int:  # type: ignore[override]
        return self.min_size

    def _accepts(self, observation: Shape) -> bool:
        return True

    def _ledger(self, observation: Shape, beta: float) -> Ledger:
        return _ArrayLedger(self, observation)


@dataclass(frozen=True)
class _OfFunction(BatchStatistic):
    f: Callable[[Any], Any]
    _: KW_ONLY
    min_size: int = 1

    def __post_init__(self) -> None:
        function("f", self.f)
        object.__setattr__(self, "min_size", count("min_size", self.min_size))


class Functional(_OfFunction):
    """`f` of the batch as a read-only array in time order: a root, an optimum, a fit.

    `f` gives a number or an array, and is not called on fewer than `min_size` observations.
    """

    def compute(self, batch: Floats) -> Any:
        return self.f(batch)


class Ordered(_OfFunction):
    """`f` of the batch as a `sortedcontainers.SortedList`, which it must not change.

    `f` gives a number or an array, and is not called on fewer than `min_size` observations.
    """

    _takes = "a number"

    def compute(self, batch: Floats) -> Any:
        return self.f(_Sorted(np.sort(batch).tolist()))

    def _accepts(self, observation: Shape) -> bool:
        return observation == ()

    def _ledger(self, observation: Shape, beta: float) -> Ledger:
        return _SortedLedger(self)


class CallingLedger(KeptLedger):
    """Evaluates each stretch by one call of the user's code."""

    def __init__(self, observation: Shape, least: int) -> None:
        super().__init__(observation)
        self.least = least
        self._answers = Answers()

    @abstractmethod
    def _call(self, start: int, stop: int) -> Any: ...

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        if size < self.least:
            if self.count >= self.least and self._answers.shape is None:
                self.whole(self.count)  # to learn the shape
            return self._answers.stack([None] * batches)
        starts = range(start, start + batches * offset, offset)
        return self._answers.stack(self._call(at, at + size) for at in starts)


class _ArrayLedger(CallingLedger):
    def __init__(self, statistic: BatchStatistic, observation: Shape) -> None:
        super().__init__(observation, statistic._least)
        self._compute = statistic.compute

    def _call(self, start: int, stop: int) -> Any:
        batch = self._rows.items[start:stop].reshape(-1, *self._observation)
        batch.flags.writeable = False
        return self._compute(batch)


class _Sorted(SortedList):  # type: ignore[misc]
    """Lent to the user's function, and used again for the next batch."""

    def _refuse(self, *arguments: Any) -> NoReturn:
        raise TypeError("the batch is read-only; work on its copy()")

    add = clear = discard = pop = remove = update = __delitem__ = __iadd__ = __imul__ = _refuse

    def copy(self) -> SortedList:
        return SortedList(self)

    __copy__ = copy


class _SortedLedger(CallingLedger):
    def __init__(self, statistic: Ordered) -> None:
        super().__init__((), statistic._least)
        self._f = statistic.f
        self._lists: list[tuple[int, int, _Sorted]] = []  # of the stretches last asked for

    def _forget_caches(self) -> None:
        self._lists = []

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
            batch = _Sorted(np.sort(values[start:stop]).tolist())
        # One for the batches, one for all that they span, and one for the whole run.
        alike = [held for held in self._lists if held[0] == 0][-2 if start else -1 :]
        self._lists = alike + [held for held in self._lists if held[0] and not start]
        self._lists.append((start, stop, batch))
        return self._f(batch)
