"""How often `select` finds the best of some queues, and what setting losers aside saves."""

from functools import partial

import numpy as np
from scipy.optimize import brentq

import obstream as ob
from obstream.testbed import MM1

from ...replication import coverage, table

RUNS = 1_000
LOAD, GAP = 0.7, 0.25  # the others' load, and the tolerance as a share of their value
STATISTICS = {"mean": ob.Mean(), "p90": ob.Quantile(0.9)}
CELLS = [
    *((label, count, "min", False) for label in STATISTICS for count in (2, 5, 20)),
    ("p90", 2, "min", True),
    ("mean", 2, "max", False),
]
SPREAD, SPREAD_TOLERANCE = np.linspace(0.5, 0.85, 8), 0.05


def report(plan):
    rows = []
    for cell in CELLS:
        right, cost = plan.replicate(f"select: {cell}", partial(_trial, *cell), RUNS).T
        label, count, best, common = cell
        design = [label, str(count), best, "yes" if common else "no"]
        rows.append([*design, f"{coverage(right):.1f}", f"{cost.mean():,.0f}"])
    heading = ["Statistic", "Systems", "Best", "Common numbers", "Right, %", "Observations"]
    right, cost, most = plan.replicate("select: spread", _spread, RUNS).T
    return (
        f"## Selecting among queues\n\nNominal 95%, in {plan.runs or RUNS:,} runs. All but the "
        f"best are M/M/1 {LOAD}, each run starts empty, and the best is ahead by one tolerance, "
        f"which is {GAP:.0%} of their value.\n\n{table(heading, rows)}\n\n"
        f"Among {len(SPREAD)} queues with loads from {SPREAD[0]:g} to {SPREAD[-1]:g} and no common "
        f"numbers, it is right in {coverage(right):.1f}% of runs. It draws "
        f"{cost.sum() / (len(SPREAD) * most.sum()):.2f} of what running all as long as the longest "
        f"would."
    )


def _value(label, load):
    return MM1(load).mean if label == "mean" else MM1(load).quantile(0.9)


def _system(load):
    return partial(MM1(load, start=0).chunks, size=1024)


def _trial(label, count, best, common, rng):
    tolerance = GAP * _value(label, LOAD)
    wanted = _value(label, LOAD) + (tolerance if best == "max" else -tolerance)
    systems = dict.fromkeys(range(count), _system(LOAD))
    winner = int(rng.integers(count))
    systems[winner] = _system(brentq(lambda load: _value(label, load) - wanted, 0.3, 0.95))
    options = {"best": best, "tolerance": tolerance, "common_random_numbers": common}
    found = ob.select(systems, STATISTICS[label], rng=rng, chunks=True, **options)
    return found.best == winner, sum(found.n_seen.values())


def _spread(rng):
    systems = {load: _system(load) for load in SPREAD}
    options = {"best": "min", "tolerance": SPREAD_TOLERANCE, "common_random_numbers": False}
    found = ob.select(systems, rng=rng, chunks=True, **options)
    return found.best == SPREAD[0], sum(found.n_seen.values()), max(found.n_seen.values())
