"""Jeon, Chu, Pasupathy and Shashaani, Tables 3 and 5: quantiles, with batches of n/5."""

from functools import partial

import obstream as ob
from obstream.testbed import Independent, Inventory

from ...replication import Plan, generator, outcome, percentage
from ..comparison import Row, compare

RUNS, THEIR_RUNS = 4_000, 1_000
LAYOUTS = [("OB-I", "full"), ("OB-I", "none"), ("OB-II", "full"), ("OB-II", "none")]
# For each n, the coverage and half-width of each layout.
TABLE_3 = {
    500: [(90.3, 91.3), (88.7, 90.1), (75.4, 81.7), (72.6, 79.5)],
    1000: [(92.0, 68.1), (90.3, 67.3), (82.5, 63.8), (82.4, 62.7)],
    2000: [(93.5, 49.6), (91.7, 49.6), (89.0, 47.5), (85.6, 46.9)],
    5000: [(95.0, 32.4), (93.7, 32.9), (93.0, 31.9), (91.6, 32.0)],
}
TABLE_5 = {500: (93.3, 415.1), 1000: (92.2, 363.9), 2000: (93.9, 289.3), 5000: (94.7, 179.1)}
EXPONENTIAL, INVENTORY, WARMUP = Independent("exponential"), Inventory(), 1_000
DAYS_OF_TRUTH_A_RUN = 2_500


def report(plan: Plan) -> str:
    runs = plan.runs or RUNS
    costs = INVENTORY.sample(WARMUP + DAYS_OF_TRUTH_A_RUN * runs, generator("jeon: truth"))
    truth = ob.interval(costs, ob.Quantile(0.9), warmup=WARMUP)
    parts = [
        "## Jeon, Chu, Pasupathy and Shashaani",
        f"Their Table 3: the 0.99-quantile of independent exponentials with mean 100, in batches "
        f"of n/5. They made {THEIR_RUNS:,} runs, and we {runs:,}.",
        compare(["Method", "Overlap", "n"], _exponential_rows(plan)),
        f"Their Table 5: the 0.9-quantile of an inventory's daily cost after {WARMUP:,} days, by "
        f"OB-I with full overlap. They do not give s and S, and their truth is 1,848.8. Ours "
        f"are {INVENTORY.s:,.0f} and {INVENTORY.S:,.0f}, and our truth is {truth.estimate:,.1f} ± "
        f"{truth.standard_error:.1f}, from {truth.n:,} days.",
        compare(["n"], _inventory_rows(plan, truth.estimate)),
    ]
    return "\n\n".join(parts)


def _exponential_rows(plan):
    results = {
        n: plan.replicate(f"jeon: exponential, {n}", partial(_exponential, n), RUNS)
        for n in TABLE_3
    }
    for i, layout in enumerate(LAYOUTS):
        for n, printed in TABLE_3.items():
            covered, width = printed[i]
            yield Row([*layout, f"{n:,}"], results[n][:, i], percentage(covered, THEIR_RUNS), width)


def _exponential(n, rng):
    data, truth = 100 * EXPONENTIAL.sample(n, rng), 100 * EXPONENTIAL.quantile(0.99)
    streams = [ob.Stream(ob.Quantile(0.99), batch_size=n // 5, offset=d) for d in (1, n // 5)]
    for stream in streams:
        stream.update_many(data)
    return [
        outcome(stream.interval(method=method), truth)
        for method in ("ob1", "ob2")
        for stream in streams
    ]


def _inventory_rows(plan, truth):
    for n, (covered, width) in TABLE_5.items():
        outcomes = plan.replicate(f"jeon: inventory, {n}", partial(_inventory, n, truth), RUNS)
        yield Row([f"{n:,}"], outcomes, percentage(covered, THEIR_RUNS), width)


def _inventory(n, truth, rng):
    costs = INVENTORY.sample(WARMUP + n, rng)
    return outcome(ob.interval(costs, ob.Quantile(0.9), batch_size=n // 5, warmup=WARMUP), truth)
