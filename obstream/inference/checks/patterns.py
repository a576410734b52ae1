"""Shapes in a series that the model of `fit.py` does not allow for.

Each function takes one fitted series, and gives an entry for each component.
"""

import functools
import math

import numpy as np

from ..._types import Floats, Marks
from .fit import FITTED_UNITS, SeriesFit, relaxing

_TREND_PARTS = 20
_MOST_TREND = 3.6  # Student's t with 18 degrees of freedom passes this once in 500 times
_FEWEST_CYCLES = 4  # fewer cannot be told from a slow swing
# A cycle holds this share of the variance of single observations. One that is fainter, or that the
# blocks have averaged away, moves the estimate by less than the noise does.
_CYCLE_SHARE = 0.2
_PURE_CYCLE = 0.8  # of the blocks' variance: what four terms hold of a line, at the least
_FLAT = 1e-10  # blocks that vary by less than this share of single observations do so by rounding
_CYCLE_PEAK = 25.0  # times the power round it; a damped oscillation stays below a third of this
_TAIL_SHARE = 1 / 16  # of the blocks, from which the tail's index is estimated to about 18%
_LIGHTEST_HEAVY_TAIL = 1.9  # the variance is infinite at 2 and below
_HEAVY_SPREAD = 1.1  # of the excesses over their mean; an exponential tail gives 1
_HEAVY_SHARE = 0.12  # of the sum of squares, in one block; it fades only if the variance is finite
_LONG_TERMS = 384
_LONG_SLOPES = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)  # 2H − 1; below these the fit's own margin suffices
_LONG_HANDICAP = 2.0  # in log likelihood: what the best of so many short memories gains by chance


def allowance(components: int) -> float:
    """How many more standard deviations the worst of so many components strays than one does."""
    return math.sqrt(4 + 2 * math.log(components)) - 2


@np.errstate(all="ignore")
def drifts(found: SeriesFit) -> Marks:
    """Whether a line through twenty batch means has a slope."""
    size, components = len(found.blocks) // _TREND_PARTS, found.blocks.shape[1]
    if not size:
        return np.zeros(components, bool)
    count = len(found.blocks) // size
    means = found.blocks[: count * size].reshape(count, size, -1).sum(axis=1)
    time = np.arange(count) - (count - 1) / 2
    explained = (time @ means) ** 2 / (time @ time)
    rest = np.maximum(count * means.var(axis=0) - explained, 1e-300) / (count - 2)
    return np.asarray(explained / rest > (_MOST_TREND + 1.5 * allowance(components)) ** 2)


