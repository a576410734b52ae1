"""`update_many` and `interval`, on a whole array."""

import math
from functools import partial

import numpy as np
from scipy.ndimage import rank_filter

import obstream as ob

from ..timing import compare


def ours(statistic, waits, **options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(waits)
    return stream.interval()


def rows(scale):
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
