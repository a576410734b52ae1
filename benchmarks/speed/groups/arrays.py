"""`update_many` and `interval`, on a whole array."""

import math
from functools import partial

import numpy as np
from scipy.ndimage import rank_filter

import obstream as ob

from ..timing import PROCESS, Figure, best, compare, seconds


def ours(statistic, waits, **options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(waits)
    return stream.interval()


def repeated(calls, waits, **options):
    for _ in range(calls):
        ob.interval(waits, **options)


def short_calls(scale):
    waits, calls = PROCESS.sample(2000, rng=1), scale.size(500)
    plain, auto = (partial(repeated, calls, waits, warmup=warmup) for warmup in (0, "auto"))
    plain(), auto()  # tables that are made once are no part of a call
    (spent,) = best(scale, partial(seconds, plain))
    yield Figure("`ob.interval` on 2,000 values", 1e3 * spent / calls, unit="ms")
    work = '`ob.interval` on 2,000 values, `warmup="auto"`'
    yield compare(scale, calls * len(waits), work, auto, "the plain call", plain)


def rows(scale):
    yield from short_calls(scale)
    numbers = scale.waits(1e6).tolist()
    yield compare(
        scale,
        len(numbers),
        "`Mean`, `update_many` of a list and `interval`",
        partial(ours, ob.Mean(), numbers),
        "`numpy.array` of the list",
        partial(np.array, numbers),
    )
    waits = scale.waits(1e7)
    yield compare(
        scale,
        len(waits),
        "`Mean`, `update_many` and `interval`",
        partial(ours, ob.Mean(), waits),
        "`numpy.sum`",
        partial(np.sum, waits),
    )
    yield compare(
        scale,
        len(waits),
        "`Quantile(0.9)`, `update_many` and `interval`",
        partial(ours, ob.Quantile(0.9), waits),
        "`numpy.quantile`",
        partial(np.quantile, waits, 0.9),
    )
    waits, size = scale.waits(1e6), scale.size(100_000)
    yield compare(
        scale,
        len(waits),
        f"`Quantile(0.9)`, `update_many` and `interval`, batch size {size:,}, offset 1",
        partial(ours, ob.Quantile(0.9), waits, batch_size=size, offset=1),
        "`scipy.ndimage.rank_filter`",
        partial(rank_filter, waits, math.ceil(0.9 * size) - 1, size=size),
    )
