"""What `warmup="auto"` gains on transients of several shapes, and costs where there is none."""

from functools import partial

import numpy as np

import obstream as ob
from obstream.testbed import AR1, MM1, Independent

from ...replication import average, coverage, table
from ..processes import Disturbed, Path

RUNS, FEWER_RUNS = 2_000, 400
BASE = AR1(0.5)
SD = BASE.variance**0.5
STATISTICS = {"mean": ob.Mean(), "0.9-quantile": ob.Quantile(0.9)}


def decay(t):
    return SD * np.exp(-t / 500)


def overshoot(t):
    return -3 * SD * np.exp(-t / 400) * np.cos(t / 200)


def step(t):
    return SD * (t < 1_000)


def wild(t):
    return decay(t) + 1e9 * (t == 0)


MEAN_ONLY, BOTH = ["mean"], list(STATISTICS)
# The steady process, the run length, the statistics, the runs, and other ways of starting it.
GROUPS = [
    ("Independent normal", Independent(), 1_000, MEAN_ONLY, RUNS, {}),
    ("AR(1) 0.995", AR1(0.995), 10_000, MEAN_ONLY, RUNS, {}),
    ("M/M/1 0.8", MM1(0.8), 20_000, MEAN_ONLY, RUNS, {}),
    ("M/M/1 0.8", MM1(0.8), 100_000, MEAN_ONLY, RUNS, {"wait of 1,000": MM1(0.8, start=1_000)}),
    ("M/M/1 0.9", MM1(0.9), 20_000, BOTH, RUNS, {}),
    ("M/M/1 0.95", MM1(0.95), 50_000, BOTH, FEWER_RUNS, {"empty": MM1(0.95, start=0)}),
    (
        "AR(1) 0.5",
        BASE,
        10_000,
        BOTH,
        FEWER_RUNS,
        {
            "1 sd off, decaying over 500": Disturbed(BASE, decay),
            "3 sd off, overshooting": Disturbed(BASE, overshoot),
            "1 sd off for 1,000": Disturbed(BASE, step),
            "1e9, then the decay": Disturbed(BASE, wild),
        },
    ),
]


def report(plan):
    heading = ["Process", "n", "Start", "Statistic", "Runs", "None, %", "Auto, %", "Gain"]
    rows = [row for group in GROUPS for row in group_rows(plan, *group)]
    return (
        f"## Warm-up\n\nCoverage of OB-I at a nominal 95%, with no warm-up and with the automatic "
        f"one on the same paths. Length is the mean half-width with the automatic warm-up, over "
        f"that from a steady start with none.\n\n"
        f"{table([*heading, 'Length', 'Mean dropped'], rows)}"
    )


def group_rows(plan, name, steady, n, statistics, runs, starts):
    truths = {"mean": steady.mean, "0.9-quantile": steady.quantile(0.9)}
    truths, yardsticks = {statistic: truths[statistic] for statistic in statistics}, {}
    for start, process in {"steady": steady, **starts}.items():
        results = plan.replicate(f"warmup: {name}, {n}", partial(_trial, process, n, truths), runs)
        for statistic, (plain, auto) in zip(truths, results.transpose(1, 2, 3, 0), strict=True):
            length = auto[1].mean() / yardsticks.setdefault(statistic, plain[1].mean())
            shares = coverage(plain[0]), coverage(auto[0]), average(100 * (auto[0] - plain[0]))
            figures = *(f"{x:.1f}" for x in shares), f"{length:.2f}", f"{auto[2].mean():,.0f}"
            yield [name, f"{n:,}", start, statistic, f"{len(results):,}", *figures]


def _trial(process, n, truths, rng):
    data = Path(process, rng).between(0, n)
    return [
        [_outcome(data, STATISTICS[statistic], warmup, truth) for warmup in (0, "auto")]
        for statistic, truth in truths.items()
    ]


def _outcome(data, statistic, warmup, truth):
    result = ob.interval(data, statistic, warmup=warmup)
    return truth in result, result.half_width, result.discarded
