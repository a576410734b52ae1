"""The error of an estimate from clusters: independent parts of the data, such as replications."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats
from .pooled import norm

# A sample that has missed the rare large clusters understates its skewness too. So the Edgeworth
# correction is multiplied by this. `python -m benchmarks.coverage event_logs` shows what it gives.
_SKEW_ALLOWANCE = 2.5
_VANISHING = 1e-300


class ClusterError(NamedTuple):
    """The standard error of an estimate, and its skewness, for each component."""

    error: Floats
    skewness: Floats
    effective_count: int  # of equal clusters that would be worth as much

    def sides(self, t: float) -> tuple[Floats, Floats]:
        """How far Student's interval reaches below and above, with its skewed side longer."""
        longer = _SKEW_ALLOWANCE * self.skewness * (2 * t * t + 1) / 6
        below = self.error * (t + np.maximum(-longer, 0))
        above = self.error * (t + np.maximum(longer, 0))
        return np.fmin(below, math.inf), np.fmin(above, math.inf)


@np.errstate(all="ignore")
def cluster_error(errors: Floats, shares: Floats) -> ClusterError:
    """From what each cluster adds to the error, and its share of the observations."""
    error = norm(errors, 1 / (1 - shares))
    error[error <= _VANISHING] = 0
    skewness = ((errors / np.where(error > 0, error, math.inf)) ** 3).sum(axis=0)
    # A few long clusters among many short ones count for few.
    count = round(shares.sum() ** 2 / (shares @ shares)) if shares.any() else 0
    return ClusterError(error, skewness, max(2, count))
