"""The exact store of statistics that are made of order statistics."""

import math
from collections.abc import Iterator

import numpy as np

from ..._native import RunningEstimate, RunningRank, RunningRanks, loops, rank_of, shifted_rank
from ..._types import NEVER, Floats, Shape, Value
from ...batching.sliding import SlidingBatches
from ...batching.sliding_array import SlidingArray
from ..abilities import RunningStore, SlidingStore, soon_after
from ..kept import KeptStore, standard_deviations, unit_means
from ..merging import QuantileShift
from ..steps import Steps
from .bracket import Bracket, Found, sum_beyond
from .formula import OrderFormula
from .sliding import SlidingOrderStatistics

_MOST_BRACKETS = 8  # with more ranks than this, one wide bracket is cheaper than one each
_MOST_RUNNING = 128  # ranks; each takes a pass over the data to set up, and a step an observation
_FEW_VALUES = 2**14  # so few are quicker to partition than to bracket
_VALUES_AT_ONCE = 2**18  # bounds temporary arrays
_CLIPPED = 2**16  # values at once: few enough to stay in the cache


class OrderedStore(KeptStore, RunningStore, SlidingStore):
    """A store that keeps the observations, and finds order statistics of stretches of them."""

    has_influence = True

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
        self._running: dict[int, RunningRank] = {}  # by component
        self._read_at = NEVER  # the count at which the estimate was last asked for

    def _forget_caches(self) -> None:
        self._brackets, self._running = {}, {}

    def check(self) -> None:
        super().check()
        for (column, _), bracket in self._brackets.items():
            bracket.check(self.rows[:, column])
        for i, running in self._running.items():
            if running.fed > self.count:  # it has run ahead, through the stream's buffer
                continue
            rank = self._formula.ranks(running.fed)[i // self._width]
            found, values = running.at(rank), self.rows[: running.fed, i % self._width]
            assert found is None or found[0] == np.sort(values)[rank - 1]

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

    def estimate_of(self, rows: Floats) -> Floats:
        n = len(rows)
        ranks = self._formula.ranks(n)
        found = np.empty((1, len(ranks), self._width, 3 if self._formula.summed else 1))
        self._partition(rows.T[None], ranks, found)
        estimates = self._formula.from_ranks(found, n, self._observation)
        return self._formula.mended(estimates, rows, n, 1)[0, ...]

    def watched(self, rows: Floats) -> Floats:
        """With their influence values, since a tail may settle later than the mean does."""
        places = [rank - 1 for rank in self._formula.ranks(len(rows))]
        found = np.partition(rows, places, axis=0)[places]
        return np.hstack([rows, *self._formula.influence(rows, found)])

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
        if stop == self.count:
            # A young stream's batches close every few observations, and each time this is asked.
            young = self._ranks == 1 and not self._observation and stop <= _FEW_VALUES
            if young or (not self._formula.summed and self._read_often()):
                return self._from_running_ranks()
        return super().whole(stop)

    @property
    def _ranks(self) -> int:
        return len(self._formula.shares) * self._width

    def _read_often(self) -> bool:
        """Note a read at this count, and say whether running ranks would pay for themselves."""
        last, self._read_at = self._read_at, self.count
        if self._ranks > _MOST_RUNNING:
            return False
        fed = self._running[0].fed if 0 in self._running else NEVER
        return fed == self.count or soon_after(fed, self.count) or soon_after(last, self.count)

    def _keeps_running_ranks(self) -> bool:
        return (not self._observation and self._ranks <= _MOST_BRACKETS) or self._read_often()

    def current(self) -> Floats:
        if self._keeps_running_ranks():
            return self._from_running_ranks()
        return super().whole(self.count)

    def _from_running_ranks(self) -> Floats:
        found, ranks = [], self._formula.ranks(self.count)
        for i in range(self._ranks):
            running = self._running.pop(i, None)  # out while it is fed, in case of an interrupt
            self._running[i], value = self._caught_up(running, i, ranks[i // self._width])
            found.append(value)
        by_rank = np.array(found).reshape(1, len(ranks), self._width, 3)
        estimates = self._formula.from_ranks(by_rank, self.count, self._observation)
        return self._formula.mended(estimates, self._rows.items, self.count, 1)[0, ...]

    def _caught_up(
        self, running: RunningRank | None, component: int, rank: int
    ) -> tuple[RunningRank, Found]:
        """This loop, or a new one if the rank is out of its reach, and what it finds there."""
        values = self._rows.items[:, component % self._width]
        if running is not None:
            running.extend(values[running.fed :])
        if running is None or (found := running.at(rank)) is None:
            shares = self._formula.shares
            own = len(shares) == 1 and rank == self._formula.ranks(len(values))[0]
            share = shares[0] if own else rank / len(values)
            parts = max(64, 8 * self._ranks)  # so that together they hold a share of the data
            running = loops.RunningRank(values, share, self._formula.summed, parts)
            found = running.at(rank)
        assert found is not None  # a new one is made round this very rank
        return running, found

    def running_estimate(self) -> RunningEstimate | None:
        shape = (*self._formula.shape, *self._observation)
        if (self._formula.summed and self._ranks > 1) or not self._keeps_running_ranks():
            return None
        self._from_running_ranks()
        if not shape:
            return self._running[0]
        parts = [self._running[i] for i in range(self._ranks)]
        shares = np.repeat(self._formula.shares, self._width)
        return loops.RunningRanks(parts, self._width, shape, shares, np.zeros(len(parts)))

    def running_ends(
        self, below: Value, above: Value, previous: RunningRanks | None
    ) -> RunningRanks | None:
        """A loop for the quantiles that lie so many shares over √n below, then above, each one.

        It uses up the `previous` one. None if an end is unbounded.
        """
        shares = np.tile(np.repeat(self._formula.shares, self._width), 2)
        shifts, parts = np.append(np.negative(below), above), []
        if not np.isfinite(shifts).all():
            return None
        for i, share in enumerate((shares + shifts / math.sqrt(self.count)).clip(0, 1).tolist()):
            running = previous.parts[i] if previous else None
            parts.append(self._caught_up(running, i, rank_of(share, self.count))[0])
        return loops.RunningRanks(parts, self._width, (len(parts),), shares, shifts)

    def sliding_batches(self, size: int, offset: int) -> SlidingBatches:
        return SlidingOrderStatistics(self._formula, self._observation, size, offset)

    @property
    def components(self) -> int:
        return math.prod(self._formula.shape) * self._width
