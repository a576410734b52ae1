"""OB-I made fit for skew, and for quantiles on tied or short data.

A run that met few long excursions understates both the statistic and its variance. So the side
towards which the batch estimates are skewed is lengthened, and the other shortened a little. A
quantile's interval is found for the share of observations beyond it, and its ends are then sample
quantiles: values that occur.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .._types import Floats
from ..results import Interval
from .survey import Survey

# Gives the sample quantiles that lie these shares away from the estimated ones.
Mover = Callable[[Floats], Floats]

_SKEW_PARTS = 32
_FLOOR = 0.85  # σ̂ from long batches is noisy, so it is held to this share of that from short ones
_STRETCH = 1.4  # the skewness of a few batches understates the true one
_GIVE = 0.25  # of what the long side gains, the short side gives up this much


@np.errstate(all="ignore")
def robust(plain: Interval, survey: Survey, move: Mover | None) -> Interval:
    """From the OB-I interval, with the same level and the same sides."""
    t, shape = plain.critical_value, np.shape(plain.estimate)
    error = np.ravel(plain.standard_error)
    if move:
        layout = survey.layout(plain.n / plain.batch_size, overlap=16)
        error = survey.sigma(layout) / math.sqrt(plain.n)
    short = survey.layout(_SKEW_PARTS)
    floor = _FLOOR * survey.sigma(short) / math.sqrt(plain.n)
    error = np.where(np.isfinite(floor), np.maximum(error, floor), error)
    # The first term of the Cornish-Fisher expansion of a studentised mean.
    lean = np.nan_to_num(survey.skew(short)) * (2 * t * t + 1) / 6
    # A share needs no more: turning it into values stretches the long side again.
    longer = abs(lean) * (1 if move else _STRETCH)
    shorter = 0 if move else np.minimum(longer, max(t, 0)) * _GIVE
    below = error * (t + np.where(lean < 0, longer, -shorter))
    above = error * (t + np.where(lean < 0, -shorter, longer))
    low, high = (end.reshape(shape) for end in ends(np.ravel(plain.estimate), below, above, move))
    return with_ends(
        plain,
        np.where(np.isfinite(plain.low), low, -math.inf),
        np.where(np.isfinite(plain.high), high, math.inf),
        "robust",
    )


def ends(
    estimate: Floats, below: Floats, above: Floats, move: Mover | None
) -> tuple[Floats, Floats]:
    """The ends that lie so far either side of the estimate: in shares, if there is a mover."""
    below, above = np.fmin(below, math.inf), np.fmin(above, math.inf)  # NaN becomes infinite
    return (move(-below), move(above)) if move else (estimate - below, estimate + above)


@np.errstate(all="ignore")
def with_ends(plain: Interval, low: Floats, high: Floats, method: str) -> Interval:
    sides = abs(np.array([plain.estimate - low, high - plain.estimate]))
    asked = np.isfinite([plain.low, plain.high])
    half_width = np.where(asked.any(axis=0), np.where(asked, sides, 0).max(axis=0), math.inf)
    return dataclasses.replace(plain, low=low, high=high, half_width=half_width, method=method)
