"""Every method, for several statistics and for regions, on mildly dependent data."""

import math
from functools import partial

import obstream as ob
from obstream.testbed import AR1

from ...replication import Plan, coverage, table

PROCESS, N, RUNS = AR1(0.5), 20_000, 4_000
METHODS = {"ob1": "OB-I", "ob2": "OB-II", "ob3": "OB-III"}
STATISTICS = {
    "Mean": (ob.Mean(), PROCESS.mean),
    "Variance": (ob.Variance(), PROCESS.variance),
    "0.9-quantile": (ob.Quantile(0.9), PROCESS.quantile(0.9)),
    "CVaR 0.9": (ob.CVaR(0.9), PROCESS.cvar(0.9)),
    "Lag-1 coefficient": (ob.Autoregression(), PROCESS.phi),
}
SHARES = (0.1, 0.5, 0.9)
NORMS = {"1": 1, "2": 2, "∞": math.inf}


def report(plan: Plan) -> str:
    rows = [*interval_rows(plan), *region_rows(plan)]
    return (
        f"## Coverage of each method\n\n"
        f"Coverage in percent at a nominal 95, on AR(1) with φ = {PROCESS.phi}, n = {N:,} and the "
        f"default batches; {plan.runs or RUNS:,} runs. The regions are for the quantiles "
        f"{', '.join(map(str, SHARES))} together.\n\n"
        f"{table(['Statistic', *METHODS.values()], rows)}"
    )


def interval_rows(plan):
    for name, (statistic, truth) in STATISTICS.items():
        hits = plan.replicate(f"methods: {name}", partial(_intervals, statistic, truth), RUNS)
        yield [name, *map(_cell, hits.T)]


def region_rows(plan):
    hits = plan.replicate("methods: regions", _regions, RUNS)
    for name, of_norm in zip(NORMS, hits.T, strict=True):
        yield [f"Region, norm {name}", *map(_cell, of_norm)]


def _intervals(statistic, truth, rng):
    stream = _fed(statistic, rng)
    return [truth in stream.interval(method=method) for method in METHODS]


def _regions(rng):
    stream, truth = _fed(ob.Quantile(SHARES), rng), [PROCESS.quantile(p) for p in SHARES]
    return [
        [truth in stream.region(norm=norm, method=method) for norm in NORMS.values()]
        for method in METHODS
    ]


def _fed(statistic, rng):
    stream = ob.Stream(statistic)
    stream.update_many(PROCESS.sample(N, rng))
    return stream


def _cell(hits):
    return f"{coverage(hits):.1f}"
