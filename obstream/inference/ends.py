"""The ends of an interval, for a statistic whose errors may be measured in shares."""

import math

import numpy as np

from .._types import Floats
from ..stores.merging import QuantileShift


def ends(
    estimate: Floats, below: Floats, above: Floats, shift: QuantileShift | None
) -> tuple[Floats, Floats]:
    """The ends that lie so far either side of the estimate: in shares, if there is a shift."""
    below, above = np.fmin(below, math.inf), np.fmin(above, math.inf)  # NaN becomes infinite
    return (shift(-below), shift(above)) if shift else (estimate - below, estimate + above)
