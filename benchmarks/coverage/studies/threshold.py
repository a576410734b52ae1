"""How often a run is "decided" though the truth lies on the threshold."""

from functools import partial

import obstream as ob
from obstream.testbed import MM1

from ...replication import coverage, table
from ..zoo import CHECK

RUNS = 1_000
LENGTH = 2_000  # in τ
CELLS = [
    *((name, "mean") for name in ("AR(1) 0.9", "M/M/1 0.8")),
    ("M/M/1 0.8", "p90"),
    ("Independent exponential", "replications"),
    ("M/M/1 0.8", "run_parallel"),
]


def report(plan):
    rows = []
    for name, kind in CELLS:
        found = plan.replicate(f"threshold: {name} {kind}", partial(_trial, name, kind), RUNS)
        rows.append([name, kind, f"{coverage(found):.1f}"])
    return (
        f"## On the threshold\n\nNominal 95%, with the truth on the threshold and a budget of "
        f"{LENGTH:,}τ, in {plan.runs or RUNS:,} runs.\n\n"
        + table(["Process", "Of", "Decided, %"], rows)
    )


def _trial(name, kind, rng):
    process = CHECK[name]
    options = {"threshold": process.mean, "max_n": round(LENGTH * process.tau), "chunks": True}
    if kind == "run_parallel":
        return ob.run_parallel(process.chunks, rng=rng, **options).reason == "decided"
    if kind == "p90":
        options |= {"statistic": ob.Quantile(0.9), "threshold": MM1(0.8).quantile(0.9)}
    if kind == "replications":
        options |= {"independent": True, "max_n": LENGTH}
    return ob.run_until(process.chunks(rng), **options).reason == "decided"
