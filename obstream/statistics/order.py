"""The mechanism that all statistics made of order statistics share."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from .._native import Follower, Window, loops, rank_of
from .._types import Floats, Shape
from ..batching.sliding import Slider
from .base import Statistic
from .bracket import Bracket, Found, sum_beyond
from .kept import KeptLedger, unit_means

_MOST_BRACKETS = 8  # with more ranks than this, one wide bracket is cheaper than one each
_FEW_VALUES = 2**14
_VALUES_AT_ONCE = 2**18


class OrderStatistic(Statistic):
    # Whether the statistic needs, with each order statistic, the sum of the values beyond it.
    _summed: ClassVar[bool] = False
    _in_tail = True
    _resistant: ClassVar[bool] = True  # whether it ignores how far out the outliers lie

    @property
    @abstractmethod
    def _shares(self) -> tuple[float, ...]:
        """Roughly where in a sorted batch each order statistic lies, from 0 to 1."""

    def _ranks(self, size: int) -> list[int]:
        return [rank_of(share, size) for share in self._shares]

    @abstractmethod
    def _from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        """The statistic on each batch. `found` is indexed by batch, rank, component and part.

        The parts are the order statistic and, if `_summed`, the sum beyond it and its remainder.
        """

    @abstractmethod
    def _influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        """Series whose means err as the components do. `found` is indexed by rank and column."""

    def _tail_count(self, n: int, estimate: Floats) -> float:
        return min(min(rank, n - rank) for rank in self._ranks(n))

    def _mended(self, estimates: Floats, rows: Floats, size: int, offset: int) -> Floats:
        """The estimates of these rows' batches, with any that rounding spoilt worked out again."""
        return estimates

    def _divisor(self, size: int) -> float:
        """If `_summed`: what the rises over the first order statistic are averaged over."""
        return size


