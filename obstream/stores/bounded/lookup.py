"""Order statistics from cells: of many stretches of blocks at once, and of a run as it grows."""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Counts, Floats
from .cells import COUNT, HIGH, LOW, MEAN, grouped, hidden_excess, ranked, singles

_ZERO = np.zeros(())
# These affect only speed and memory.
_TABLE_SIZE = 2**17
_STRETCHES_AT_ONCE = 128
_NEAR = 48  # cells either side of a rank, at first
_MOST_ADDED = 256  # observations, before they too are gathered into a few cells


class RankBounds(NamedTuple):
    """Bounds on the order statistics of a stretch. For many, each field gains a first axis."""

    lower: Floats  # bounds on each order statistic; for a mean, both are those of the cells' means
    upper: Floats
    excess: Floats  # the sum of the rises over the first, each capped at the second if there is one
    hidden: Floats  # the most by which the spread inside cells can change that sum


class CellBlocks:
    """The cells of whole blocks, laid end to end. `edges` are where the blocks start and stop."""

    def __init__(self, cells: Floats, edges: Counts) -> None:
        self.cells = cells
        self.edges = edges
        self._sorted: dict[int, _SortedCells] = {}

    def _by(self, row: int) -> "_SortedCells":
        if row not in self._sorted:
            self._sorted[row] = _SortedCells(self.cells, self.edges, row)
        return self._sorted[row]

    def read(self, starts: Counts, length: int, ranks: list[int]) -> RankBounds:
        """The stretches of `length` blocks from each of these, which are in order."""
        parts = [
            self._read(starts[at : at + _STRETCHES_AT_ONCE], length, ranks)
            for at in range(0, len(starts), _STRETCHES_AT_ONCE)
        ]
        return RankBounds(*map(np.concatenate, zip(*parts, strict=True)))

    def _read(self, starts: Counts, length: int, ranks: list[int]) -> RankBounds:
        stops = starts + length
        if len(self.cells) <= MEAN:
            lower, upper = (self._by(row).find(starts, stops, ranks)[0] for row in (LOW, HIGH))
            return RankBounds(lower, upper, *np.zeros((2, len(starts))))
        found, slices = self._by(MEAN).find(starts, stops, ranks)
        excess = self._by(MEAN).excess(starts, stops, found, slices)
        hidden = np.sum([self._hidden(starts, stops, levels) for levels in found.T], axis=0)
        return RankBounds(found, found, excess, hidden)

    def _hidden(self, starts: Counts, stops: Counts, levels: Floats) -> Floats:
        cells, order = self.cells, levels.argsort()
        at = np.flatnonzero((cells[LOW] < levels.max()) & (cells[HIGH] > levels.min()))
        first = levels[order].searchsorted(cells[LOW, at], "right")
        inside = (levels[order].searchsorted(cells[HIGH, at]) - first).clip(0)
        # One entry for each level that lies inside a cell.
        at = at.repeat(inside)
        stretch = order[np.arange(len(at)) + (first + inside - inside.cumsum()).repeat(inside)]
        own = (self.edges[starts[stretch]] <= at) & (at < self.edges[stops[stretch]])
        amounts = hidden_excess(cells[:, at[own]], levels[stretch[own]])
        return np.bincount(stretch[own], amounts, len(starts)).astype(float)


