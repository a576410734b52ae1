"""The store of order statistics that keeps the observations until they are too many."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._native import RunningEstimate
from ..._state import Saved, State
from ..._types import NEVER, Counts, Floats, Marks, Shape
from ..abilities import Approximation
from ..base import StoreOptions
from ..merging import JoinedRows, MergedRuns, RunSummary
from ..ordered.formula import OrderFormula
from ..ordered.store import OrderedStore
from .cells import HIGH, LOW, singles
from .intake import Moment, SketchingStore
from .lookup import NearbyCells, RankBounds, follow, read
from .merging import MergedCells, cell_parts, cell_sample, has_no_tail
from .rank_samples import MergedRanks, rank_sample
from .sketch import Sketch


class BoundedStore(SketchingStore):
    """An ordered store that turns to a sketch once it holds too many observations.

    From then on, the kept rows are only those that wait to fill the sketch's next chunk. A "pair"
    here is an array of estimates stacked on one of bounds on their errors.
    """

    def __init__(self, formula: OrderFormula, options: StoreOptions, exact_up_to: int) -> None:
        super().__init__(formula, options, exact_up_to)
        self._near: tuple[Sketch | None, dict[tuple[str, int], NearbyCells]] = None, {}

    @property
    def exact(self) -> bool:
        return self.count < self.exact_until

    @property
    def exact_until(self) -> int:
        return self._exact_up_to + 1

    @property
    def approximation(self) -> Approximation | None:
        return self if self.count > self.approximate_after else None

    @property
    def finest(self) -> int:
        return self._sketch.unit if self._sketch else 1

    @property
    def pinned(self) -> int | None:
        return self._pinned[0] if self.approximation else None

    def pin(self) -> None:
        self._pinned = self.count, None

    def drop(self, count: int) -> None:
        self._pinned = 0, None
        super().drop(count)

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        if self._sketch is None:
            return super().estimates(start, size, offset, batches)
        return np.asarray(self._batch_pairs(self._sketch, start, size, offset, batches)[0])

    def errors(self, start: int, size: int, offset: int, batches: int) -> Floats:
        assert self._sketch is not None
        return np.asarray(self._batch_pairs(self._sketch, start, size, offset, batches)[1])

    @np.errstate(all="ignore")
    def _batch_pairs(
        self, sketch: Sketch, start: int, size: int, offset: int, batches: int
    ) -> Floats:
        self._require_whole_blocks(start, size, offset, batches)
        starts = (start + offset * np.arange(batches)) // sketch.block_size
        ranks, length = self._formula.ranks(size), size // sketch.block_size
        readings = [sketch.blocks(i).read(starts, length, ranks) for i in range(self._width)]
        return self._pair(readings, size, (batches,))

    def _pair(self, readings: list[RankBounds], size: int, batches: Shape) -> Floats:
        formula = self._formula
        if formula.summed:
            (found, _, excess, hidden), ranks = readings[0], formula.ranks(size)
            if len(ranks) > 1:
                excess = excess - (size - ranks[1]) * (found[..., 1] - found[..., 0])
            divisor = formula.divisor(size)
            return np.array([found[..., 0] + excess / divisor, hidden / divisor])
        pair = np.empty((2, *readings[0].lower.shape, self._width))
        for column, (lower, upper, _, _) in enumerate(readings):
            pair[1, ..., column] = error = upper / 2 - lower / 2
            pair[0, ..., column] = lower + error
        return pair.reshape(2, *batches, *formula.shape, *self._observation)

    def whole(self, stop: int) -> Floats:
        return super().whole(stop) if self._sketch is None else self._whole_pair(stop)[0, ...]

    def whole_error(self, stop: int) -> Floats:
        return self._whole_pair(stop)[1, ...]

    def current(self) -> Floats:
        return super().current() if self._sketch is None else self.whole(self.count)

    def _whole_pair(self, stop: int) -> Floats:
        sketch, (count, pinned) = self._sketch, self._pinned
        assert sketch is not None
        if count and stop == count:
            if pinned is None:
                pinned = Moment(sketch, self._rows.items[: count - sketch.count])
            if isinstance(pinned, Moment):
                pinned = self._moment_pair(pinned)
                self._pinned = count, pinned
            return pinned
        if (pair := self._pairs.pop(stop, None)) is None:
            if stop == self.count:
                pair = self._moment_pair(Moment(sketch, self._rows.items))
            else:
                pair = self._batch_pairs(sketch, 0, stop, stop, 1)[:, 0]
        self._pairs = dict([*list(self._pairs.items())[-2:], (stop, pair)])
        return pair

    @np.errstate(all="ignore")
    def _moment_pair(self, moment: Moment) -> Floats:
        size = moment.sketch.count + len(moment.latest)
        ranks = self._formula.ranks(size)
        readings = [self._follow(moment, "estimate", i, ranks) for i in range(self._width)]
        return self._pair(readings, size, ())

    def _follow(self, moment: Moment, purpose: str, column: int, ranks: list[int]) -> RankBounds:
        sketch, latest = moment
        if self._near[0] is not sketch:
            self._near = sketch, {}
        held, key = self._near[1], (purpose, column)
        held[key], reading = follow(
            held.get(key), sketch.columns[column], latest[:, column], np.array(ranks)
        )
        return reading

    def _order_statistic(self, column: int, i: int, rank: int, upward: bool) -> float:
        if self._sketch is None:
            return super()._order_statistic(column, i, rank, upward)
        moment = Moment(self._sketch, self._rows.items)
        reading = self._follow(moment, f"end {i} {upward}", column, [rank])
        return float((reading.upper if upward else reading.lower)[0])

    def cells(self, column: int) -> Floats:
        """All the observations of one column. Each that is still held is a cell of its own."""
        rows = self.rows
        held = singles(rows[:, column] if len(rows) else np.empty(0), self.formula.summed)
        return np.hstack([self._sketch.blocks(column).cells, held]) if self._sketch else held

    def run_summary(self, condensed: bool) -> RunSummary:
        shares = self._formula.shares
        if condensed and not self._formula.summed:
            parts = rank_sample(self._values_at(), self.count, shares)
        elif self._sketch:
            parts = cell_parts([self.cells(column) for column in range(self._width)])
        elif condensed:
            parts = cell_parts([cell_sample(self.rows[:, 0], shares)])
        else:
            parts = {"rows": self.rows.copy()}
        # One partition is quicker than the brackets, which pay only if they are read again.
        estimate = self.whole(self.count) if self._sketch else self.estimate_of(self.rows)
        return RunSummary(self.count, estimate, parts)

    def _values_at(self) -> Callable[[Counts], Floats]:
        """A function from positions in sorted order to the values there, a row for each column."""
        if self._sketch is None:
            ordered = np.sort(self.rows, axis=0).T
            return lambda ranks: ordered[:, ranks]
        columns = [self.cells(column) for column in range(self._width)]

        def middles(ranks: Counts) -> Floats:
            bounds = [read(cells, ranks + 1) for cells in columns]
            return np.array([each.lower + (each.upper / 2 - each.lower / 2) for each in bounds])

        return middles

    def merge_runs(self, runs: Sequence[RunSummary]) -> MergedRuns:
        if "values" in runs[0].parts:
            return MergedRanks(runs, self._formula.shares)
        if not all("rows" in run.parts for run in runs):
            return MergedCells(runs, self._formula, self._observation)
        exact = OrderedStore(self._formula, self._observation)
        joined = JoinedRows(runs, exact)
        if has_no_tail(self._formula, joined.n) and not exact.constant().all():
            joined.bound = math.inf
        return joined

    def influence_at(self, levels: Floats) -> Floats:
        """Each whole block's mean influence, from these levels by rank and column.

        For a quantile it is the share above the level.
        """
        if self._sketch:
            return self._sketch.influence_at(levels)
        if self.formula.summed:
            return next(self.formula.influence(self.rows, levels))
        return np.hstack([self.rows > level for level in levels]).astype(float)

    def influence(self, stop: int, unit: int) -> Floats:
        return self.series(stop, unit)[0] if self._sketch else super().influence(stop, unit)

    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        return self._sketch.series(stop, unit) if self._sketch else super().series(stop, unit)

    def constant(self) -> Marks:
        if self._sketch is None:
            return super().constant()
        ends = [self._sketch.blocks(i).cells[[LOW, HIGH]] for i in range(self._width)]
        latest = self._rows.items.T
        return np.array(
            [
                (x == x[0, 0]).all() and (y == x[0, 0]).all()
                for x, y in zip(ends, latest, strict=True)
            ]
        )

    def running_estimate(self) -> RunningEstimate | None:
        return None if self._sketch else super().running_estimate()

    def check(self) -> None:
        self._catch_up()
        super().check()
        assert self._pinned[0] <= self.count
        assert (self._sketch is not None) == (self.count > self.approximate_after)
        if self._sketch is not None:
            assert len(self._rows) < self._sketch.chunk
            assert self.block_size == self._sketch.block_size
            self._sketch.check()

    def state(self) -> State:
        self._catch_up()
        state, pinned = super().state(), self._pinned[0]
        if self._sketch is None:
            return {**state, "pinned_count": pinned}
        pair = self._whole_pair(pinned).reshape(2, -1) if pinned else None
        return {**state, "pinned_count": pinned, "pinned": pair, "sketch": self._sketch.state()}

    def restore(self, saved: Saved) -> None:
        super().restore(saved)
        if not saved.has("sketch"):
            saved.require(self.count <= self.approximate_after, "rows")
            if saved.has("pinned_count"):
                self._pinned = saved.count("pinned_count", most=self.count), None
            return
        saved.require(self.approximate_after < NEVER, "sketch")
        sketch = Sketch(self._formula, self._width, self._beta, self.approximate_after)
        sketch.restore(saved.part("sketch"))
        self._so_far = sketch
        saved.require(
            len(self._rows) < sketch.chunk and self.count > self.approximate_after, "rows"
        )
        if pinned := saved.count("pinned_count", most=self.count):
            shape = *self._formula.shape, *self._observation
            pair = saved.array("pinned", 2, math.prod(shape))
            saved.require(not (pair[1] < 0).any(), "pinned")
            self._pinned = pinned, pair.reshape(2, *shape)
