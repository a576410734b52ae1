"""Observations in bounded memory: cells, each of which knows how many lie between two values.

An array of cells has a column for each, and these rows: the least value, the greatest, how many
there are and, if the statistic needs sums, their mean. Cells may overlap. Moving every observation
to its cell's least or greatest value bounds any order statistic, however the cells were chosen.

They are cut at round binary numbers, so that the cells of different blocks nest, and merging them
again and again does not smear them.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._types import Counts, Floats

LOW, HIGH, COUNT, MEAN = range(4)
Keys: TypeAlias = np.ndarray[Any, np.dtype[np.uint64]]

# These trade memory for width. Coarser cells widen an interval, but it still holds the exact one.
_FEW = 256  # a block with no more distinct values than this keeps them all
_REACH = 6  # standard errors from a quantile, at which cells have doubled in size
_FAR = 1 / 4  # the most that a cell holds, as a part of what lies between it and a quantile or end
_COARSEST = 1 / 64  # of a block: the most that any cell holds, in case a quantile moves there


class Focus(NamedTuple):
    """Where cells have to be small. Each array has one entry for each order statistic."""

    values: Floats
    errors: Floats  # the standard error of the share of observations below each value
    fineness: float  # cells to one standard error, at the value itself

    def allowance(self, distances: Floats) -> Floats:
        """The share of a block that a cell may hold, at these shares from each value."""
        errors = self.errors[:, None]
        finest = errors / self.fineness
        shares = finest * (1 + (distances / (_REACH * errors)) ** 2)
        return np.asarray(np.minimum(shares, finest + _FAR * distances).min(axis=0))

    def steps(self) -> Floats:
        """Distances from a value, in standard errors, that are about an allowance apart."""
        return _REACH * np.tan(np.arange(0, math.pi / 2, 1 / (self.fineness * _REACH)))


def singles(values: Floats, summed: bool) -> Floats:
    cells = np.empty((3 + summed, len(values)))
    cells[:] = values
    cells[COUNT] = 1
    return cells


def from_values(values: Floats, focus: Focus, summed: bool) -> Floats:
    values = values + 0.0  # a copy, in which zero has one sign
    values.sort()
    changes = values[1:] != values[:-1]
    few = np.count_nonzero(changes) < _FEW
    starts = np.append(0, np.flatnonzero(changes) + 1) if few else _cuts(values, focus)
    stops = np.append(starts[1:], len(values))
    low, high, counts = values[starts], values[stops - 1], stops - starts
    if not summed:
        return np.array([low, high, counts])
    values -= low.repeat(counts)
    mean = np.fmin(low + np.add.reduceat(values, starts) / counts, high)
    return np.array([low, high, counts, mean])


def _cuts(values: Floats, focus: Focus) -> Counts:
    """Where each cell starts in these sorted values."""
    size = len(values)
    far = (1 + _FAR) ** np.arange(math.log(size, 1 + _FAR))
    near = np.outer(focus.errors * size, focus.steps())
    away = np.hstack([near, np.broadcast_to(far, (len(near), len(far)))])
    before = values.searchsorted(focus.values)[:, None] - away
    after = values.searchsorted(focus.values, "right")[:, None] + away
    places = [before.ravel(), after.ravel(), far - 1, size - far, np.arange(0, 1, _COARSEST) * size]
    marked = np.zeros(size, bool)
    marked[np.concatenate(places).clip(0, size - 1).astype(np.intp)] = True
    at = np.flatnonzero(marked)
    marks = values[at]
    keys = _keys(marks)
    roundest = keys[1:] & ~(_smeared(keys[1:] ^ keys[:-1]) >> np.uint64(1))
    marked = np.zeros(size + 1, bool)
    marked[0] = marked[values.searchsorted(_values(roundest))] = True
    repeated = marks[(values[at - 1] == marks) | (values[(at + 1) % size] == marks)]
    marked[values.searchsorted(repeated)] = marked[values.searchsorted(repeated, "right")] = True
    return np.flatnonzero(marked[:size])


def merged(parts: list[Floats], focus: Focus) -> Floats:
    """The cells of all the parts, with each binary range that holds few enough made into one."""
    cells = np.hstack(parts)
    lows = _keys(cells[LOW])
    # A cell belongs to the smallest binary range that holds it, given by a start and a mask.
    masks = _smeared(lows ^ _keys(cells[HIGH]))
    order = np.lexsort((~masks, lows & ~masks))
    cells, masks, starts = cells.take(order, axis=1), masks[order], (lows & ~masks)[order]
    joined = (starts[1:] == starts[:-1]) & (masks[1:] == masks[:-1])
    if np.count_nonzero(~joined) >= _FEW:
        shared = _smeared(starts[1:] ^ starts[:-1]) | masks[1:] | masks[:-1]
        shares = np.append(0, cells[COUNT].cumsum()) / cells[COUNT].sum()
        first = shares[starts.searchsorted(starts[1:] & ~shared)]
        last = shares[starts.searchsorted(starts[1:] | shared, "right")]
        keys = _keys(focus.values)[:, None]
        before, after = (shares[starts.searchsorted(keys, side)] for side in ("left", "right"))
        allowed = focus.allowance(np.maximum(before - last, first - after).clip(0))
        from_end = np.minimum(first, 1 - last)
        joined |= last - first <= np.minimum(allowed, np.minimum(_FAR * from_end, _COARSEST))
    return grouped(cells, np.append(0, np.flatnonzero(~joined) + 1))


def grouped(cells: Floats, starts: Counts) -> Floats:
    """One cell for each run of cells."""
    low, high = np.minimum.reduceat(cells[LOW], starts), np.maximum.reduceat(cells[HIGH], starts)
    counts = np.add.reduceat(cells[COUNT], starts)
    if len(cells) <= MEAN:
        return np.array([low, high, counts])
    rises = cells[MEAN] - low.repeat(np.diff(starts, append=cells.shape[1]))
    mean = np.fmin(low + np.add.reduceat(rises * cells[COUNT], starts) / counts, high)
    return np.array([low, high, counts, mean])


def ranked(cells: Floats, row: int, ranks: Counts) -> Floats:
    """The values at these ranks, were every observation at that row's value in its cell."""
    values = cells[row]
    order = values.argsort()
    return np.asarray(values[order[cells[COUNT][order].cumsum().searchsorted(ranks)]])


def hidden_excess(cells: Floats, level: Floats | float) -> Floats:
    """The most by which each cell's mean can understate its total excess over a level inside it.

    The worst case has all its observations at its two ends.
    """
    low, high, counts, mean = cells
    width = high - low
    if_above, if_below = (
        (mean - low) / width * (high - level),
        (high - mean) / width * (level - low),
    )
    return np.asarray(counts * np.minimum(if_above, if_below))


def _keys(values: Floats) -> Keys:
    """Whole numbers in the same order as the values."""
    bits = (values + 0.0).view(np.int64)
    return np.asarray(bits ^ (bits >> 63 | np.int64(-(2**63)))).view(np.uint64)


def _values(keys: Keys) -> Floats:
    bits = keys.view(np.int64)
    return np.asarray(bits ^ (~bits >> 63 | np.int64(-(2**63)))).view(float)


def _smeared(bits: Keys) -> Keys:
    """The same numbers, with every bit below the highest one set."""
    for shift in (1, 2, 4, 8, 16, 32):
        bits = bits | bits >> np.uint64(shift)
    return bits
