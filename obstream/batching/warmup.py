"""Finds a start-up transient in the block means of a run.

Cutting wherever the variance looks least also cuts off honest excursions. So a head is cut only if
it differs from the rest by more than the rest's own batches do, and is shaped like a transient.
The cut lands up to twice as far on, where the data have had no say in it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._types import Counts, Floats
from .layout import power_of_two_below

# These are judgements, not derived. Stricter ones leave a transient's bias in. Laxer ones cut off
# honest excursions, which biases a skewed run the other way. tests/constants holds both sides.
FIRST_LOOK = 16  # observations; fewer do not show what range is usual
FIRST_FULL_LOOK = 64  # fewer leave too few batches to compare a head with, unless it is wild
_OUTSIDE = 2.0  # times the rest's range: how far beyond it the values after a wild one still go
_MOST_WATCHED = 64  # columns, evenly spaced; this bounds the cost of a look
_BLOCKS = 96  # at least, if there are so many observations: the shortest head is then about 1%
_EVIDENCE = 3.2  # a normal deviate: a stationary head goes beyond it once in 700 times
_WILD = 6.0  # times the usual threshold: so far out that its shape does not matter
_OPENING_SLACK = 1.5  # standard deviations by which a head's first eighth may lag the whole
_SKEW_NOISE = 0.3  # about the standard error of the skewness of the rest's blocks
_PER_SKEW = 2.0  # the threshold's rise, as a share, for each unit of skewness beyond that
_PER_WANDER = 0.75  # the power of the rest's wander by which the threshold is multiplied
_WANDER_PARTS = 16  # few, to see slow swings, but enough to measure a correlation
# The parts of a head, and the stretch that follows its cut.
_HEAD, _LATTER_HALF, _OPENING, _SEQUEL, _QUARTERS = 0, 1, 2, 3, slice(4, 8)


def next_look(seen: int) -> int:
    """The count at which to look next: four times as the run doubles, to see every scale."""
    step = power_of_two_below(seen) // 4
    return FIRST_LOOK if seen < FIRST_LOOK else (seen // step + 1) * step


def unit(n: int, block_size: int) -> int:
    """The length of the blocks to look at."""
    return max(block_size, power_of_two_below(n // _BLOCKS))


class _Plan(NamedTuple):
    """The candidate heads, in blocks: where to cut each, its parts, and the rest's batches."""

    cuts: Counts
    firsts: Counts  # where each part starts: see _HEAD and the names beside it
    lasts: Counts
    spans: Floats
    lengths: Floats
    starts: Counts
    stops: Counts
    threshold: Floats


