"""Whether one system's lead over another is sure enough, at any of many looks.

The lead, times the length of the runs, moves like a Brownian motion. Two boundaries share the
chance of error. A straight one, as in Paulson's and Kim and Nelson's procedures, is tightest where
the systems differ by about the tolerance. The normal mixture's is tighter for a clear loser.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats
from ..inference.checks.findings import FEWEST_INDEPENDENT
from ..inference.checks.independence import PER_LEAN
from ..inference.methods.anytime import as_student, mixture
from ..stores.influence import jump, slope
from ..stores.merging import QuantileShift

# Of the tolerance. At 1, a lead of one tolerance is shown the soonest, but a tie has no latest end.
_SLOPE = 0.75
_STRAIGHT_SHARE = 0.8  # of the chance of error
_ROUNDING = 1e-9
_FEWEST_UNVARIED = 300  # observations, in which an event of chance 1% is missed once in 20 times


class Standing(NamedTuple):
    """A system's estimate, and what each of its independent parts adds to the error of that."""

    estimate: float
    errors: Floats
    shares: Floats  # of each part, in all the observations
    n: int
    jump: float = 0.0  # how far a quantile of tied values may move at a stroke
    varied: bool = True


@np.errstate(all="ignore")
def shortfall(
    lead: float, one: Standing, other: Standing, tolerance: float, miss: float, age: float
) -> float:
    """About how many times as long the runs have to be, to show a lead above minus the tolerance.

    At 1 or less, that is shown. `age` is their length over that at the first look.
    """
    (error, count), lead = _error(one, other), lead - one.jump - other.jump
    if not (one.varied or other.varied) and 0 < one.n < _FEWEST_UNVARIED:
        return _FEWEST_UNVARIED / one.n
    if not math.isfinite(error + lead) or count < FEWEST_INDEPENDENT - 1:
        return math.inf
    share = _STRAIGHT_SHARE if tolerance else 0
    t = float(as_student(mixture(age, min(1, 2 * (1 - share) * miss)), count))
    found = (t * error / (lead + tolerance)) ** 2 if lead + tolerance > 0 else math.inf
    if share and (room := lead + (1 - _SLOPE) * tolerance) > 0:
        # Kim and Nelson's allowance for a variance that is itself estimated.
        height = (count - 1) / 2 * math.expm1(-2 * math.log(share * miss) / (count - 1))
        found = min(found, height / 2 * (error / (_SLOPE * tolerance)) * (error / room))
    return found


def _error(one: Standing, other: Standing) -> tuple[float, float]:
    """The standard error of the difference, widened for skew, and how many parts it rests on."""
    if len(one.errors) != len(other.errors) or len(one.errors) < 2:
        return math.inf, 0
    shares = np.maximum(one.shares, other.shares)
    gaps, count = one.errors - other.errors, shares.sum() ** 2 / (shares @ shares)
    unit = max(float(np.ptp(one.errors)), float(np.ptp(other.errors)))
    if not unit:  # nothing but zeros, or ones, may be an event too rare to have happened yet
        events = not (one.varied or other.varied) and {one.estimate, other.estimate} <= {0, 1}
        return events / one.n, count
    gaps = gaps / unit
    squares = gaps * gaps
    variance, total = float(squares @ (1 / (1 - shares))), float(squares.sum())
    lean = abs(float(squares @ gaps)) / total**1.5 if total > _ROUNDING**2 else 0.0
    # Common random numbers may make two systems agree in all but rare replications. Until some of
    # those have been seen, allow for one more that is as large as the results' whole range.
    unusual = np.count_nonzero(abs(gaps - np.sort(gaps)[len(gaps) // 2]) > _ROUNDING)
    rare = unusual < min(FEWEST_INDEPENDENT, len(gaps) / 2)
    return unit * math.sqrt(variance + rare) * (1 + PER_LEAN * lean), count


def standing_of(
    estimate: float, errors: Floats, shares: Floats, n: int, shift: QuantileShift | None
) -> Standing:
    """For a quantile, the errors are given in shares."""
    varied = bool(np.ptp(errors))
    if shift is None:
        return Standing(estimate, errors, shares, n, 0.0, varied)
    error = np.array([math.sqrt(errors @ errors)])
    return Standing(
        estimate, errors * slope(shift, error), shares, n, float(jump(shift, error)[0]), varied
    )