class OrderLedger(KeptLedger):
    def __init__(self, statistic: OrderStatistic, observation: Shape) -> None:
        super().__init__(observation)
        self._statistic = statistic
        self._width = math.prod(observation)
        shares = statistic._shares
        few = len(shares) <= _MOST_BRACKETS
        self._groups = [slice(i, i + 1) for i in range(len(shares))] if few else [slice(None)]
        self._brackets: dict[tuple[int, int], Bracket] = {}
        self._running: dict[int, Any] = {}

    def _forget_caches(self) -> None:
        self._brackets, self._running = {}, {}

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        found = self._find(start, size, offset, batches)
        estimates = self._statistic._from_ranks(found, size, self._observation)
        return self._statistic._mended(estimates, self._rows.items[start:], size, offset)

    def _find(self, start: int, size: int, offset: int, batches: int) -> Floats:
        ranks = self._statistic._ranks(size)
        found = np.empty((batches, len(ranks), self._width, 3 if self._statistic._summed else 1))
        # A short batch's quantile wanders too far for a bracket, and is cheap to find without one.
        short = size <= max(2048, 100 * len(ranks)) or size < min(self.count / 100, 33 * offset)
        if short or size * batches <= _FEW_VALUES:
            self._partition(self._batches(start, size, offset, batches), ranks, found)
        else:
            self._search(range(start, start + batches * offset, offset), size, ranks, found)
        return found

    def _partition(self, batches: Floats, ranks: list[int], found: Floats) -> None:
        places, size = [rank - 1 for rank in ranks], batches.shape[2]
        step = max(1, _VALUES_AT_ONCE // batches[0].size)
        for start in range(0, len(batches), step):
            part = batches[start : start + step].copy()
            if len(places) > _MOST_BRACKETS:
                part.sort()
            else:
                part.partition(places if len(places) > 1 else places[0])
            out = found[start : start + step]
            out[..., 0] = part[:, :, places].swapaxes(1, 2)
            if self._statistic._summed:
                for batch, i, column in np.ndindex(out.shape[:3]):
                    beyond, value = part[batch, column, ranks[i] :], out[batch, i, column, 0]
                    out[batch, i, column, 1:] = sum_beyond([beyond], value, size - ranks[i], [])

    def _search(self, starts: range, size: int, ranks: list[int], found: Floats) -> None:
        for column in range(self._width):
            values = self._rows.items[:, column]
            for number, group in enumerate(self._groups):
                bracket = self._bracket(column, number)
                rows = [bracket.find(values, at, at + size, ranks[group]) for at in starts]
                found[:, group, column] = np.array(rows)[..., : found.shape[3]]

    def _bracket(self, column: int, group: int) -> Bracket:
        if (column, group) not in self._brackets:
            shares = self._statistic._shares[self._groups[group]]
            summed = self._statistic._summed
            self._brackets[column, group] = Bracket((min(shares), max(shares)), summed)
        return self._brackets[column, group]

    def _influences(self, stop: int) -> Iterator[Floats]:
        found = self._find(0, stop, stop, 1)[0, ..., 0]
        return self._statistic._influence(self._rows.items[:stop], found)

    def influence(self, stop: int, unit: int) -> Floats:
        return np.hstack([unit_means(series, unit) for series in self._influences(stop)])

    @np.errstate(all="ignore")
    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        parts = [(unit_means(each, unit), each.var(axis=0)) for each in self._influences(stop)]
        return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])

    def levels(self, unit: int) -> Floats:
        rows = self._rows.items
        if not self._statistic._resistant:
            return unit_means(rows, unit)
        # An outlier that the statistic ignores should neither pass for a transient nor hide one.
        sample = np.sort(rows[len(rows) // 2 :: len(rows) // 1024 | 1], axis=0)
        low, high = sample[len(sample) // 50], sample[-1 - len(sample) // 50]
        reach = np.where(high > low, high - low, math.inf)
        return unit_means(rows.clip(low - reach, high + reach), unit)

    def mover(self) -> Callable[[Floats], Floats] | None:
        return None if self._statistic._summed else self._moved

    def _moved(self, shares: Floats) -> Floats:
        n = self.count
        targets = np.array(self._statistic._shares)[:, None] + shares.reshape(-1, self._width)
        values = np.empty(targets.shape)
        for (i, column), target in np.ndenumerate(targets):
            # An extreme bounds a quantile only if independent data would seldom all lie one side.
            p = self._statistic._shares[i]
            if not 0 < target <= 1 and (p if target > 1 else 1 - p) ** n > 0.025:
                values[i, column] = math.copysign(math.inf, target - 0.5)
                continue
            rank = rank_of(min(max(target, 0), 1), n)
            upward = not np.signbit(shares[i * self._width + column])
            values[i, column] = self._order_statistic(column, i, rank, upward)
        return values.ravel()

    def _order_statistic(self, column: int, i: int, rank: int, upward: bool) -> float:
        """One near the i-th quantile. Where it is not known exactly, err upward or downward."""
        bracket = self._bracket(column, min(i, len(self._groups) - 1))
        return bracket.find(self._rows.items[:, column], 0, self.count, [rank])[0][0]

    def whole(self, stop: int) -> Floats:
        # A young stream's batches close every few observations, and each time this is asked for.
        single = not self._observation and len(self._statistic._shares) == 1
        return (
            self.current() if single and stop == self.count <= _FEW_VALUES else super().whole(stop)
        )

    def current(self) -> Floats:
        ranks = self._statistic._ranks(self.count)
        if self._observation or len(ranks) > _MOST_BRACKETS:
            return self.whole(self.count)
        found = np.array([self._running_rank(i, rank) for i, rank in enumerate(ranks)])
        estimates = self._statistic._from_ranks(found[None, :, None], self.count, ())
        return self._statistic._mended(estimates, self._rows.items, self.count, 1)[0, ...]

    def _running_rank(self, i: int, rank: int) -> Found:
        values = self._rows.items[:, 0]
        running = self._running.pop(i, None)  # out while it is being fed, in case of an interrupt
        if running is not None:
            running.extend(values[running.fed :])
        if running is None or (found := running.at(rank)) is None:
            shares = self._statistic._shares
            share = shares[0] if len(shares) == 1 else rank / len(values)
            running = loops.RunningRank(values, share, self._statistic._summed)
            found = running.at(rank)
        self._running[i] = running
        assert found is not None  # a new one is made round this very rank
        return found

    def follower(self) -> Follower | None:
        if self._observation or self._statistic._blank_shape or len(self._statistic._shares) > 1:
            return None
        self.current()
        return self._running[0]

    def slider(self, size: int, offset: int) -> Slider | None:
        return OrderSlider(self._statistic, self._observation, size, offset)


class OrderSlider(Slider):
    _raw = True

    def __init__(
        self, statistic: OrderStatistic, observation: Shape, size: int, offset: int
    ) -> None:
        super().__init__(size, offset, (*statistic._blank_shape, *observation))
        self._statistic = statistic
        self._observation = observation

    def _new_windows(self, size: int, offset: int, lead: int) -> list[tuple[slice, Window]]:
        summed = self._statistic._summed
        return [
            (slice(column, column + 1), loops.SlidingRank(rank, summed, size, offset, lead))
            for rank in self._statistic._ranks(size)
            for column in range(math.prod(self._observation))
        ]

    def _join(self, results: list[Floats]) -> Floats:
        batches, parts = results[0].shape
        found = np.stack(results, axis=1) if len(results) > 1 else results[0]
        found = found.reshape(batches, -1, math.prod(self._observation), parts)
        estimates = self._statistic._from_ranks(found, self.size, self._observation)
        rows = self._recent.between(self.found.stop * self.offset, self._recent.stop)
        return self._statistic._mended(estimates, rows, self.size, self.offset)
