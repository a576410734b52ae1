"""Finds a start-up transient in the block means of a run.

Cutting wherever the variance looks least also cuts off honest excursions. So a head is cut only if
it differs from the rest by more than the rest's own batches do, and is shaped like a transient.
The cut lands half as far again, where the data have had no say in it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._types import Counts, Floats
from .layout import power_of_two_below

FIRST_LOOK = 64
_MOST_WATCHED = 64  # columns
_BLOCKS = 96  # at least, where there are so many observations
_MARGIN = 1.5
_EVIDENCE = 3.2  # a normal deviate: a stationary head goes beyond it once in 700 times
_WILD = 3.0  # times the usual threshold: so far out that its shape does not matter


def next_look(seen: int) -> int:
    """Four counts as the run doubles. Each scale of transient is in view at some of them."""
    step = power_of_two_below(seen) // 4
    return FIRST_LOOK if seen < FIRST_LOOK else (seen // step + 1) * step


def unit(n: int, grain: int) -> int:
    """The length of the blocks to look at."""
    return max(grain, power_of_two_below(n // _BLOCKS))


class _Plan(NamedTuple):
    """For each candidate head, in blocks: where to cut, its quarters, and the rest's batches."""

    cuts: Counts
    quarters: Counts
    lengths: Floats
    starts: Counts
    stops: Counts
    freedom: Floats


@lru_cache(maxsize=64)
def _plan(blocks: int) -> _Plan:
    heads = np.unique((blocks / 3 * 0.5 ** np.arange(0, 7, 0.5)).astype(np.int64).clip(1))
    cuts = np.ceil(_MARGIN * heads).astype(np.int64)
    quarters = np.round(np.outer(heads, np.arange(5) / 4)).astype(np.int64)
    # A transient that outlasts the head must not spoil the yardstick, so that starts well after.
    rest = np.maximum(cuts, blocks // 4)
    lengths = np.minimum(heads, (blocks - rest) // 8).clip(1)
    starts = np.linspace(rest, blocks - lengths, blocks // 2, axis=1).round().astype(np.int64)
    freedom = np.minimum(1.5 * ((blocks - rest) / lengths - 1), blocks // 2 - 1)
    return _Plan(cuts, quarters, lengths * 1.0, starts, starts + lengths[:, None], freedom)


@np.errstate(all="ignore")
def transient(blocks: Floats) -> int:
    """How many of these blocks to drop. Each column is watched, and any can call for a cut."""
    if len(blocks) < FIRST_LOOK // 2:
        return 0
    plan, blocks = _plan(len(blocks)), blocks[:, :: -(-blocks.shape[1] // _MOST_WATCHED)]
    deviations = blocks - blocks[-1]
    scale = abs(deviations[len(blocks) // 2 :]).max(axis=0)
    # Summed from the end, so that a wild first value does not round the rest away.
    tails = np.zeros((len(blocks) + 1, blocks.shape[1]))
    scaled = (deviations / np.where(scale > 0, scale, 1)).clip(-1e100, 1e100)
    np.cumsum(scaled[::-1], axis=0, out=tails[-2::-1])
    batches = (tails[plan.starts] - tails[plan.stops]) / plan.lengths[:, None, None]
    level = batches.mean(axis=1, keepdims=True)
    noise = np.sqrt(((batches - level) ** 2).mean(axis=1) * plan.lengths[:, None])

    def score(first: int, last: int) -> Floats:
        starts, stops = plan.quarters[:, first], plan.quarters[:, last]
        length = (stops - starts)[:, None]
        return (tails[starts] - tails[stops] - length * level[:, 0]) / (noise * np.sqrt(length))

    # Student's quantile, closely enough, for this many columns.
    square, freedom = _EVIDENCE**2 + 2 * math.log(blocks.shape[1]), plan.freedom[:, None]
    threshold = np.sqrt(freedom * np.expm1(square * (freedom - 1.5) / (freedom - 1) ** 2))
    head, latter = score(0, 4), score(2, 4)
    wild = (abs(latter) > _WILD * threshold) & (noise > 0)
    wild[0] = abs(head[0]) > _WILD * threshold[0]
    found = abs(head) > threshold
    if found.any():
        for quarter in range(4):
            found &= np.sign(head) * score(quarter, quarter + 1) > 1
    return int(plan.cuts[(found | wild).any(axis=1)].max(initial=0))
