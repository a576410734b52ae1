"""The exact store of statistics that are made of order statistics."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._native import RunningEstimate, loops
from ..._types import Floats, Shape
from ...batching.sliding import SlidingBatches
from ...batching.sliding_array import SlidingArray
from ..abilities import RunningStore, SlidingStore
from ..base import QuantileShift
from ..kept import KeptStore, standard_deviations, unit_means
from ..steps import Steps
from .bracket import Bracket, Found, sum_beyond
from .formula import OrderFormula, shifted_rank
from .sliding import SlidingOrderStatistics

_MOST_BRACKETS = 8  # with more ranks than this, one wide bracket is cheaper than one each
_FEW_VALUES = 2**14  # so few are quicker to partition than to bracket
_VALUES_AT_ONCE = 2**18  # bounds temporary arrays
_CLIPPED = 2**16  # values at once: few enough to stay in the cache


class OrderedStore(KeptStore, RunningStore, SlidingStore):
    """A store that keeps the observations, and finds order statistics of stretches of them."""

    def __init__(
        self, formula: OrderFormula, observation: Shape, rows: SlidingArray | None = None
    ) -> None:
        super().__init__(observation)
        self._rows = rows or self._rows
        self._formula = formula
        self._width = math.prod(observation)
        shares = formula.shares
        few = len(shares) <= _MOST_BRACKETS
        self._groups = [slice(i, i + 1) for i in range(len(shares))] if few else [slice(None)]
        self._brackets: dict[tuple[int, int], Bracket] = {}
        self._running: dict[int, Any] = {}

    def _forget_caches(self) -> None:
        self._brackets, self._running = {}, {}

    def check(self) -> None:
        super().check()
        for (column, _), bracket in self._brackets.items():
            bracket.check(self.rows[:, column])
        for i, running in self._running.items():
            if running.fed > self.count:  # it has run ahead, through the stream's buffer
                continue
            rank = self._formula.ranks(running.fed)[i]
            found = running.at(rank)
            assert found is None or found[0] == np.sort(self.rows[: running.fed, 0])[rank - 1]

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        found = self._find(start, size, offset, batches)
        estimates = self._formula.from_ranks(found, size, self._observation)
        return self._formula.mended(estimates, self._rows.items[start:], size, offset)

    def _find(self, start: int, size: int, offset: int, batches: int) -> Floats:
        ranks = self._formula.ranks(size)
        found = np.empty((batches, len(ranks), self._width, 3 if self._formula.summed else 1))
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
            if self._formula.summed:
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
            shares = self._formula.shares[self._groups[group]]
            summed = self._formula.summed
            self._brackets[column, group] = Bracket((min(shares), max(shares)), summed)
        return self._brackets[column, group]

    @property
    def formula(self) -> OrderFormula:
        return self._formula

    def order_statistics(self, stop: int) -> Floats:
        """Of the first `stop` observations, by rank and column."""
        return self._find(0, stop, stop, 1)[0, ..., 0]

    def prepare(self) -> Steps[None]:
        """Most of the work of the first read of a long stretch."""
        for column in range(self._width):
            for group in range(len(self._groups)):
                yield from self._bracket(column, group).prepare(self._rows.items[:, column])

    def _influences(self, stop: int) -> Iterator[Floats]:
        found = self.order_statistics(stop)
        return self._formula.influence(self._rows.items[:stop], found)

    def influence(self, stop: int, unit: int) -> Floats:
        return np.hstack([unit_means(series, unit) for series in self._influences(stop)])

    @np.errstate(all="ignore")
    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        parts = [
            (unit_means(each, unit), standard_deviations(each)) for each in self._influences(stop)
        ]
        return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])

    def levels(self, unit: int) -> Floats:
        rows = self._rows.items
        if not self._formula.resistant:
            return unit_means(rows, unit)
        # An outlier that the statistic ignores should neither pass for a transient nor hide one.
        # So values are held between the 2% and 98% points of a sample of the later half.
        sample = np.sort(rows[len(rows) // 2 :: len(rows) // 1024 | 1], axis=0)
        low, high = sample[len(sample) // 50], sample[-1 - len(sample) // 50]
        reach = np.where(high > low, high - low, math.inf)
        low, high, step = low - reach, high + reach, unit * max(1, _CLIPPED // rows[:unit].size)
        parts = (rows[at : at + step].clip(low, high) for at in range(0, len(rows), step))
        return np.concatenate([unit_means(part, unit) for part in parts])

    def quantile_shift(self) -> QuantileShift | None:
        return None if self._formula.summed else self._shifted

    def _shifted(self, shares: Floats) -> Floats:
        shares = shares.reshape(-1, self._width)
        values = np.empty(shares.shape)
        for (i, column), shift in np.ndenumerate(shares):
            rank = shifted_rank(self._formula.shares[i], shift, self.count)
            if rank is None:
                values[i, column] = math.copysign(math.inf, shift)
            else:
                values[i, column] = self._order_statistic(column, i, rank, not np.signbit(shift))
        return values.ravel()

    def _order_statistic(self, column: int, i: int, rank: int, upward: bool) -> float:
        """One near the i-th quantile. Where it is not known exactly, err upward or downward."""
        bracket = self._bracket(column, min(i, len(self._groups) - 1))
        return bracket.find(self._rows.items[:, column], 0, self.count, [rank])[0][0]

    def whole(self, stop: int) -> Floats:
        # A young stream's batches close every few observations, and each time this is asked for.
        single = not self._observation and len(self._formula.shares) == 1
        return (
            self.current() if single and stop == self.count <= _FEW_VALUES else super().whole(stop)
        )

    def current(self) -> Floats:
        ranks = self._formula.ranks(self.count)
        if self._observation or len(ranks) > _MOST_BRACKETS:
            return self.whole(self.count)
        found = np.array([self._running_rank(i, rank) for i, rank in enumerate(ranks)])
        estimates = self._formula.from_ranks(found[None, :, None], self.count, ())
        return self._formula.mended(estimates, self._rows.items, self.count, 1)[0, ...]

    def _running_rank(self, i: int, rank: int) -> Found:
        values = self._rows.items[:, 0]
        running = self._running.pop(i, None)  # out while it is being fed, in case of an interrupt
        if running is not None:
            running.extend(values[running.fed :])
        if running is None or (found := running.at(rank)) is None:
            shares = self._formula.shares
            share = shares[0] if len(shares) == 1 else rank / len(values)
            running = loops.RunningRank(values, share, self._formula.summed)
            found = running.at(rank)
        self._running[i] = running
        assert found is not None  # a new one is made round this very rank
        return found

    def running_estimate(self) -> RunningEstimate | None:
        if self._observation or self._formula.shape or len(self._formula.shares) > 1:
            return None
        self.current()
        return self._running[0]

    def sliding_batches(self, size: int, offset: int) -> SlidingBatches:
        return SlidingOrderStatistics(self._formula, self._observation, size, offset)

    @property
    def components(self) -> int:
        return math.prod(self._formula.shape) * self._width
