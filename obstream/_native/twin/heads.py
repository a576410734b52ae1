"""Tests of whether the head of a run is a transient. `batching/warmup.py` sets them up."""

import math
from collections.abc import Callable

import numpy as np

from ..._types import Counts, Floats
from .sums import summarise

# The parts of a head, and the stretch that follows its cut.
_HEAD, _LATTER_HALF, _OPENING, _SEQUEL, _QUARTERS = 0, 1, 2, 3, slice(4, 8)
_NO_PAIRS = np.empty((0, 2), dtype=np.int64)


class HeadTest:
    """A test of the means of a run's blocks. This one never finds anything."""

    def cut(self, blocks: Floats, /) -> int:
        """How many of the blocks to drop. Each column is watched, and any can call for a cut."""
        return 0


class RangeTest(HeadTest):
    """A test for first values that lie far outside the range of the last 3/4 of a short run.

    The first must lie `wild` times that range beyond it, and those after it `outside` times.
    """

    def __init__(self, wild: float, outside: float, /) -> None:
        self._wild, self._outside = wild, outside

    @np.errstate(all="ignore")
    def cut(self, blocks: Floats, /) -> int:
        if len(blocks) < 4:
            return 0
        head, rest = np.split(blocks, [len(blocks) // 4])
        low, high = rest.min(axis=0), rest.max(axis=0)
        beyond = np.maximum(head - high, low - head) / np.where(high > low, high - low, math.inf)
        wild = beyond[0] > self._wild
        return int((beyond[:, wild] > self._outside).cumprod(axis=0).sum(axis=0).max(initial=0))


class BatchTest(HeadTest):
    """A test of some candidate heads, shortest first, against batches of the rest of the run.

    Head h is cut at `cuts[h]`. Its eight parts run from `firsts[:, h]` to `lasts[:, h]`, and the
    rest's batches have `lengths[h]` blocks from each of `starts[h]`.
    """

    def __init__(
        self,
        blocks: int,
        heads: tuple[Counts, Counts, Counts, Counts, Counts],
        thresholds: Floats,
        constants: tuple[float, float, float, float, float, int],
        /,
    ) -> None:
        self._blocks = blocks
        self._cuts, self._firsts, self._lasts, self._lengths, self._starts = heads
        self._thresholds = thresholds[:, None]
        self._wild, self._slack, self._skew_noise, self._per_skew = constants[:4]
        self._per_wander, self._wander_parts = constants[4:]

    @np.errstate(all="ignore")
    def cut(self, blocks: Floats, /) -> int:
        if len(blocks) != self._blocks:
            raise ValueError("the test is for another number of blocks")
        deviations = blocks - blocks[-1]
        scale = abs(deviations[len(blocks) // 2 :]).max(axis=0)
        scale[scale == 0] = 1
        scaled = np.minimum(np.maximum(deviations / scale, -1e100), 1e100)
        spans = (self._lasts - self._firsts)[..., None]
        scores, variance = self._scores(scaled, spans)
        if not (abs(scores[:2]) > self._thresholds).any():
            return 0

        side = np.sign(scores[_HEAD])
        threshold = self._thresholds * self._caution(scaled[len(blocks) // 4 :], side)
        wild = (abs(scores[_LATTER_HALF]) > self._wild * threshold) & (variance > 0)
        wild[0] = abs(scores[_HEAD, 0]) > self._wild * threshold[0]
        scores *= side
        found = (scores[_HEAD] > threshold) & (scores[_QUARTERS] > 1).all(axis=0)
        # An excursion builds up, whereas a transient is there from the start.
        expected = scores[_HEAD] * np.sqrt(spans[_OPENING] / spans[_HEAD])
        found &= ~(scores[_OPENING] < expected - self._slack)
        # One that is not over yet is left to a later look, which can see where it ends.
        found &= ~(scores[_SEQUEL] > 1)
        return int(self._cuts[(found | wild).any(axis=1)].max(initial=0))

    def _scores(self, scaled: Floats, spans: Counts) -> tuple[Floats, Floats]:
        """Each part's excess in standard deviations, and the rest's variance for each block."""
        # Summed from the end, so that a wild first value does not round the rest away.
        tails = np.zeros((len(scaled) + 1, scaled.shape[1]))
        np.add.accumulate(scaled[::-1], out=tails[-2::-1])
        lengths, count = self._lengths[:, None], self._starts.shape[1]
        sums = tails.take(self._starts, 0) - tails.take(self._starts + lengths, 0)
        usual = sums.sum(axis=1) / count
        sums -= usual[:, None]
        variance = (sums * sums).sum(axis=1) / (count * lengths)
        excess = tails.take(self._firsts, 0) - tails.take(self._lasts, 0)
        return (excess - spans * (usual / lengths)) / np.sqrt(variance * spans), variance

    def _caution(self, rest: Floats, side: Floats) -> Floats:
        """The factor on a threshold that was set for independent normal batches.

        Where the rest is skewed, it strays much further to one side. Where it wanders, its batches
        understate how far a long head can stray.
        """
        errors, count = rest - rest.mean(axis=0), self._wander_parts
        skew = (errors * errors * errors).mean(axis=0) / (errors * errors).mean(axis=0) ** 1.5
        size = len(rest) // count
        parts = errors[-size * count :].reshape(count, size, -1).sum(axis=1)
        # Von Neumann's ratio, turned over: 1/(1 − the correlation of neighbours).
        wander = 2 * parts.var(axis=0, ddof=1) / (np.diff(parts, axis=0) ** 2).mean(axis=0)
        return np.fmax(wander, 1) ** self._per_wander * (
            1 + self._per_skew * np.fmax(side * skew - self._skew_noise, 0)
        )


def search_head(
    values: Floats, looks: Counts, fewest: int, test_for: Callable[[int, int], HeadTest], /
) -> tuple[int, int]:
    """How many values a stream would discard, and the most that it would hold at a look.

    At each of the `looks`, it takes the means of at least `fewest` blocks, if it has so many
    values, and cuts as `test_for(seen, blocks)` says. It never discards over half of those seen.
    """
    discarded = most = 0
    for seen in looks[looks <= len(values)].tolist():
        most = max(most, seen - discarded)
        while (allowed := seen // 2 - discarded) > 0:
            unit = 1 << max(0, ((seen - discarded) // fewest).bit_length() - 1)
            blocks = summarise(values[discarded:seen, None], 1, _NO_PAIRS, unit, unit)
            cut = min(test_for(seen, len(blocks)).cut(blocks), allowed // unit)
            if not cut:
                break
            discarded += unit * cut
    return discarded, most
