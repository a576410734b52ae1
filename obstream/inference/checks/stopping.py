"""Whether a run is long enough to trust, and the interval that stays honest if it stops here.

Stopping when an interval first looks narrow picks the moments when σ̂ is too low. So σ̂ comes from
batches of a twentieth of the run, which makes it steadier; its critical value is calibrated for
stopping; and no run stops before it has outlasted its correlation and its skew.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Marks
from ...batching.layout import Layout
from ...critical.curves import curve
from ...stores.base import QuantileShift
from ..batch_sizes import ErrorByBatchSize
from ..ends import ends
from ..methods.ob1 import OB_I
from .diagnostics import allowance

FEWEST_KEPT = 640  # two observations for each of the shortest batches
FIRST_CHECK = 768  # the first count on the schedule that leaves so many after a small warm-up
CHECKS_PER_DOUBLING = 16
# By confidence level, the factor on t. `python -m benchmarks.calibrate_stopping` prints it.
FACTORS = {0.5: 1.009, 0.8: 1.011, 0.9: 1.011, 0.95: 1.013, 0.99: 1.014, 0.999: 1.01}
OVERSHOOT = 1.05  # the least margin, where the precision asked for leaves room for one

_MOST_GROWTH = 1.25  # of σ̂, from batches of n/320 to n/80
_MOST_TOTAL_GROWTH = 1.5  # on to n/20
_EARLY_CAUTION = 0.35  # taken off that at the first check, when waiting costs little
_MOST_TREND = 3.0
_MOST_SKEW = 0.2  # of the estimate: Cochran's rule for trusting a normal approximation
# A run that has missed the long excursions also sets its quantile too low, and so hides their lack.
_MOST_TAIL_SKEW = 0.15

SKEWED = "a few rare excursions still dominate the estimate"
TOO_FEW = "there are too few observations to judge"
UNBOUNDED = "the interval is still unbounded"
UNVARIED = "the output has not varied yet"


class CheckedInterval(NamedTuple):
    """An interval that stays honest if the run stops here, and what the checks on the run found.

    Each array has one entry a component.
    """

    layout: Layout
    t: float
    standard_error: Floats
    half_width: Floats  # the least that holds its level
    low: Floats  # the ends, with what more the precision asked for has room for
    high: Floats
    constant: Marks
    obstacle: str | None  # why the run cannot be trusted yet
    growth_needed: float  # a guess at how many times as long it has to be, for that to pass


@lru_cache(maxsize=1024)
def _critical(level: float, overlap: float, batches: int) -> float:
    factor = np.interp(-math.log1p(-level), -np.log1p(-np.array([*FACTORS])), [*FACTORS.values()])
    return float(factor * curve(OB_I.spectrum, level, overlap).value(batches))


def _obstacle(errors: ErrorByBatchSize, skew: Floats, most_skew: float) -> tuple[str | None, float]:
    short, middle, long = errors.layouts
    extra = allowance(len(skew))
    most_total = _MOST_TOTAL_GROWTH - _EARLY_CAUTION * math.sqrt(min(1, FIRST_CHECK / errors.n))
    growth = errors.growth(middle, short).max() / math.exp(0.05 * extra)
    total_growth = errors.growth(long, short).max() / math.exp(0.12 * extra)
    if not (growth <= _MOST_GROWTH and total_growth <= most_total):
        return "the run is still short beside its correlation", 3 if growth > 1.5 else 1.5
    if not abs(errors.trend).max() <= _MOST_TREND + 1.5 * extra:
        return "the output is drifting", 1.5
    if (excess := (skew.max() - 0.03 * extra) / most_skew) > 1:
        return SKEWED, excess * excess
    return None, 1


@np.errstate(all="ignore")
def checked_interval(
    errors: ErrorByBatchSize,
    estimate: Floats,
    n: int,
    level: float,
    wanted: Floats,
    shift: QuantileShift | None,
    in_tail: bool,
) -> CheckedInterval:
    """`wanted` is the half-width asked for. The components hold `level` all at once."""
    short, middle, long = errors.layouts
    t = _critical(level ** (1 / len(estimate)), long.size / long.offset, max(2, long.batches))
    # The larger of two estimates is seldom far too low.
    sigma, skew = np.maximum(errors.sigma(long), errors.sigma(middle)), abs(errors.skew(middle))
    side = t * sigma / math.sqrt(n)
    least = side * (1 + skew * skew)
    low, high = ends(estimate, least, least, shift)
    half_width = np.maximum(estimate - low, high - estimate) if shift else least
    if (half_width <= wanted).all():
        # A run that the checks held back was picked for looking calm, so it gets a margin. So
        # does a σ̂ that is still growing with the batch size, since it has further to go.
        rising = np.sqrt(np.clip(errors.growth(middle, short), 1, _MOST_GROWTH))
        ample = OVERSHOOT * side * (1 + skew) * rising
        wide_low, wide_high = ends(estimate, ample, ample, shift)
        low = np.minimum(low, np.maximum(wide_low, estimate - wanted))
        high = np.maximum(high, np.minimum(wide_high, estimate + wanted))
    obstacle = _obstacle(errors, skew, _MOST_TAIL_SKEW if in_tail else _MOST_SKEW)
    error = half_width / t if shift else sigma / n**0.5
    return CheckedInterval(long, t, error, half_width, low, high, sigma == 0, *obstacle)