@lru_cache(maxsize=128)
def _plan(blocks: int, columns: int) -> _Plan:
    # From a third of the run down, each shorter than the last by a factor of √2.
    heads = np.unique((blocks / 3 * 0.5 ** np.arange(0, 7, 0.5)).astype(np.int64).clip(1))
    cuts = np.minimum(2 * heads, blocks // 2)
    edges = np.round(np.outer(np.arange(5) / 4, heads)).astype(np.int64)
    sequels = cuts + np.minimum(cuts, (blocks - cuts) // 3)
    firsts = np.vstack([edges[[0, 2, 0]], cuts, edges[:4]])
    lasts = np.vstack([heads, heads, np.maximum(1, heads // 8), sequels, edges[1:]])
    # A transient that outlasts the head must not spoil the comparison, so that starts well after.
    rest = np.maximum(cuts, blocks // 4)
    lengths = np.minimum(heads, (blocks - rest) // 8).clip(1)
    starts = np.linspace(rest, blocks - lengths, blocks // 2, axis=1).round().astype(np.int64)
    # Overlapping batches have 1.5 times the degrees of freedom of disjoint ones.
    freedom = np.minimum(1.5 * ((blocks - rest) / lengths - 1), blocks // 2 - 1)[:, None]
    # Student's quantile, closely enough, for this many columns.
    square = _EVIDENCE**2 + 2 * math.log(columns)
    threshold = np.sqrt(freedom * np.expm1(square * (freedom - 1.5) / (freedom - 1) ** 2))
    spans, stops = (lasts - firsts)[..., None] * 1.0, starts + lengths[:, None]
    return _Plan(cuts, firsts, lasts, spans, lengths[:, None] * 1.0, starts, stops, threshold)


@np.errstate(all="ignore")
def wild_head(values: Floats) -> int:
    """How many first values of a very short run lie far outside the range of its last 3/4."""
    head, rest = np.split(values, [len(values) // 4])
    low, high = rest.min(axis=0), rest.max(axis=0)
    beyond = np.maximum(head - high, low - head) / np.where(high > low, high - low, math.inf)
    if len(values) < FIRST_LOOK * 3 // 4 or not (wild := beyond[0] > _WILD).any():
        return 0
    return int((beyond[:, wild] > _OUTSIDE).cumprod(axis=0).sum(axis=0).max())


@np.errstate(all="ignore")
def transient(blocks: Floats) -> int:
    """How many of these blocks to drop. Each column is watched, and any can call for a cut."""
    if len(blocks) < FIRST_FULL_LOOK // 2:
        return 0
    blocks = blocks[:, :: -(-blocks.shape[1] // _MOST_WATCHED)]
    plan, deviations = _plan(*blocks.shape), blocks - blocks[-1]
    scale = abs(deviations[len(blocks) // 2 :]).max(axis=0)
    scale[scale == 0] = 1
    scaled = np.minimum(np.maximum(deviations / scale, -1e100), 1e100)
    # Summed from the end, so that a wild first value does not round the rest away.
    tails = np.zeros((len(blocks) + 1, blocks.shape[1]))
    np.add.accumulate(scaled[::-1], out=tails[-2::-1])
    sums, count = tails.take(plan.starts, 0) - tails.take(plan.stops, 0), plan.starts.shape[1]
    usual = sums.sum(axis=1) / count
    sums -= usual[:, None]
    variance = (sums * sums).sum(axis=1) / (count * plan.lengths)
    excess = tails.take(plan.firsts, 0) - tails.take(plan.lasts, 0)
    scores = (excess - plan.spans * (usual / plan.lengths)) / np.sqrt(variance * plan.spans)
    if not (abs(scores[:2]) > plan.threshold).any():
        return 0

    side = np.sign(scores[_HEAD])
    threshold = plan.threshold * _caution(scaled[len(blocks) // 4 :], side)
    wild = (abs(scores[_LATTER_HALF]) > _WILD * threshold) & (variance > 0)
    wild[0] = abs(scores[_HEAD, 0]) > _WILD * threshold[0]
    scores *= side
    found = (scores[_HEAD] > threshold) & (scores[_QUARTERS] > 1).all(axis=0)
    # An excursion builds up, whereas a transient is there from the start.
    expected = scores[_HEAD] * np.sqrt(plan.spans[_OPENING] / plan.spans[_HEAD])
    found &= ~(scores[_OPENING] < expected - _OPENING_SLACK)
    # One that is not over yet is left to a later look, which can see where it ends.
    found &= ~(scores[_SEQUEL] > 1)
    return int(plan.cuts[(found | wild).any(axis=1)].max(initial=0))


def _caution(rest: Floats, side: Floats) -> Floats:
    """The factor on a threshold that was set for independent normal batches.

    Where the rest is skewed, it strays much further to one side. Where it wanders, its batches
    understate how far a long head can stray.
    """
    errors = rest - rest.mean(axis=0)
    skew = (errors * errors * errors).mean(axis=0) / (errors * errors).mean(axis=0) ** 1.5
    size = len(rest) // _WANDER_PARTS
    parts = errors[-size * _WANDER_PARTS :].reshape(_WANDER_PARTS, size, -1).sum(axis=1)
    # Von Neumann's ratio, turned over: 1/(1 − the correlation of neighbours).
    wander = 2 * parts.var(axis=0, ddof=1) / (np.diff(parts, axis=0) ** 2).mean(axis=0)
    return np.fmax(wander, 1) ** _PER_WANDER * (
        1 + _PER_SKEW * np.fmax(side * skew - _SKEW_NOISE, 0)
    )
