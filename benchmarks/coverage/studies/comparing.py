"""How often `compare` covers the true difference, and how often it finds one that is not there."""

import math
from functools import partial
from itertools import product

import numpy as np

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import coverage, table
from ..zoo import CHECK

RUNS = 1_000
STATISTICS = {"mean": ob.Mean(), "p90": ob.Quantile(0.9)}
# Each baseline, a system like it, its length in τ, and what is added to keep a ratio defined.
PROCESSES = {
    "AR(1) 0.9": (AR1(0.9), AR1(0.85), 100, 10),
    "M/M/1 0.8": (MM1(0.8), MM1(0.75), 400, 0),
}
DESIGNS = {"paired": (True, 1), "unpaired": (False, 1), "unpaired, 1 to 4": (False, 4)}


def report(plan):
    rows = []
    for name, statistic, design in product(PROCESSES, STATISTICS, DESIGNS):
        trial = partial(_trial, name, statistic, *DESIGNS[design])
        found = plan.replicate(f"compare: {name} {statistic} {design}", trial, RUNS)
        covers, of_ratio, plain, false, half_width, error = found.T
        cells = [f"{coverage(each):.1f}" for each in (covers, of_ratio, plain)]
        width = np.median(half_width) / (1.96 * error.std())
        rows.append([name, statistic, design, *cells, f"{coverage(false):.1f}", f"{width:.2f}"])
    heading = [
        *("Process", "Statistic", "Design", "Difference covers, %", "Ratio covers, %"),
        *("By OB-I, %", "Identical systems told apart, %", "Width"),
    ]
    return (
        f"## Comparing two systems\n\nNominal 95%, in {plan.runs or RUNS:,} runs. AR(1) 0.9 is run "
        f"for 100τ against AR(1) 0.85, and M/M/1 0.8 for 400τ against M/M/1 0.75. The width is the "
        f"median half-width, over what a known variance would give.\n\n{table(heading, rows)}"
    )


def _trial(name, label, paired, longer, rng):
    first, second, length, level = PROCESSES[name]
    n, statistic = math.ceil(length * CHECK[name].tau), STATISTICS[label]
    seeds = rng.integers(2**63, size=3)
    a = level + first.sample(n, rng=seeds[0])
    b = level + second.sample(longer * n, rng=seeds[0] if paired else seeds[1])
    same = level + first.sample(longer * n, rng=seeds[2])
    of_a, of_b = (level + (x.mean if label == "mean" else x.quantile(0.9)) for x in (first, second))
    compare = partial(ob.compare, statistic=statistic, paired=paired)
    found = compare(a, b).interval
    return (
        of_b - of_a in found,
        of_b / of_a in compare(a, b, ratio=True).interval,
        of_b - of_a in compare(a, b, method="ob1").interval,
        compare(a, same).verdict in ("higher", "lower"),
        found.half_width,
        found.estimate,
    )
