"""Stopping on the mean of a queue, of a slow autoregression and of independent data."""

from obstream.testbed import AR1, MM1, Independent

from .. import sequential
from ..sequential import Case, Z, absolute, relative

BUSY_QUEUE = Case("M/M/1 0.9", MM1(0.9), relative(0.3, 0.15, 0.075, 0.05))
SLOW_AR = Case("AR(1) 0.995", AR1(0.995), absolute(3.75, 1))
CASES = [
    BUSY_QUEUE,
    Case("M/M/1 0.8", MM1(0.8), relative(0.05)),
    SLOW_AR,
    Case("Independent normal", Independent(), absolute(Z / 400**0.5)),
]


def report(plan):
    return sequential.report(plan, "Stopping on a mean", "Stationary starts.", CASES)
