"""Finds a start-up transient in the block means of a run.

Cutting wherever the variance looks least also cuts off honest excursions. So a head is cut only if
it differs from the rest by more than the rest's own batches do, and is shaped like a transient.
The cut lands up to twice as far on, where the data have had no say in it.
"""

import math
from functools import lru_cache

import numpy as np

from .._native import HeadTest, loops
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


def next_look(seen: int) -> int:
    """The count at which to look next: four times as the run doubles, to see every scale."""
    step = power_of_two_below(seen) // 4
    return FIRST_LOOK if seen < FIRST_LOOK else (seen // step + 1) * step


def unit(n: int, block_size: int) -> int:
    """The length of the blocks to look at."""
    return max(block_size, power_of_two_below(n // _BLOCKS))


def wild_head(values: Floats) -> int:
    """How many first values of a very short run lie far outside the range of its last 3/4."""
    return _range_test(len(values)).cut(np.ascontiguousarray(values))


def transient(blocks: Floats) -> int:
    """How many of these blocks to drop. Each column is watched, and any can call for a cut."""
    blocks = blocks[:, :: -(-blocks.shape[1] // _MOST_WATCHED)]
    return _batch_test(*blocks.shape).cut(np.ascontiguousarray(blocks))


def search(values: Floats) -> tuple[int, int]:
    """Every look that a stream of the mean of these numbers would take, in one call.

    It gives how many the stream would discard, and the most that it would hold on the way.
    """
    looks = _looks(power_of_two_below(len(values)))
    discarded, most = loops.search_head(values, looks, _BLOCKS, _test_at)
    return discarded, max(most, len(values) - discarded)


@lru_cache(maxsize=64)
def _looks(half: int) -> Counts:
    """Up to twice `half`."""
    looks = [FIRST_LOOK]
    while looks[-1] < 2 * half:
        looks.append(next_look(looks[-1]))
    return np.array(looks, dtype=np.int64)


def _test_at(seen: int, blocks: int) -> HeadTest:
    return _batch_test(blocks, 1) if seen >= FIRST_FULL_LOOK else _range_test(blocks)


@lru_cache(maxsize=64)
def _range_test(count: int) -> HeadTest:
    return loops.RangeTest(_WILD, _OUTSIDE) if count >= FIRST_LOOK * 3 // 4 else loops.HeadTest()


@lru_cache(maxsize=256)  # a stream looks at fewer than 2 * _BLOCKS
def _batch_test(blocks: int, columns: int) -> HeadTest:
    if blocks < FIRST_FULL_LOOK // 2:
        return loops.HeadTest()
    # From a third of the run down, each shorter than the last by a factor of √2.
    heads = np.unique((blocks / 3 * 0.5 ** np.arange(0, 7, 0.5)).astype(np.int64).clip(1))
    cuts = np.minimum(2 * heads, blocks // 2)
    edges = np.round(np.outer(np.arange(5) / 4, heads)).astype(np.int64)
    sequels = cuts + np.minimum(cuts, (blocks - cuts) // 3)
    # The head, its latter half, its first eighth, what follows its cut, and its four quarters.
    firsts = np.vstack([edges[[0, 2, 0]], cuts, edges[:4]])
    lasts = np.vstack([heads, heads, np.maximum(1, heads // 8), sequels, edges[1:]])
    # A transient that outlasts the head must not spoil the comparison, so that starts well after.
    rest = np.maximum(cuts, blocks // 4)
    lengths = np.minimum(heads, (blocks - rest) // 8).clip(1)
    starts = np.linspace(rest, blocks - lengths, blocks // 2, axis=1).round().astype(np.int64)
    # Overlapping batches have 1.5 times the degrees of freedom of disjoint ones.
    freedom = np.minimum(1.5 * ((blocks - rest) / lengths - 1), blocks // 2 - 1)
    # Student's quantile, closely enough, for this many columns.
    square = _EVIDENCE**2 + 2 * math.log(columns)
    thresholds = np.sqrt(freedom * np.expm1(square * (freedom - 1.5) / (freedom - 1) ** 2))
    constants = _WILD, _OPENING_SLACK, _SKEW_NOISE, _PER_SKEW, _PER_WANDER, _WANDER_PARTS
    return loops.BatchTest(blocks, (cuts, firsts, lasts, lengths, starts), thresholds, constants)
