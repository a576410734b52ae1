"""The interval of b − a, or of b / a, from the intervals of two independent runs.

Each end takes from each run the side of its interval that lies that way, and adds them as standard
errors add. So skew on either side carries over. This is Zou and Donner's recovery of variances;
for Student's intervals it gives Welch's, and for a ratio Fieller's.
"""

import dataclasses
import math

import numpy as np

from .._types import Floats
from ..results import Interval
from ..stores.paired import contrast


@np.errstate(all="ignore")
def unpaired(
    a: Interval, b: Interval, ratio: bool, student: bool, period: float | None
) -> Interval:
    """With `student`, two noisy standard errors together count as steadier than either."""
    estimate = contrast(np.asarray(a.estimate), np.asarray(b.estimate), ratio, period)
    error_a = np.asarray(a.standard_error) * (abs(estimate) if ratio else 1)
    error = np.hypot(error_a, b.standard_error)
    share = np.where(error > 0, (error_a / error) ** 2, 0.5)  # a's, of the variance
    apart = np.sqrt(share * a.critical_value**2 + (1 - share) * b.critical_value**2)
    t = np.fmin(_welch(a, b, share), apart) if student else apart
    sides_a, sides_b = (np.nan_to_num(t / apart, nan=1) * _sides(each) for each in (a, b))
    if ratio:
        low, high = _fieller(np.asarray(a.estimate), sides_a, np.asarray(b.estimate), sides_b)
        error = error / abs(a.estimate)
    else:
        low, high = (
            estimate - np.hypot(sides_b[0], sides_a[1]),
            estimate + np.hypot(sides_b[1], sides_a[0]),
        )
    low, high, error = np.fmax(low, -math.inf), np.fmin(high, math.inf), np.fmin(error, math.inf)
    return dataclasses.replace(
        min(a, b, key=lambda each: each.n),  # whose batches say the most of how far to trust it
        estimate=estimate,
        low=low,
        high=high,
        half_width=np.fmin(np.maximum(estimate - low, high - estimate), math.inf),
        standard_error=error,
        variance_constant=max(1, a.n + b.n) * error * error,
        critical_value=float(np.fmin(np.max(t), math.inf)),
        n=a.n + b.n,
        discarded=a.discarded + b.discarded,
        exact=a.exact and b.exact,
        replications=a.replications and b.replications and a.replications + b.replications,
    )


def _sides(interval: Interval) -> Floats:
    """How far it reaches below the estimate, and above."""
    centre = interval.estimate
    return np.fmin(np.array([centre - interval.low, interval.high - centre]), math.inf)


def _welch(a: Interval, b: Interval, share: Floats) -> Floats:
    """Each run has the degrees of freedom at which Student's t is its own critical value."""
    from scipy.special import stdtridf, stdtrit

    below = (1 + a.confidence_level) / 2
    of_a, of_b = (np.fmin(stdtridf(below, each.critical_value), 1e9) for each in (a, b))
    return np.asarray(stdtrit(1 / (share**2 / of_a + (1 - share) ** 2 / of_b), below))


def _fieller(a: Floats, sides_a: Floats, b: Floats, sides_b: Floats) -> tuple[Floats, Floats]:
    """The r for which the interval of b − r·a holds zero; all of them if a's own does."""
    # In units of b / a, where both are positive. The lower side of a is then the one towards zero.
    unit = np.where(b == 0, sides_b.max(axis=0), b) / a
    down_a, up_a = np.where(a < 0, sides_a[::-1], sides_a) / abs(a)
    down_b, up_b = np.where(b < 0, sides_b[::-1], sides_b) / abs(unit * a)
    centre = np.where(b == 0, 0, 1)
    far = (centre + np.sqrt(centre * down_a**2 + up_b**2 * (1 - down_a**2))) / (1 - down_a**2)
    side = np.where(down_b < centre, up_a, down_a)  # an end past zero needs a smaller a again
    near = (centre - down_b**2) / (centre + np.sqrt(centre * side**2 + down_b**2 * (1 - side**2)))
    ends = np.sort(np.where(unit == 0, 0, unit * np.array([near, far])), axis=0)
    bounded = (down_a < 1) & np.isfinite(ends).all(axis=0)
    return np.where(bounded, ends[0], -math.inf), np.where(bounded, ends[1], math.inf)