@np.errstate(all="ignore")
def periods(found: SeriesFit, single: Floats) -> Floats:
    """The length in observations of a strong, sharp cycle; 0 where there is none.

    It is infinite for one that is too short for the blocks to measure. `single` is the standard
    deviation of single observations.
    """
    powers, lengths = found.powers, np.where(found.scale < _FLAT * single, math.inf, 0)
    # A line between two terms spreads over its neighbours.
    peaks = powers[:-3] + powers[1:-2] + powers[2:-1] + powers[3:]
    first = 2 * _FEWEST_CYCLES - 3
    if len(peaks) < 4 * first:
        return lengths
    highest = peaks[first:].max(axis=0)
    strong = highest > _CYCLE_SHARE * (single / found.scale) ** 2
    for i in np.flatnonzero(strong | (highest > _PURE_CYCLE * found.variance)):
        at = first + int(peaks[first:, i].argmax())
        reach, power = max(12, at // 8), powers[:, i]
        sides = power[max(0, at - reach) : at - 2], power[at + 6 : at + 4 + reach]
        # The median of a squared normal is 0.455 of its mean.
        round_it = max(np.median(side) for side in sides if len(side)) / 0.455
        if peaks[at, i] / 4 > _CYCLE_PEAK * round_it:
            blocks = (
                2 * len(found.blocks) / (at + 1 + np.arange(4) @ power[at : at + 4] / peaks[at, i])
            )
            # Under three blocks, it may be the alias of a shorter one.
            if strong[i] and (blocks >= 3 or found.unit == 1):
                lengths[i] = blocks * found.unit
            elif strong[i] or _is_noiseless(found.blocks[:, i]):
                lengths[i] = math.inf
    return lengths


def _is_noiseless(blocks: Floats) -> bool:
    """Whether each value follows from the two before it, as those of a sine do."""
    before = np.column_stack([blocks[1:-1], blocks[:-2], np.ones(len(blocks) - 2)])
    left = blocks[2:] - before @ np.linalg.lstsq(before, blocks[2:], rcond=None)[0]
    return bool(left.std() < 1e-3 * blocks.std())


@np.errstate(all="ignore")
def heavy_tails(found: SeriesFit) -> Marks:
    """Whether the largest blocks fall off as slowly as under infinite variance, by Hill's index."""
    count = len(found.blocks)
    sizes = abs(found.blocks - np.partition(found.blocks, count // 2, axis=0)[count // 2])
    most = max(8, int(_TAIL_SHARE * count))
    if count < 8 * most:
        return np.zeros(len(found.scale), bool)
    largest = -np.partition(-sizes, most, axis=0)[: most + 1]
    index = 1 / np.log(largest[:-1] / largest[-1]).mean(axis=0)
    excesses = largest[:-1] - largest[-1]
    heavy = (index < _LIGHTEST_HEAVY_TAIL) & (
        excesses.std(axis=0) > _HEAVY_SPREAD * excesses.mean(axis=0)
    )
    # Blocks that stray together are one excursion, and those that are mostly alike, rare events.
    alone, varied = found.effective_n > 0.6 * count, (sizes > 1e-12).sum(axis=0) > 0.75 * count
    dominant = largest.max(axis=0) ** 2 > _HEAVY_SHARE * count * found.variance
    return np.asarray(heavy & alone & varied & dominant)


def rare_events(values: Floats, in_runs: bool) -> Floats:
    """How often a series leaves a value that it has most of the time; infinity if it has none.

    With `in_runs`, neighbours that leave it together count once.
    """
    away = values != np.partition(values, len(values) // 2, axis=0)[len(values) // 2]
    starts = away[0] + (away[1:] & ~away[:-1]).sum(axis=0) if in_runs else away.sum(axis=0)
    return np.where((starts > 0) & (2 * away.sum(axis=0) <= len(values)), starts, math.inf)


@functools.cache
def _memories() -> tuple[Floats, Floats]:
    """The precisions and log determinants of the power laws, and then of short memories."""
    laws = [np.arange(1.0, _LONG_TERMS + 1) ** -slope for slope in _LONG_SLOPES]
    short = [
        relaxing(length, _LONG_TERMS)[1:] + 1 / strength
        for length in 2.0 ** np.arange(0, 12, 0.5)
        for strength in (1, 2, 4, 8, 16, 32, 100, 1000, math.inf)
    ]
    variances = np.array([*laws, *short])
    return 1 / variances, np.log(variances).sum(axis=1)[:, None]


@np.errstate(all="ignore")
def long_memory(found: SeriesFit, single: Floats) -> Marks:
    """Whether the power falls as a steady power of the frequency, with no scale of its own."""
    if len(found.powers) < FITTED_UNITS - 1:
        return np.zeros(len(found.scale), bool)
    (precisions, determinants), laws = _memories(), len(_LONG_SLOPES)
    logs = -0.5 * (determinants + _LONG_TERMS * np.log(precisions @ found.powers[:_LONG_TERMS]))
    fits = logs[:laws].max(axis=0) > logs[laws:].max(axis=0) - _LONG_HANDICAP
    # The same law must hold within the blocks too, or most of it, on a logarithmic scale.
    slope = np.array(_LONG_SLOPES)[logs[:laws].argmax(axis=0)]
    within = (single / found.scale) ** 2 / found.variance
    return np.asarray(fits & (within >= 0.99 * found.unit ** (0.6 * (1 - slope))))
