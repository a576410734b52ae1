"""Summaries whose sums are over pairs of neighbours.

A stretch of m observations holds m − 1 pairs. So its summary also carries its first and last
observations and its length, and two summaries merge through the pair across their seam.
"""

import numpy as np

from ..._native import SlidingLoop, loops
from ..._types import Floats
from ...batching.sliding import SlidingBatches
from .summaries import Summariser

# The columns of a summary: two means and two covariances, then these.
_MOMENTS, _FIRST, _LAST, _LENGTH = slice(4), 4, 5, 6


class LaggedSummariser(Summariser):
    """The arithmetic of summaries whose two features are a number and the next one."""

    __slots__ = ()
    lag = 1

    def __init__(self, pairs: tuple[tuple[int, int], ...], features: int) -> None:
        super().__init__(pairs, 2 * features)

    def __call__(self, rows: Floats, size: int, offset: int) -> Floats:
        count = max(0, (len(rows) - size) // offset + 1)
        summaries = np.zeros((count, _LENGTH + 1))
        if not count:
            return summaries
        plain = rows.shape[1] == 1
        first, last = (rows[:, 0], rows[:, 0]) if plain else (rows[:, _FIRST], rows[:, _LAST])
        length = size if plain else size * rows[0, _LENGTH]
        moments = None if plain else self._moments(rows[:, _MOMENTS], size, offset)
        if size > 1:
            seams = self._moments(np.column_stack([last[:-1], first[1:]]), size - 1, offset)
            share = (size - 1) / (length - 1)
            moments = seams if moments is None else self._merge(moments, seams, share)
        if moments is not None:
            summaries[:, _MOMENTS] = moments
        summaries[:, _FIRST] = first[::offset][:count]
        summaries[:, _LAST] = last[size - 1 :: offset]
        summaries[:, _LENGTH] = length
        return summaries

    def _moments(self, rows: Floats, size: int, offset: int) -> Floats:
        return loops.summarise(np.ascontiguousarray(rows), 2, self.pairs, size, offset)

    def _merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        return second if second_share == 1 else super().merge(first, second, second_share)

    def merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        before, after = first[0, _LENGTH], second[0, _LENGTH]
        moments = np.array([[first[0, _LAST], second[0, _FIRST], 0, 0]])
        moments = self._merge(first[:, _MOMENTS], moments, 1 / before)
        if after > 1:
            moments = self._merge(moments, second[:, _MOMENTS], (after - 1) / (before + after - 1))
        return np.array([[*moments[0], first[0, _FIRST], second[0, _LAST], before + after]])

    def with_variances(self) -> Summariser:
        return self

    def means_and_variances(self, summaries: Floats) -> tuple[Floats, Floats]:
        # A block of one observation holds no pair.
        means = np.where(summaries[:, [_LENGTH]] > 1, summaries[:, :1], summaries[:, [_FIRST]])
        return means, summaries[:, 2:3]

    def by_block(self, summaries: Floats) -> Floats:
        """Each block takes the pair across the seam before it. The first has none, so is copied."""
        seams = np.zeros((len(summaries) - 1, 4))
        seams[:, 0], seams[:, 1] = summaries[:-1, _LAST], summaries[1:, _FIRST]
        found = self._merge(summaries[1:, _MOMENTS], seams, 1 / summaries[0, _LENGTH])
        return np.vstack([found[:1], found])

    def sliding_batches(self, size: int, offset: int) -> SlidingBatches:
        return _SlidingPairs(self, size, offset)


class _SlidingPairs(SlidingBatches):
    """Sliding batches that find the summary of each one's pairs of neighbours."""

    def __init__(self, summarise: Summariser, size: int, offset: int) -> None:
        super().__init__(size, offset, (4,))
        self._pairs = summarise.pairs

    def _new_loops(self, size: int, offset: int, lead: int) -> list[tuple[slice, SlidingLoop]]:
        # Each observation is paired with the one before, so a batch's first pair is not its own.
        skipped = min(1, size - 1)
        loop = loops.SlidingSums(2, 2, self._pairs, size - skipped, offset, lead + skipped)
        return [(slice(None), loop)]

    def _condense(self, rows: Floats) -> Floats:
        before = self._recent.items[-1:, 1:] if len(self._recent) else rows[:1]
        return np.hstack([np.concatenate([before, rows])[: len(rows)], rows])
