"""The interval that stays honest if the run stops here.

Stopping when an interval first looks narrow picks the moments when its error is understated, which
on skewed output are also those when the estimate is low. So the interval is widened, by a share
that fades as the run grows, and no run stops before the judge has found nothing against it.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Marks
from ...batching.layout import Layout
from ...stores.merging import QuantileShift
from ..ends import ends
from .findings import Finding
from .fit import Reliability

# Observations. A regime that lasts longer than the whole run cannot be seen, so this is the least
# protection against one; a smaller number would hardly shorten the runs of a correlated model.
FIRST_CHECK = 768
CHECKS_PER_DOUBLING = 16  # a run then overshoots by 2% on average
# A run that the checks held up was picked for looking calm, and may hide a slower swing. Its
# interval is widened by up to this factor, as far as the precision asked for has room.
MARGIN = 1.5


class CheckedInterval(NamedTuple):
    """An interval that stays honest if the run stops here, and what the checks on the run found.

    Each array has one entry a component.
    """

    layout: Layout
    t: float
    standard_error: Floats
    half_width: Floats  # the least that holds its level
    lasting_share: Floats  # of that: the part that is not a widening, which fades
    low: Floats  # the ends, with what more the precision asked for has room for
    high: Floats
    constant: Marks
    overstatement: float = 1  # of a forecast from the half-width
    obstacle: str | None = None  # why the run cannot be trusted yet
    growth_needed: float = 1  # a guess at how many times as long it has to be, for that to pass
    judged: Reliability | None = None  # what it was made from

    def widened_by(self, margin: Floats | float) -> "CheckedInterval":
        """On each side, for an error that is not one of sampling."""
        if not np.any(margin):
            return self
        return self._replace(
            half_width=self.half_width + margin, low=self.low - margin, high=self.high + margin
        )

    def held_up_by(self, found: Sequence[Finding]) -> "CheckedInterval":
        found = [each for each in found if each.code != "constant"]
        if not found:
            return self
        growth = max(each.growth for each in found)
        return self._replace(obstacle=found[0].obstacle, growth_needed=growth)


@np.errstate(all="ignore")
def checked_interval(
    judged: Reliability,
    layout: Layout,
    level: float,
    estimate: Floats,
    wanted: Floats,
    shift: QuantileShift | None,
    independent: bool = False,
) -> CheckedInterval:
    """`wanted` is the half-width asked for. The components hold `level` all at once."""
    count = float(judged.effective_n.min()) if independent else None
    t = joint_critical_value(level, len(estimate), count)
    widening = judged.widening(joint_critical_value(level, len(estimate)) if independent else t)
    least = t * judged.error * widening
    low, high = (
        ends(estimate, least, least, shift) if shift else (estimate - least, estimate + least)
    )
    half_width = np.maximum(estimate - low, high - estimate) if shift else least
    if (half_width <= wanted).all() and np.isfinite(wanted).all():
        wide_low, wide_high = ends(estimate, MARGIN * least, MARGIN * least, shift)
        low = np.minimum(low, np.maximum(wide_low, estimate - wanted))
        high = np.maximum(high, np.minimum(wide_high, estimate + wanted))
    error = half_width / (t * widening) if shift else judged.error
    constant = judged.error == 0
    found = layout, t, error, half_width, 1 / widening, low, high, constant
    return CheckedInterval(*found, judged.overstatement(), judged=judged)


@lru_cache(maxsize=4096)
def joint_critical_value(level: float, components: int, count: float | None = None) -> float:
    """For so many components at once: the normal one, or Student's for `count` observations."""
    tail = -math.expm1(math.log(level) / components) / 2
    if count is None:
        return -NormalDist().inv_cdf(tail)
    from scipy.special import stdtrit

    return -float(stdtrit(count - 1, tail))
