"""One `update` an observation, from a Python loop."""

from functools import partial

from river import stats

import obstream as ob

from ..timing import compare


def ours(statistic, waits):
    stream = ob.Stream(statistic)
    for wait in waits:
        stream.update(wait)
    return stream.interval()  # so that work put off until a read is counted


def theirs(make, waits):
    statistic = make()
    for wait in waits:
        statistic.update(wait)
    return statistic.get()


def rows(scale):
    waits = scale.waits(1e6).tolist()
    yield compare(
        scale,
        len(waits),
        "`Mean`, `update`, one `interval` at the end",
        partial(ours, ob.Mean(), waits),
        "river `Mean.update`",
        partial(theirs, stats.Mean, waits),
    )
    yield compare(
        scale,
        len(waits),
        "`Quantile(0.9)` (exact), `update`, one `interval` at the end",
        partial(ours, ob.Quantile(0.9), waits),
        "river `Quantile.update` (approximate)",
        partial(theirs, partial(stats.Quantile, 0.9), waits),
    )
