"""The longest single `update` in a long run.

Updates are timed a hundred at a time, which bounds the longest of them, and by the thread's own
processor time, so that other programs do not count.
"""

import gc
import time
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from river import stats

import obstream as ob

from ..timing import Grid, best

GROUP = 100
SUMS = [ob.Mean(), ob.Variance(), ob.Probability(9), ob.Autoregression()]
SUMS_OF_PAIRS = [ob.Ratio(), ob.OfMeans(np.prod), ob.TimeAverage()]
ORDERS = [ob.Quantile(0.9), ob.CVaR(0.9), ob.TrimmedMean(0.1)]
KEEPERS = [ob.Functional(np.max), ob.Ordered(max), ob.FromRiver(stats.Mean())]


def longest(statistic, waits, total, before=0):
    stream, worst, clock = ob.Stream(statistic), 0, count()
    stream.update_many(np.resize(waits, before))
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
    waits, total, lines = scale.waits(1e6), scale.size(scale.long(1e8)), []
    for statistic in SUMS + SUMS_OF_PAIRS + ORDERS + KEEPERS:
        timer = partial(longest, statistic, waits, total)
        found = best(scale, timer, repeats=scale.long_repeats)[0]
        lines.append([f"`{type(statistic).__name__}`", 1e3 * found])
    yield Grid(["Statistic", f"Longest `update` in {total:,}, ms"], lines)
    yield Grid(
        ["Statistic", "Longest `update` round `exact_up_to`, ms"], list(passing(scale, waits))
    )


def passing(scale, waits):
    """From just before the limit, until the data have all been turned into cells."""
    limit = scale.size(2**24)
    for statistic in [*ORDERS, ob.Quantile(np.arange(1, 10) / 10)]:
        name = "`Quantile` of nine `p`" if statistic not in ORDERS else f"`{statistic!r}`"
        statistic = replace(statistic, exact_up_to=limit)
        timer = partial(longest, statistic, waits, limit // 4, before=limit - 10 * GROUP)
        yield [name, 1e3 * best(scale, timer, repeats=scale.long_repeats)[0]]
