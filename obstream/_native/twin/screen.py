"""Runs ahead of a monitor's detector, through the blocks that call for no test."""

import math
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ..._types import Floats
from .ranks import rank_of
from .select import exact_sum

_LENGTHS = (4, 8, 16, 32, 64)


def nearer_share(
    series: list[float], lag: int, count: int, memory: int, share: float, /
) -> tuple[int, float]:
    """Go on with the share of values that lie nearer to the last than to that `lag` before.

    It rests on `count` values so far, and is averaged over `memory` at most. Gives both anew.
    """
    for old, last, x in zip(series, series[lag - 1 :], series[lag:], strict=False):
        near, far = abs(x - last), abs(x - old)
        count += count < memory
        share += ((near < far) + (near == far) / 2 - share) / count
    return count, share


class BlockScreen:
    """A loop that estimates and scores blocks until one is not quiet. That one ends at `stop`.

    `grid` is the origin, the span, the blocks in it, whether those are in time, and the share of a
    block by which a time may fall short of an edge. `place` is the position of the next row, the
    slot of its block, and the fewest rows in a block. A block's estimate is its `share`-quantile,
    or for NaN its mean. There are `shapes` to take off for as many blocks as may be quiet.

    `reference` is the sorted earlier estimates, the score of each rank among them, the last 65
    running totals of scores, the limit on the sum of each length, that on one score, and the share
    within which estimates tie.
    """

    def __init__(
        self,
        grid: tuple[float, float, float, bool, float],
        place: tuple[int, int, int],
        share: float,
        waiting: list[float],
        shapes: list[float],
        reference: tuple[Any, ...],
        /,
    ) -> None:
        self._origin, self._span, self._parts, self._in_time, self._edge = grid
        self.fed, self._slot, self._fewest = place
        self._ordered, self._scores, totals, self._limits, self._burst, self._rounding = reference
        self._share, self._block, self._shapes, self._totals = share, waiting[:], shapes, totals[:]
        self._estimates: list[float] = []
        self._ends: list[int] = []
        self._taken, self.stop = 0, -1
        self._series: list[float] = []

    def review(
        self,
        history: list[float],
        reviews: tuple[int, int],
        checks: tuple[int, int, Floats, float],
        /,
    ) -> None:
        """Have the reference, which is the start of `history`, move on as the blocks come.

        `reviews` is the blocks until it first does, and between one time and the next. `checks` is
        the same for the reviews at which the correlation of neighbours' scores is checked, then the
        score of each rank among as many blocks as are checked, and the most that is quiet.
        """
        self._series, self._reviews, self._checks = history[:], reviews, checks

    def extend(self, rows: Floats, times: Floats | None, first: int, /) -> None:
        """The first row is at position `first`. Those that it has had are passed over."""
        for at, x in enumerate(rows[self.fed - first :, 0].tolist(), self.fed - first):
            if self.stop >= 0:
                return
            if self._in_time and times is not None:
                slot = math.floor(
                    (times[at] - self._origin) * self._parts / self._span + self._edge
                )
                if slot > self._slot and not (slot == self._slot + 1 and self._close()):
                    self.stop = self.fed
                    return
            self._block.append(x)
            self.fed += 1
            end = self._origin + math.ceil((self._slot + 1) * self._span / self._parts)
            if not self._in_time and self.fed >= end and not self._close():
                self.stop = self.fed

    def take(self, position: int, /) -> tuple[list[float], list[int], list[float]]:
        """Of the new quiet blocks that end by here: their estimates, their ends, and the totals."""
        start, self._taken = self._taken, max(self._taken, bisect_right(self._ends, position))
        new, totals = slice(start, self._taken), self._totals[self._taken :][: _LENGTHS[-1] + 1]
        return self._estimates[new], self._ends[new], totals if start < self._taken else []

    def _close(self) -> bool:
        block, quiet = self._block, len(self._ends)
        if quiet == len(self._shapes) or len(block) < max(1, self._fewest):
            return False
        if math.isnan(self._share):
            estimate = exact_sum(block)[0] / len(block)
        else:
            estimate = sorted(block)[rank_of(self._share, len(block)) - 1]
        if not math.isfinite(x := estimate - self._shapes[quiet]):
            return False
        score = self._score(x) if self._ordered else 0.0
        total = self._totals[-1] + score
        sums = (abs(total - self._totals[-length]) for length in _LENGTHS)
        if not abs(score) <= self._burst or any(map(float.__gt__, sums, self._limits)):
            return False
        if self._series and not self._move_on(x, quiet + 1):
            return False
        self._totals.append(total)
        self._estimates.append(estimate)
        self._ends.append(self.fed)
        self._slot, self._block = self._slot + 1, []
        return True

    def _move_on(self, x: float, blocks: int) -> bool:
        series, (first, every) = self._series, self._reviews
        series.append(x)
        if blocks % every != first % every:
            return True
        del series[:every]
        self._ordered = sorted(series[: len(self._ordered)])
        first, every, table, most = self._checks
        if blocks % every != first % every:
            return True
        values = np.array(series[: (len(table) + 1) // 2])
        ordered, fuzz = np.sort(values), self._rounding * abs(values)
        ranks = ordered.searchsorted(values - fuzz) + ordered.searchsorted(values + fuzz, "right")
        scores = table[ranks - 1] - table[ranks - 1].mean()
        return bool(scores[1:] @ scores[:-1] <= most * (scores @ scores) or scores @ scores < 1e-9)

    def _score(self, x: float) -> float:
        """NaN beyond the reference."""
        ordered, fuzz = self._ordered, self._rounding * abs(x)
        below, through = bisect_left(ordered, x - fuzz), bisect_right(ordered, x + fuzz)
        return (
            float(self._scores[below + through]) if through and below < len(ordered) else math.nan
        )