class _SortedCells:
    """The cells in order of one row, cut into slices, with running totals by block and slice."""

    def __init__(self, cells: Floats, edges: Counts, row: int) -> None:
        self._values, self._counts, self._edges = cells[row], cells[COUNT], edges
        size, blocks = cells.shape[1], len(edges) - 1
        length = -(-size // max(16, min(math.isqrt(size), _TABLE_SIZE // blocks)))
        order = self._values.argsort()
        # The last slice is filled up with a position that belongs to no block.
        filled = np.append(order, [size] * (-size % length))
        self._slices = filled.astype(np.int32).reshape(-1, length)
        self._floors = self._values[self._slices[:, 0]]
        slices, number = np.empty(size, np.intp), len(self._slices)
        slices[order] = np.arange(size) // length
        places = np.arange(1, blocks + 1).repeat(np.diff(edges)) * number + slices

        def totals(weights: Floats) -> Floats:
            table = np.bincount(places, weights, (blocks + 1) * number).reshape(-1, number)
            return table.cumsum(axis=0, dtype=float)

        self._totals = totals(self._counts)
        if row == MEAN:
            self._rises = totals(self._counts * (self._values - self._floors[slices]))

    def _slice(self, starts: Counts, stops: Counts, slices: Counts) -> tuple[Floats, Floats]:
        """For each stretch, the values in one slice, and how many of each are its own."""
        at = self._slices[slices]
        own = (self._edges[starts, None] <= at) & (at < self._edges[stops, None])
        return self._values.take(at, mode="clip"), self._counts.take(at, mode="clip") * own

    def find(self, starts: Counts, stops: Counts, ranks: list[int]) -> tuple[Floats, Counts]:
        """The order statistics by stretch and rank, and the slices that they lie in."""
        reached = (self._totals[stops] - self._totals[starts]).cumsum(axis=1)
        each = np.arange(len(starts))
        slices = np.column_stack([(reached < rank).sum(axis=1) for rank in ranks])
        found = np.empty(slices.shape)
        for i, rank in enumerate(ranks):
            values, counts = self._slice(starts, stops, slices[:, i])
            within = rank - reached[each, slices[:, i]] + counts.sum(axis=1)
            found[:, i] = values[each, (counts.cumsum(axis=1) < within[:, None]).sum(axis=1)]
        return found, slices

    def excess(self, starts: Counts, stops: Counts, found: Floats, slices: Counts) -> Floats:
        capped, numbers = found.shape[1] > 1, np.arange(len(self._slices))
        floor, cap = found[:, :1], found[:, 1:] if capped else math.inf
        first, last = slices[:, :1], slices[:, 1:] if capped else len(numbers)
        counts = self._totals[stops] - self._totals[starts]
        rises = np.where(numbers < last, self._rises[stops] - self._rises[starts], 0)
        rises += counts * (np.minimum(self._floors, cap) - floor)
        total = rises.sum(axis=1, where=(numbers > first) & (numbers != last))
        for i in range(found.shape[1]):
            values, counts = self._slice(starts, stops, slices[:, i])
            part = (counts * (values.clip(floor, cap) - floor)).sum(axis=1)
            total += np.where(slices[:, 1] > slices[:, 0], part, 0) if i else part
        return np.asarray(total)


def read(cells: Floats, ranks: Counts) -> RankBounds:
    """All the cells as one stretch."""
    if len(cells) <= MEAN:
        return RankBounds(ranked(cells, LOW, ranks), ranked(cells, HIGH, ranks), _ZERO, _ZERO)
    found, hidden = ranked(cells, MEAN, ranks), np.zeros(())
    means = np.minimum(cells[MEAN], found[1]) if len(found) > 1 else cells[MEAN]
    for level in found:
        if (across := (cells[LOW] < level) & (cells[HIGH] > level)).any():
            hidden += hidden_excess(cells[:, across], level).sum()
    return RankBounds(found, found, (cells[COUNT] * np.maximum(means - found[0], 0)).sum(), hidden)


class NearbyCells(NamedTuple):
    """A run's cells, with all that lie between some ranges made one, so that reading is quick.

    An answer that falls in a range is the one that all the cells would give.
    """

    cells: Floats
    lows: Floats  # of the ranges; both are in order
    highs: Floats
    fed: int  # how many of the run's latest observations are in
    gathered: int  # how many of those were in when cells were last made one

    def with_values(self, latest: Floats) -> "NearbyCells":
        added = singles(latest[self.fed :], len(self.cells) > MEAN)
        cells, gathered = np.concatenate([self.cells, added], axis=1), self.gathered
        if len(latest) - gathered > _MOST_ADDED:
            cells, gathered = _gathered(cells, self.lows, self.highs), len(latest)
        return NearbyCells(cells, self.lows, self.highs, len(latest), gathered)

    def read(self, ranks: Counts) -> RankBounds | None:
        reading = read(self.cells, ranks)
        found = np.concatenate(reading[:2])
        inside = self.lows.searchsorted(found, "right") > self.highs.searchsorted(found)
        return reading if inside.all() else None


def follow(
    near: NearbyCells | None, earlier: list[Floats], latest: Floats, ranks: Counts
) -> tuple[NearbyCells, RankBounds]:
    """Read the earlier cells and the latest observations, going on from `near` if it serves."""
    if near is not None and near.fed <= len(latest):
        near = near.with_values(latest)
        if (reading := near.read(ranks)) is not None:
            return near, reading
    cells = np.hstack([*earlier, singles(latest, len(earlier[0]) > MEAN)])
    order = cells[LOW].argsort()
    places, reach = cells[COUNT][order].cumsum().searchsorted(np.sort(ranks)), _NEAR
    while True:
        lows = cells[LOW, order.take(places - reach, mode="clip")]
        highs = cells[LOW, order.take(places + reach, mode="clip")]
        highs[places + reach >= len(order)] = math.inf
        near = NearbyCells(_gathered(cells, lows, highs), lows, highs, len(latest), len(latest))
        if (reading := near.read(ranks)) is not None:
            return near, reading
        reach *= 4


def _gathered(cells: Floats, lows: Floats, highs: Floats) -> Floats:
    gaps = highs.searchsorted(cells[LOW])
    outside = gaps == lows.searchsorted(cells[HIGH], "right")
    apart = np.flatnonzero(outside)
    apart = apart[gaps[apart].astype(np.min_scalar_type(len(lows))).argsort(kind="stable")]
    kept = np.flatnonzero(~outside)
    kept = kept[np.lexsort(cells[: HIGH + 1, kept])]
    cells = cells.take(np.concatenate([apart, kept]), axis=1)
    starts = np.ones(cells.shape[1], bool)
    starts[1:] = (cells[LOW, 1:] != cells[LOW, :-1]) | (cells[HIGH, 1:] != cells[LOW, :-1])
    starts[1:] |= cells[HIGH, :-1] != cells[LOW, :-1]  # only equal single values are joined
    starts[: len(apart)] = np.diff(gaps[apart], prepend=-1) > 0
    return grouped(cells, np.flatnonzero(starts))
