"""Stopping on quantiles and CVaR of a queue."""

import obstream as ob
from obstream.testbed import MM1

from .. import sequential
from ..sequential import Case, relative

QUEUE, REQUESTS = MM1(0.8), relative(0.2)
CASES = [
    Case("0.9-quantile", QUEUE, REQUESTS, ob.Quantile(0.9), QUEUE.quantile(0.9)),
    Case("0.99-quantile", QUEUE, REQUESTS, ob.Quantile(0.99), QUEUE.quantile(0.99)),
    Case("CVaR 0.9", QUEUE, REQUESTS, ob.CVaR(0.9), QUEUE.cvar(0.9)),
]


def report(plan):
    return sequential.report(plan, "Stopping on a tail", "Waits of M/M/1 0.8.", CASES)
