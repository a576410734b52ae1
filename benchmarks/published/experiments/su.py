"""Su, Pasupathy, Yeh and Glynn, section 9: a CVaR, a slope and a rate, with batches of n/4."""

from functools import partial

import numpy as np

import obstream as ob
from obstream.testbed import AR1, Independent, PoissonProcess

from ...replication import Plan, outcome, percentage
from ..comparison import NOMINAL, Row, compare

N, RUNS, THEIR_RUNS = 5_000, 4_000, 100_000
METHODS = {"ob1": "OB-I", "ob2": "OB-II"}
NORMAL, SHARE, PRINTED_CVAR = Independent("normal"), 0.7, [(95.4, 0.032), (93.6, 0.031)]
PHIS = (0.5, 0.9)
POISSON, REALISATIONS, POISSON_RUNS = PoissonProcess(4, 8), 50_000, 2_000
TIMES, STEP = np.array([0.25, 0.5, 0.75]), 1e-4


def report(plan: Plan) -> str:
    parts = [
        "## Su, Pasupathy, Yeh and Glynn",
        f"Full overlap and β = 0.25. The CVaR at {SHARE} of standard normals is the mean of those "
        f"above the known quantile, and the slope is an AR(1)'s, fitted through zero; n = {N:,}, "
        f"and {plan.runs or RUNS:,} runs. The rate 4 + 8t of a Poisson process is a difference "
        f"over {STEP:g}, from {REALISATIONS:,} realisations; {plan.runs or POISSON_RUNS:,} runs. "
        f"They made {THEIR_RUNS:,} runs for the CVaR. The other cases are compared with the "
        f"nominal level.",
        compare(["Case", "Method"], _rows(plan)),
    ]
    return "\n\n".join(parts)


def _rows(plan):
    results = plan.replicate("su: cvar", _cvar, RUNS)
    for i, method in enumerate(METHODS.values()):
        covered, width = PRINTED_CVAR[i]
        yield Row(["CVaR", method], results[:, i], percentage(covered, THEIR_RUNS), width)
    for phi in PHIS:
        results = plan.replicate(f"su: slope, {phi}", partial(_slope, phi), RUNS)
        for i, method in enumerate(METHODS.values()):
            yield Row([f"Slope, φ = {phi}", method], results[:, i], NOMINAL)
    results = plan.replicate("su: rate", _rates, POISSON_RUNS)
    for i, t in enumerate(TIMES):
        yield Row([f"Rate, t = {t}", "OB-I"], results[:, i], NOMINAL)


def _cvar(rng):
    # Their formula divides by the expected number above the quantile, but their half-widths are
    # those of dividing by the actual number.
    data = NORMAL.sample(N, rng)
    above = data >= NORMAL.quantile(SHARE)
    return _both_methods(np.column_stack([data * above, above]), ob.Ratio(), NORMAL.cvar(SHARE))


def _slope(phi, rng):
    return _both_methods(AR1(phi).sample(N, rng), ob.Autoregression(intercept=False), phi)


def _both_methods(data, statistic, truth):
    stream = ob.Stream(statistic, batch_size=N // 4)
    stream.update_many(data)
    return [outcome(stream.interval(method=method), truth) for method in METHODS]


def _rates(rng):
    before, after = np.hsplit(POISSON.counts(REALISATIONS, [*TIMES, *(TIMES + STEP)], rng), 2)
    return [
        outcome(ob.interval(arrivals / STEP, batch_size=REALISATIONS // 4), POISSON.rate(t))
        for t, arrivals in zip(TIMES, (after - before).T, strict=True)
    ]
