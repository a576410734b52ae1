"""Stopping on the mean of processes of other shapes, and on one that defeats the rule."""

import math

from obstream.testbed import AR1

from .. import sequential
from ..processes import Autoregression, Lognormal, Regimes, oscillation
from ..sequential import Case, Z, absolute

LOOSE, TIGHT = 500, 20_000  # ideal lengths
SHAPES = {
    "AR(1) 0.5, Pareto(3) shocks": Autoregression((0.5,), tail=3),
    "Lognormal of AR(1) 0.9": Lognormal(0.9),
    "Three regimes, redrawn every 30": Regimes((0, 1, 4), (0.6, 0.3, 0.1), 30),
    "Two faint regimes, redrawn every 40": Regimes((0, 0.7), (0.5, 0.5), 40),
    "AR(2), period 25": oscillation(25, 0.95),
    "AR(1) −0.8": AR1(-0.8),
    "Events at rate 0.01, in clusters of 5": Regimes((0, 1), (0.99, 0.01), 5, noise=0),
}
SLOW = Regimes((0, 1), (0.5, 0.5), 250)


def requests(process):
    return absolute(*(Z * math.sqrt(process.variance_constant / n) for n in (LOOSE, TIGHT)))


CASES = [
    *(Case(name, process, requests(process)) for name, process in SHAPES.items()),
    Case(
        "Two regimes, redrawn every 250",
        SLOW,
        [{"absolute": 0.2}, {"absolute": 0.2, "min_n": 10_000}],
        runs=200,
    ),
]


def report(plan):
    remark = (
        f"The two precisions have ideal lengths of {LOOSE:,} and {TIGHT:,}. The last process can "
        f"stay in one regime for longer than the rule waits."
    )
    return sequential.report(plan, "Stopping on other shapes", remark, CASES)
