"""Exact order statistics of many long stretches, for the price of one pass over the data.

The quantiles of long batches all lie near each other. So for each block it is enough to count the
values below a bracket round them, and to keep the few inside it, sorted.
"""

import math

import numpy as np

from ..._native import exact_sum, loops
from ..._types import Floats
from ...batching.layout import power_of_two_below
from ...batching.sliding_array import SlidingArray
from ..steps import Steps

# An order statistic, and the sum of the values of higher rank as a float and its remainder.
Found = tuple[float, float, float]

# These affect only speed, since a bracket that misses is widened.
_BLOCKS = 150  # at least; the default batches are then whole blocks
_LARGEST_SAMPLE = 2**13
_NOTHING = np.empty(0)


class Bracket:
    """A range of values round the ranks at `shares` of a stretch. It widens when one misses."""

    def __init__(self, shares: tuple[float, float], summed: bool) -> None:
        self._shares = shares
        self._summed = summed
        self._margin = 0.0
        self._index: _Index | None = None

    def find(self, values: Floats, start: int, stop: int, ranks: list[int]) -> list[Found]:
        """Find these ranks of `values[start:stop]`. Later calls pass the same values, or more."""
        # Put back only at the end, so that an interrupt cannot leave it half made.
        index, self._index = self._index, None
        if index is None or len(values) > 4 * _BLOCKS * index.block:
            self._margin /= 2
            index = self._new_index(values)
        while isinstance(found := index.find(values, start, stop, ranks), int):
            self._margin = 2 * (self._margin + found / (stop - start))
            index = self._new_index(values)
        self._index = index
        return found

    def prepare(self, values: Floats) -> Steps[None]:
        """The pass over these values that the first `find` would make."""
        index = self._new_index(values, with_room=True)
        for blocks in range(1, len(values) // index.block + 1):
            before = index.inside
            index.cover(values, blocks)
            yield index.block // 2 + index.inside - before
        self._index = index

    def check(self, values: Floats) -> None:
        if self._index is not None:
            self._index.check(values)

    def _new_index(self, values: Floats, with_room: bool = False) -> "_Index":
        size = min(_LARGEST_SAMPLE, len(values) // 8 + 1)
        # Steps of the golden ratio do not fall in with any period of the data.
        spots = np.arange(size) * 0.6180339887498949 % 1
        sample = np.sort(values[(spots * len(values)).astype(np.intp)])
        variance = max(share * (1 - share) for share in self._shares)
        self._margin = max(self._margin, 4 * math.sqrt(variance / size) + 2 / size)
        first = math.floor((self._shares[0] - self._margin) * size)
        last = math.ceil((self._shares[1] + self._margin) * size)
        low = sample[first] if first >= 0 else -math.inf
        high = sample[last] if last < size else math.inf
        inside = SlidingArray()
        if with_room:  # for the share of the sample that lies inside, and a quarter more
            share = np.count_nonzero((low <= sample) & (sample <= high)) / size
            inside = SlidingArray.with_room(int(1.25 * share * len(values)))
        return _Index(low, high, power_of_two_below(len(values) / _BLOCKS), self._summed, inside)


class _Index:
    """For each block, how many values lie below one bracket, and those inside it, sorted."""

    def __init__(
        self, low: float, high: float, block: int, summed: bool, inside: SlidingArray
    ) -> None:
        self.block = block
        self._low = low
        self._high = high
        self._summed = summed
        self._inside = inside
        # Running totals at the edges of the blocks.
        self._below = [0]
        self._edges = np.zeros(1, dtype=np.int64)
        self._sums_above: list[float] = []  # two floats a block
        # For each block, of its values inside: the least, the greatest, and their sum in two parts.
        self._outlines = SlidingArray()

    @property
    def inside(self) -> int:
        return len(self._inside)

    def check(self, values: Floats) -> None:
        assert len(self._below) == len(self._edges) <= len(values) // self.block + 1
        for i in range(len(self._below) - 1):
            block = np.sort(values[i * self.block : (i + 1) * self.block])
            assert self._below[i + 1] - self._below[i] == np.count_nonzero(block < self._low)
            inside = block[(self._low <= block) & (block <= self._high)]
            assert np.array_equal(self._inside.items[self._edges[i] : self._edges[i + 1]], inside)

    def _sift(self, values: Floats) -> tuple[int, Floats, list[float]]:
        below, inside = loops.sift(values, self._low, self._high)
        inside.sort()
        above = list(loops.sum_above(values, self._high)[1:]) if self._summed else []
        return below, inside, above

    def cover(self, values: Floats, blocks: int) -> None:
        edges = []
        for start in range((len(self._below) - 1) * self.block, blocks * self.block, self.block):
            below, inside, above = self._sift(values[start : start + self.block])
            self._below.append(self._below[-1] + below)
            self._inside.append(inside)
            self._sums_above += above
            if self._summed:
                ends = (inside[0], inside[-1]) if len(inside) else (math.inf, -math.inf)
                self._outlines.append(np.array([[*ends, *loops.sum_above(inside, -math.inf)[1:]]]))
            edges.append(self._inside.stop)
        if edges:
            self._edges = np.concatenate([self._edges, edges], dtype=np.int64)

    def _round(self, value: float, first: int, last: int) -> tuple[list[Floats], int, list[float]]:
        """Of these blocks' values inside: those to look through, and how many others exceed the
        value, with their sums. On tied or trending data, few blocks reach both sides of it."""
        if first == last:
            return [], 0, []
        outlines, edges = self._outlines.items[first:last], self._edges[first : last + 1]
        above, parts = outlines[:, 0] > value, []
        if len(cut := np.flatnonzero(~above & (outlines[:, 1] > value))):
            above[cut[0] : cut[-1]] = False
            parts.append(self._inside.items[edges[cut[0]] : edges[cut[-1] + 1]])
        return parts, int(np.diff(edges)[above].sum()), outlines[above, 2:].ravel().tolist()

    def find(self, values: Floats, start: int, stop: int, ranks: list[int]) -> list[Found] | int:
        """The ranks, or by how many places the furthest one missed the bracket."""
        first, last = -(-start // self.block), stop // self.block
        if first > last:
            first = last = 0
            ends = values[start:stop]
        else:
            head, tail = values[start : first * self.block], values[last * self.block : stop]
            ends = np.concatenate([head, tail]) if len(head) else tail
        self.cover(values, last)
        below, extra, above = self._sift(ends) if len(ends) else (0, _NOTHING, [])
        below += self._below[last] - self._below[first]
        edges = self._edges[first : last + 1]
        reach = below + int(edges[-1] - edges[0]) + len(extra)
        if (missed := max(below + 1 - min(ranks), max(ranks) - reach)) > 0:
            return missed
        inside = self._inside.items
        found = []
        for rank in ranks:
            value, high, low = loops.select(inside, edges, extra, rank - below), 0.0, 0.0
            if self._summed:
                cut, count, totals = self._round(value, first, last)
                known = above + self._sums_above[2 * first : 2 * last] + totals
                high, low = sum_beyond([*cut, extra], value, reach - rank - count, known)
            found.append((value, high, low))
        return found


def sum_beyond(
    parts: list[Floats], value: float, count: int, known: list[float]
) -> tuple[float, float]:
    """The sum of `known` and of the `count` largest in `parts`, which reach down to `value`."""
    terms = list(known)
    for part in parts:
        larger, high, low = loops.sum_above(part, value)
        terms += high, low
        count -= larger
    terms.append(count * float(value))  # those tied with it
    return exact_sum(terms)
