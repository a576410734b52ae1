"""Pasupathy, Singham and Yeh, Tables 1 to 3: OB-I for quantiles, as the batch size varies."""

from functools import partial

import numpy as np

import obstream as ob
from obstream.testbed import AR1, Independent

from ...replication import Plan, outcome, percentage
from ..comparison import Row, compare

N, RUNS, THEIR_RUNS = 1_000, 4_000, 2_000
BETAS = (0.01, 0.05, 0.1, 0.2)
EXPONENTIAL = Independent("exponential")
CASES = {"Exponential, p = 0.99": (EXPONENTIAL, 0.99), "AR(1) 0.5, p = 0.9": (AR1(0.5), 0.9)}
# For each case and overlap, the coverage and half-width at each beta.
INTERVALS = {
    ("Exponential, p = 0.99", "full"): [(82.5, 0.414), (92.8, 0.585), (92.3, 0.666), (93.8, 0.765)],
    ("Exponential, p = 0.99", "none"): [(81.7, 0.419), (92.3, 0.603), (94.5, 0.688), (95.5, 0.910)],
    ("AR(1) 0.5, p = 0.9", "none"): [(90.6, 0.146), (94.7, 0.176), (94.2, 0.190), (95.0, 0.252)],
}
SHARES = (0.01, 0.3, 0.5, 0.7, 0.99)
ELLIPSOIDS = {"full": [80.7, 96.4, 96.6], "none": [78.9, 96.5, 97.5]}
# Cells with no overlap that depend on how a sample quantile is defined.
SENSITIVE = [("Exponential, p = 0.99", 0.1), ("AR(1) 0.5, p = 0.9", 0.01), ("Ellipsoid", 0.1)]


def report(plan: Plan) -> str:
    parts = [
        "## Pasupathy, Singham and Yeh",
        f"Their Tables 1 and 3: one quantile by OB-I, with n = {N:,}. The exponentials have mean "
        f"1. They made {THEIR_RUNS:,} runs, and we {plan.runs or RUNS:,}.",
        compare(["Case", "Overlap", "β"], _interval_rows(plan)),
        f"Their Table 2: the ellipsoid for the quantiles {', '.join(map(str, SHARES))} of the "
        f"exponentials. They measure its size in another way.",
        compare(["Overlap", "β"], _ellipsoid_rows(plan), "radius"),
        "Three cells with no overlap again, on the same samples, with the midpoint of the pk-th "
        "and the next of k values as the p-quantile.",
        compare(["Case", "β"], _midpoint_rows(plan), "half-width or radius"),
    ]
    return "\n\n".join(parts)


def _interval_rows(plan):
    for case, overlap in INTERVALS:
        for beta in BETAS:
            yield _interval_row(plan, [case, overlap, str(beta)], case, overlap, beta, ob.Quantile)


def _ellipsoid_rows(plan):
    for overlap, printed in ELLIPSOIDS.items():
        for beta in BETAS[: len(printed)]:
            yield _ellipsoid_row(plan, [overlap, str(beta)], overlap, beta, ob.Quantile)


def _midpoint_rows(plan):
    for case, beta in SENSITIVE:
        if case in CASES:
            yield _interval_row(plan, [case, str(beta)], case, "none", beta, _midpoint_quantile)
        else:
            yield _ellipsoid_row(plan, [case, str(beta)], "none", beta, _midpoint_quantile)


def _interval_row(plan, labels, case, overlap, beta, quantile):
    process, p = CASES[case]
    trial = partial(_interval, process, quantile(p), process.quantile(p), _batches(beta, overlap))
    outcomes = plan.replicate(f"pasupathy: {case}, {overlap}, {beta}", trial, RUNS)
    covered, width = INTERVALS[case, overlap][BETAS.index(beta)]
    return Row(labels, outcomes, percentage(covered, THEIR_RUNS), width)


def _ellipsoid_row(plan, labels, overlap, beta, quantile):
    trial = partial(_ellipsoid, quantile(SHARES), _batches(beta, overlap))
    outcomes = plan.replicate(f"pasupathy: ellipsoid, {overlap}, {beta}", trial, RUNS)
    return Row(labels, outcomes, percentage(ELLIPSOIDS[overlap][BETAS.index(beta)], THEIR_RUNS))


def _interval(process, statistic, truth, batches, rng):
    return outcome(ob.interval(process.sample(N, rng), statistic, **batches), truth)


def _ellipsoid(statistic, batches, rng):
    stream = ob.Stream(statistic, **batches)
    stream.update_many(EXPONENTIAL.sample(N, rng))
    region = stream.region()
    return [EXPONENTIAL.quantile(p) for p in SHARES] in region, region.radius


def _midpoint_quantile(p):
    return ob.Functional(partial(_midpoint, np.array(p)))


def _midpoint(p, values):
    ordered, ranks = np.sort(values), np.rint(p * len(values)).astype(int)  # pk is whole here
    return (ordered[ranks - 1] + ordered[ranks]) / 2


def _batches(beta, overlap):
    size = round(beta * N)
    return {"batch_size": size, "offset": 1 if overlap == "full" else size}
