"""What stands in for the observations of an order statistic once they are too many to keep."""

import copy
import math
from typing import Self

import numpy as np

from ..._state import Saved, State
from ..._types import Floats, Marks
from ...batching import layout
from ..kept import standard_deviations, unit_means
from ..ordered.formula import OrderFormula
from ..steps import Steps, finished
from . import cells
from .cells import COUNT, HIGH, LOW, MEAN, Focus
from .lookup import CellBlocks

_VALUES_AT_ONCE = 2**18  # are held back, to be sorted together
# Cells to a standard error, near a quantile. Fewer widen an interval, and more take memory.
_FINENESS = 48
_FINENESS_OF_MEANS = 2  # far fewer do, since a mean's error goes as the square of a cell's size
_AIMS_PER_DOUBLING = 4  # a judgement: each aim costs a read, and a stale one costs width
# A standard error is taken to be at least this share of that of independent data. The blocks
# of periodic data can all agree, and an error of zero would give the cells no scale.
_LEAST_ERROR = 1 / 8
_UNITS = 2**11  # at least; no check looks at finer ones
STEP_COST = 2**15  # what any step on cells costs, in values sorted; it affects only the pace


class Sketch:
    """A stand-in for the observations: for each column, the cells of every block.

    It takes observations a `chunk` at a time and changes only at fixed counts, so it depends on
    the observations alone. `after` makes a new one, and leaves this one as it is. Long work is
    given as steps, which may be taken far apart, or abandoned.
    """

    def __init__(self, formula: OrderFormula, width: int, beta: float, first: int) -> None:
        """`first` is how many observations there were when the sketch was begun."""
        self._formula = formula
        self._beta = beta
        self._first = first
        self.count = 0
        self.columns: list[list[Floats]] = [[] for _ in range(width)]
        self._set_sizes()
        # By rank and column: the order statistics, the levels that the series of influence is
        # measured from, and the standard errors in shares.
        self._aim = np.zeros((3, len(formula.shares), width))
        # That series' mean in each unit, at those levels.
        self._units = np.empty((0, width * (1 if formula.summed else len(formula.shares))))
        self._blocks: dict[int, CellBlocks] = {}

    def _set_sizes(self) -> None:
        n = layout.power_of_two_below(max(self.count, self._first))
        self.block_size = layout.coarse_block_size(n, self._beta)
        self.unit = min(self.block_size, max(1, n // _UNITS))
        room = layout.power_of_two_below(max(2**12, _VALUES_AT_ONCE // len(self.columns)))
        self.chunk = min(self.block_size, room)
        fineness = _FINENESS_OF_MEANS if self._formula.summed else _FINENESS
        # More blocks than usual share the same room.
        self._fineness = max(1, fineness * layout.FEWEST_COARSE_BLOCKS * self.block_size / n)

    def aim_at(self, rows: Floats, found: Floats) -> Steps[None]:
        """Set the first focus, from kept observations and their order statistics."""
        size, width = self.block_size, rows.shape[1]
        above, reached = np.empty((2, len(rows) // size, *found.shape))
        for at in range(len(above)):
            block = rows[at * size : (at + 1) * size]
            for i, level in enumerate(found):
                above[at, i], reached[at, i] = _shares(block > level), _shares(block >= level)
                yield size * width // 4
        self._aim = self._aim_from(found, above, reached)

    def _aim_from(self, found: Floats, above: Floats, reached: Floats) -> Floats:
        """A new aim. `above` and `reached` are shares of each block, by block, rank and column."""
        shares, n = np.array(self._formula.shares)[:, None], len(above) * self.block_size
        independent = np.sqrt((shares * (1 - shares) + 1 / n) / n)
        measured = np.maximum(above.std(axis=0), reached.std(axis=0)) / math.sqrt(len(above))
        levels = self._levels(found, above, reached)
        return np.array([found, levels, np.maximum(measured, independent * _LEAST_ERROR)])

    def _levels(self, found: Floats, above: Floats, reached: Floats) -> Floats:
        if self._formula.summed:
            return found
        # Where values tie with a quantile, the nearer edge of the tie is in doubt.
        sides = np.array([above.mean(axis=0), reached.mean(axis=0)])
        distances = abs(sides - 1 + np.array(self._formula.shares)[:, None]) + (sides % 1 == 0)
        lower = distances[1] < distances[0] - 1e-15
        return np.where(lower, np.nextafter(found, -math.inf), found)

    def _focus(self, column: int) -> Focus:
        return Focus(self._aim[0, :, column], self._aim[2, :, column], self._fineness)

    def after(self, rows: Floats) -> Steps[Self]:
        """A new sketch, with one more chunk."""
        new = copy.copy(self)
        yield from new.add_in_place(rows)
        return new

    def add_in_place(self, rows: Floats) -> Steps[None]:
        """Add a chunk. Arrays are replaced, never written to, so a shallow copy is not touched."""
        yield from self._take(rows)
        if self.count > self._first:
            step = layout.power_of_two_below(self.count) // _AIMS_PER_DOUBLING
            if self.count % step == 0:
                aim = yield from self._aim_for(self.count)
                units, _ = yield from self._units_at(self.count, aim[1])
                self._aim, self._units = aim, units
            if self.count.bit_count() == 1:
                yield from self._coarsen()

    def _take(self, rows: Floats) -> Steps[None]:
        columns, summed = [], self._formula.summed
        for column, blocks in enumerate(self.columns):
            focus = self._focus(column)
            block = cells.from_values(rows[:, column], focus, summed)
            yield len(rows) + STEP_COST
            if self.count % self.block_size:
                blocks, block = blocks[:-1], cells.merged([blocks[-1], block], focus)
            columns.append([*blocks, block])
        unit, levels = min(self.unit, len(rows)), self._aim[1]
        series = self._formula.influence(rows, levels) if summed else (rows > x for x in levels)
        means = np.hstack([_means(each, unit) for each in series]) * (unit / self.unit)
        if self.count % self.unit:
            self._units, means = self._units[:-1], self._units[-1:] + means
        self._units = np.concatenate([self._units, means])
        self.columns, self.count = columns, self.count + len(rows)
        self._blocks = {}

    def _coarsen(self) -> Steps[None]:
        block_size, unit = self.block_size, self.unit
        self._set_sizes()
        step = self.block_size // block_size
        columns: list[list[Floats]] = [[] for _ in self.columns]
        for column, blocks in enumerate(self.columns):
            for at in range(0, len(blocks), step):
                parts = blocks[at : at + step]
                columns[column].append(cells.merged(parts, self._focus(column)))
                yield STEP_COST + 16 * sum(part.shape[1] for part in parts)
        self.columns = columns
        self._units = _means(self._units, self.unit // unit)
        self._blocks = {}

    def blocks(self, column: int) -> CellBlocks:
        if column not in self._blocks:
            parts = self.columns[column]
            edges = np.cumsum([0, *(part.shape[1] for part in parts)])
            joined = np.hstack(parts)
            parts[:] = np.split(joined, edges[1:-1], axis=1)  # views, so that each is held once
            self._blocks[column] = CellBlocks(joined, edges)
        return self._blocks[column]

    def _up_to(self, column: int, stop: int) -> CellBlocks:
        whole = self.blocks(column)
        edges = whole.edges[: stop // self.block_size + 1]
        return CellBlocks(whole.cells[:, : edges[-1]], edges)

    def _found(self, stop: int) -> Steps[Floats]:
        """About the order statistics up to `stop`, by rank and column."""
        ranks, found = np.array(self._formula.ranks(stop)), []
        for column in range(len(self.columns)):
            held = self._up_to(column, stop).cells
            yield 2 * held.shape[1]
            low, high, counts = held[:MEAN]
            middles = held[MEAN] if self._formula.summed else low + (high / 2 - low / 2)
            order = middles.argsort()
            yield 4 * len(order)
            found.append(middles[order[counts[order].cumsum().searchsorted(ranks)]])
            yield 2 * len(order)
        return np.column_stack(found)

    def _above(self, stop: int, levels: Floats) -> Steps[Floats]:
        """About each block's share above the levels, by block, rank and column."""
        shares = np.empty((stop // self.block_size, *levels.shape))
        for column in range(len(self.columns)):
            blocks = self._up_to(column, stop)
            low, high, counts = blocks.cells[:MEAN]
            for i, level in enumerate(levels[:, column]):
                amounts = counts * (low > level)
                across = np.flatnonzero((low <= level) & (level < high))
                part = (high[across] / 2 - level / 2) / (high[across] / 2 - low[across] / 2)
                # One observation lies at each end of a cell, and the rest may be anywhere.
                amounts[across] = 1 + (counts[across] - 2) * np.nan_to_num(part).clip(0, 1)
                shares[:, i, column] = np.add.reduceat(amounts, blocks.edges[:-1]) / self.block_size
                yield len(low)
        return shares

    def _aim_for(self, stop: int) -> Steps[Floats]:
        found = yield from self._found(stop)
        above = yield from self._above(stop, found)
        reached = yield from self._above(stop, np.nextafter(found, -math.inf))
        return self._aim_from(found, above, reached)

    def _moments(self, stop: int, levels: Floats) -> Steps[tuple[Floats, Floats]]:
        """Each block's mean and standard deviation, of the series of influence at these levels."""
        if not self._formula.summed:
            means = (yield from self._above(stop, levels)).reshape(stop // self.block_size, -1)
            return means, np.sqrt(means * (1 - means))
        blocks = self._up_to(0, stop)
        (scores,) = self._formula.influence(blocks.cells[MEAN][:, None], levels)
        weights, scale = blocks.cells[COUNT][:, None] / self.block_size, scores.max() or 1.0
        means = np.add.reduceat(weights * scores, blocks.edges[:-1])
        gaps = (scores - means.repeat(np.diff(blocks.edges), axis=0)) / scale
        yield 2 * len(gaps)
        return means, scale * np.sqrt(np.add.reduceat(weights * gaps * gaps, blocks.edges[:-1]))

    def _units_at(self, stop: int, levels: Floats) -> Steps[tuple[Floats, Floats]]:
        """The units' means as they would be at other levels, and single values' deviation.

        The cells give each block's mean and spread, and the units only the pattern inside it.
        """
        means, spreads = yield from self._moments(stop, levels)
        _, old_spreads = yield from self._moments(stop, self._aim[1])
        shrink = np.where(spreads > 0, np.fmin(spreads / old_spreads, 1), 0)
        within = np.hypot.reduce(spreads) / math.sqrt(len(spreads))
        single = np.hypot(standard_deviations(means), within)
        units = self._units[: stop // self.unit].reshape(len(means), -1, means.shape[1])
        units = means[:, None] + shrink[:, None] * (units - units.mean(axis=1, keepdims=True))
        return units.reshape(-1, means.shape[1]), single

    @np.errstate(all="ignore")
    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        """What `Store.series` gives, from the sketch."""
        units, single = finished(self._units_at(stop, finished(self._aim_for(stop))[1]))
        return _means(units, unit // self.unit), single

    @np.errstate(all="ignore")
    def influence_at(self, levels: Floats) -> Floats:
        """Each whole block's mean influence, measured from levels other than the run's own."""
        return finished(self._moments(self.count - self.count % self.block_size, levels))[0]

    def check(self) -> None:
        assert self.count % self.chunk == 0
        assert len(self._units) == -(-self.count // self.unit)
        whole, rest = divmod(self.count, self.block_size)
        for blocks in self.columns:
            sizes = [block[COUNT].sum() for block in blocks]
            assert sizes == [self.block_size] * whole + [rest] * (rest > 0)
            assert all(self._in_order(block) for block in blocks)

    def _in_order(self, found: Floats) -> bool:
        inner = found[MEAN if self._formula.summed else LOW]
        return bool(((found[LOW] <= inner) & (inner <= found[HIGH])).all())

    def state(self) -> State:
        columns = [{"cells": self.blocks(column).cells} for column in range(len(self.columns))]
        return {"count": self.count, "aim": self._aim, "units": self._units, "columns": columns}

    def restore(self, saved: Saved) -> None:
        self.count = saved.count("count", least=self._first - self._first % self.chunk)
        self._set_sizes()
        saved.require(self.count % self.chunk == 0, "count")
        self._aim = saved.array("aim", *self._aim.shape)
        fits = np.isfinite(self._aim[0]).all() and (self._aim[1] <= self._aim[0]).all()
        saved.require(fits and ((self._aim[2] > 1e-30) & (self._aim[2] <= 1)).all(), "aim")
        self._units = saved.array("units", -(-self.count // self.unit), self._units.shape[1])
        parts = saved.parts("columns")
        saved.require(len(parts) == len(self.columns), "columns")
        self.columns = [self._restore_blocks(part) for part in parts]

    def _restore_blocks(self, saved: Saved) -> list[Floats]:
        found = saved.array("cells", 3 + self._formula.summed, None, finite=True)
        counts = found[COUNT]
        saved.require(self._in_order(found), "cells")
        saved.require(
            ((counts >= 1) & (counts <= self.block_size) & (counts % 1 == 0)).all(), "cells"
        )
        totals = counts.cumsum()
        ends = np.flatnonzero(totals[:-1] % self.block_size == 0) + 1
        whole = len(totals) and totals[-1] == self.count
        saved.require(whole and len(ends) == (self.count - 1) // self.block_size, "cells")
        return np.split(found, ends, axis=1)


def _shares(marks: Marks) -> Floats:
    counts = np.count_nonzero(marks, axis=0 if marks.shape[1] > 1 else None)  # None is far quicker
    return np.asarray(counts / len(marks))


def _means(rows: Floats, unit: int) -> Floats:
    if rows.dtype == bool:
        return np.asarray(rows.reshape(-1, unit, rows.shape[1]).sum(axis=1, dtype=np.int32) / unit)
    return unit_means(np.ascontiguousarray(rows), unit)
