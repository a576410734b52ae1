"""Pasupathy, Singham and Yeh, Tables 1 to 3: OB-I for quantiles, as the batch size varies."""

from functools import partial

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


def report(plan: Plan) -> str:
    parts = [
        "## Pasupathy, Singham and Yeh",
        f"Their Tables 1 and 3: one quantile by OB-I, with n = {N:,}. The exponentials have mean "
        f"1. They made {THEIR_RUNS:,} runs, and we {plan.runs or RUNS:,}.",
        compare(["Case", "Overlap", "β"], _interval_rows(plan)),
        f"Their Table 2: the ellipsoid for the quantiles {', '.join(map(str, SHARES))} of the "
        f"exponentials. They measure its size in another way.",
        compare(["Overlap", "β"], _ellipsoid_rows(plan), "radius"),
    ]
    return "\n\n".join(parts)


def _interval_rows(plan):
    for (case, overlap), printed in INTERVALS.items():
        for beta, (covered, width) in zip(BETAS, printed, strict=True):
            trial = partial(_interval, *CASES[case], _batches(beta, overlap))
            outcomes = plan.replicate(f"pasupathy: {case}, {overlap}, {beta}", trial, RUNS)
            yield Row([case, overlap, str(beta)], outcomes, percentage(covered, THEIR_RUNS), width)


def _interval(process, p, batches, rng):
    interval = ob.interval(process.sample(N, rng), ob.Quantile(p), **batches)
    return outcome(interval, process.quantile(p))


def _ellipsoid_rows(plan):
    for overlap, printed in ELLIPSOIDS.items():
        for beta, covered in zip(BETAS, printed, strict=False):
            trial = partial(_ellipsoid, _batches(beta, overlap))
            outcomes = plan.replicate(f"pasupathy: ellipsoid, {overlap}, {beta}", trial, RUNS)
            yield Row([overlap, str(beta)], outcomes, percentage(covered, THEIR_RUNS))


def _ellipsoid(batches, rng):
    stream = ob.Stream(ob.Quantile(SHARES), **batches)
    stream.update_many(EXPONENTIAL.sample(N, rng))
    region = stream.region()
    return [EXPONENTIAL.quantile(p) for p in SHARES] in region, region.radius


def _batches(beta, overlap):
    size = round(beta * N)
    return {"batch_size": size, "offset": 1 if overlap == "full" else size}
