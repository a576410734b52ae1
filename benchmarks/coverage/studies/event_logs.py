"""Intervals from event logs of whole days, alone and in pairs with common random numbers."""

from functools import partial

import numpy as np

import obstream as ob

from ...replication import coverage, generator, table
from ..replicated_models import call_centre_day, clinic_day, quiet_day

RUNS = 1_000
DAYS_FOR_THE_TRUTH = 40  # times the runs; its error is then 5% of that of 100 days
DAYS = (30, 100)
SPEEDS = (1, 1.1)  # of service, before and after
MODELS = {
    "A clinic with a rush": clinic_day,
    "An even load of 0.7": quiet_day,
    "Five servers, demand that varies": call_centre_day,
}
STATISTICS = ["mean", "p90"]


def report(plan):
    rows = []
    for name, day in MODELS.items():
        logs = _logs(day, DAYS_FOR_THE_TRUTH * (plan.runs or RUNS), generator(f"truth: {name}"))
        truths = [(x["wait"].mean(), np.quantile(x["wait"], 0.9)) for x in logs]
        for days in DAYS:
            hits = plan.replicate(f"logs: {name}, {days}", partial(_trial, day, days, truths), RUNS)
            rows.append([name, str(days), *(f"{coverage(column):.1f}" for column in hits.T)])
    heading = ["Model", "Days", "Mean", "p90", "Paired means", "Paired p90s"]
    return (
        f"## Event logs\n\nCoverage in percent at a nominal 95, in {plan.runs or RUNS:,} trials a "
        f"row. The second of a pair serves 10% faster.\n\n{table(heading, rows)}"
    )


def _logs(day, days, rng):
    seeds = rng.integers(2**63, size=days).tolist()
    for speed in SPEEDS:
        waits = [day(speed, np.random.default_rng(seed)) for seed in seeds]
        labels = np.repeat(np.arange(days), [len(each) for each in waits])
        yield {"day": labels, "wait": np.concatenate(waits)}


def _trial(day, days, truths, rng):
    before, after = _logs(day, days, rng)
    found = list(ob.compare(before, after, STATISTICS, replication="day", paired=True).values())
    alone = [truth in each.a for truth, each in zip(truths[0], found, strict=True)]
    changes = np.subtract(truths[1], truths[0])
    return *alone, *(change in each.interval for change, each in zip(changes, found, strict=True))
