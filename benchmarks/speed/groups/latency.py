"""The longest single `update` in a long run.

Updates are timed a hundred at a time, which bounds the longest of them, and by the thread's own
processor time, so that other programs do not count.
"""

import gc
import math
import time
from itertools import count

import numpy as np
from river import stats

import obstream as ob

from ..timing import Grid

GROUP = 100
SUMS = [ob.Mean(), ob.Variance(), ob.Probability(9), ob.Autoregression()]
SUMS_OF_PAIRS = [ob.Ratio(), ob.OfMeans(np.prod), ob.TimeAverage()]
ORDERS = [ob.Quantile(0.9), ob.CVaR(0.9), ob.TrimmedMean(0.1)]
KEEPERS = [ob.Functional(np.max), ob.Ordered(max), ob.FromRiver(stats.Mean())]


def longest(statistic, waits, total):
    stream, worst, clock = ob.Stream(statistic), 0, count()
    groups = waits.reshape(-1, GROUP).tolist()
    if statistic in SUMS_OF_PAIRS:
        groups = [[(wait, wait + 1) for wait in group] for group in groups]
    gc.collect()
    gc.freeze()  # or a collection would go through these lists, on an update's time
    for turn in range(total // GROUP):
        group = groups[turn % len(groups)]
        if statistic == ob.TimeAverage():
            group = [(next(clock), level) for level, _ in group]
        start = time.thread_time()
        for x in group:
            stream.update(x)
        worst = max(worst, time.thread_time() - start)
    gc.unfreeze()
    return worst


def rows(scale):
    waits, total = scale.waits(1e6), scale.size(1e8)
    lines = []
    for statistic in SUMS + SUMS_OF_PAIRS + ORDERS + KEEPERS:
        limit = math.inf if statistic in ORDERS + KEEPERS else 10
        found = 1e3 * longest(statistic, waits, total)
        verdict = "" if limit == math.inf else "yes" if found < limit else "**no**"
        lines.append([f"`{type(statistic).__name__}`", f"{found:.3g}", verdict])
    yield Grid(
        ["Statistic", f"Longest `update` in {total:,}, ms", "Under 10 ms, if of sums"], lines
    )
