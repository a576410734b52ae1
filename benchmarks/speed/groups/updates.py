"""One `update` an observation, from a Python loop."""

from functools import partial

import numpy as np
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


def other_inputs(waits):
    """Each kind of observation other than a float, made only when its turn comes."""
    vectors = np.column_stack([waits, waits[::-1], waits + 1, 2 * waits])
    yield "a `float32`", list(waits.astype(np.float32))
    yield "an `int64`", list(waits.astype(np.int64))
    yield "an array of no dimensions", [waits[i, ...] for i in range(len(waits))]
    yield "a 4-vector as an array", list(vectors)
    yield "a 4-vector as a list", vectors.tolist()
    yield "a 4-vector as a tuple", list(map(tuple, vectors.tolist()))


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
    waits = scale.waits(3e5)
    for kind, observations in other_inputs(waits):
        yield compare(
            scale,
            len(waits),
            f"`Mean`, `update` with {kind}",
            partial(ours, ob.Mean(), observations),
            "river `Mean.update` with a float",
            partial(theirs, stats.Mean, waits.tolist()),
        )
