"""Glynn and Lam, Table 1: sectioning, for a queue whose input distributions come from data."""

from functools import partial

import obstream as ob

from ...replication import Plan, percentage
from ..comparison import Row, compare

RUNS, THEIR_RUNS = 2_000, 1_000
ARRIVAL_RATE, SERVICE_RATE, CUSTOMERS, TRUTH = 1.0, 1.2, 20, 1.53
OBSERVED, REPLICATIONS = 100, 100
# For each number of sections, the coverage and the full length.
TABLE_1 = {2: (94.0, 10.02), 5: (94.9, 2.745), 10: (95.3, 2.430), 20: (92.2, 2.398)}


def report(plan: Plan) -> str:
    parts = [
        "## Glynn and Lam",
        f"Their Table 1: sectioning for the mean wait of the first {CUSTOMERS} customers of an "
        f"M/M/1 queue that starts empty, with rates {ARRIVAL_RATE:g} and {SERVICE_RATE:g}. It is "
        f"{TRUTH}. The {REPLICATIONS} replications resample {OBSERVED} observed interarrival times "
        f"and as many service times. They made {THEIR_RUNS:,} runs, and we {plan.runs or RUNS:,}.",
        compare(["Sections"], _rows(plan), "length"),
    ]
    return "\n\n".join(parts)


def _rows(plan):
    for sections, (covered, length) in TABLE_1.items():
        outcomes = plan.replicate(f"glynn: {sections}", partial(_trial, sections), RUNS)
        yield Row([str(sections)], outcomes, percentage(covered, THEIR_RUNS), length)


def _trial(sections, rng):
    inputs = {
        "gaps": rng.exponential(1 / ARRIVAL_RATE, OBSERVED),
        "services": rng.exponential(1 / SERVICE_RATE, OBSERVED),
    }
    interval = ob.sectioning(
        _mean_wait, inputs, sections=sections, replications=REPLICATIONS, rng=rng
    )
    return TRUTH in interval, interval.high - interval.low


def _mean_wait(section, rng):
    # The first customer does not wait.
    services, gaps = rng.integers(len(section["gaps"]), size=(2, CUSTOMERS - 1))
    wait = total = 0.0
    for step in (section["services"][services] - section["gaps"][gaps]).tolist():
        wait = max(0.0, wait + step)
        total += wait
    return total / CUSTOMERS
