"""`update` and then a read, for every observation."""

from functools import partial

import numpy as np
from river import stats

import obstream as ob

from ..timing import Grid, best, compare, seconds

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


def estimates(statistic, options, waits):
    stream = ob.Stream(statistic, **options)
    for wait in waits:
        stream.update(wait)
        estimate = stream.estimate
    return estimate


def intervals(statistic, options, waits):
    stream = ob.Stream(statistic, **options)
    for wait in waits:
        stream.update(wait)
        interval = stream.interval()
    return interval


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
    if not scale.peers:
        return  # the release takes minutes over the rest
    peer = "river `SEM.update` and `get`", partial(theirs, waits)
    for name, statistic, options, updates in other_streams(waits):
        for read, job in (("estimate", estimates), ("half_width", ours)):
            work = f"{name}, `update` and `{read}`"
            yield compare(scale, len(waits), work, partial(job, statistic, options, updates), *peer)
    for name, statistic in STATISTICS:
        for method in ("ob1", "robust", "anytime"):
            work = f"`{name}`, `update` and `interval()`, {method}"
            job = partial(intervals, statistic, {"method": method}, waits)
            yield compare(scale, len(waits), work, job, *peer)
    yield by_length(scale)


def other_streams(waits):
    """Each one's name, statistic, options and updates."""
    pairs = [(wait, wait + 1) for wait in waits]
    yield "`Mean` of 4-vectors", ob.Mean(), {}, [pair + pair for pair in pairs]
    yield "`Ratio`", ob.Ratio(), {}, pairs
    yield "`TimeAverage`", ob.TimeAverage(), {}, list(enumerate(waits))
    yield "`Mean`, window 1,000", ob.Mean(), {"window": 1000}, waits


def by_length(scale):
    """Whether a read costs more late in a run. Each is timed while the run grows by 5%."""

    def nanoseconds(statistic, read, n):
        waits, stream = scale.waits(1.05 * n + 2000), ob.Stream(statistic)
        first, *later = np.split(waits, [len(waits) * 20 // 21, len(waits) * 20 // 21 + 2])
        stream.update_many(first)

        def job(part):
            for wait in part.tolist():
                stream.update(wait)
                read(stream)

        job(later[0])  # which sets the short cuts up
        return seconds(partial(job, later[1])) / max(1, len(later[1])) * 1e9

    nine = "`Quantile` of nine probabilities", ob.Quantile(np.arange(1, 10) / 10)
    middle = "`Ordered`, the middle value", ob.Ordered(lambda batch: batch[len(batch) // 2])
    reads = {"`estimate`": lambda stream: stream.estimate, "`interval()`": ob.Stream.interval}
    lengths = 1e4, 1e5, 1e6
    lines = [
        [f"{name}, {kind}"]
        + [best(scale, partial(nanoseconds, statistic, read, n), repeats=1)[0] for n in lengths]
        for name, statistic in (nine, middle)
        for kind, read in reads.items()
    ]
    return Grid(["`update` and a read, ns", *(f"n = {scale.size(n):,}" for n in lengths)], lines)
