"""`update` and then `half_width`, for every observation."""

from functools import partial

from river import stats

import obstream as ob

from ..timing import compare

STATISTICS = [("Mean", ob.Mean()), ("Quantile(0.9)", ob.Quantile(0.9))]
BATCHINGS = {
    "growing batches": {},
    "batch size 1,000, offset 1": {"batch_size": 1000, "offset": 1},
}


def ours(statistic, options, waits):
    stream = ob.Stream(statistic, **options)
    for wait in waits:
        stream.update(wait)
        half_width = stream.half_width
    return half_width


def theirs(waits):
    statistic = stats.SEM()
    for wait in waits:
        statistic.update(wait)
        standard_error = statistic.get()
    return standard_error


def rows(scale):
    waits = scale.waits(1e6).tolist()
    for name, statistic in STATISTICS:
        for batching, options in BATCHINGS.items():
            yield compare(
                scale,
                len(waits),
                f"`{name}`, `update` and `half_width`, {batching}",
                partial(ours, statistic, options, waits),
                "river `SEM.update` and `get`",
                partial(theirs, waits),
            )
