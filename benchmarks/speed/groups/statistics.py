"""The other statistics, beside the mean, the quantile and the bootstrap."""

import sys
from functools import partial

import numpy as np

import obstream as ob

from ..timing import compare
from .arrays import ours as in_bulk
from .updates import ours as one_by_one


def rows(scale):
    waits = scale.waits(1e6).tolist()
    for statistic in (ob.Variance(), ob.Probability(above=10), ob.Autoregression()):
        yield compare(
            scale,
            len(waits),
            f"`{type(statistic).__name__}`, `update`, one `interval` at the end",
            partial(one_by_one, statistic, waits),
            "our `Mean`",
            partial(one_by_one, ob.Mean(), waits),
        )
    waits = scale.waits(1e7)
    yield compare(
        scale,
        len(waits),
        "`CVaR(0.9)`, `update_many` and `interval`",
        partial(in_bulk, ob.CVaR(0.9), waits),
        "our `Quantile(0.9)`",
        partial(in_bulk, ob.Quantile(0.9), waits),
    )
    vectors = waits.reshape(-1, 10)
    yield compare(
        scale,
        len(vectors),
        "`Mean` of 10-vectors, `update_many` and `interval`",
        partial(in_bulk, ob.Mean(), vectors),
        "`numpy.sum` of the whole array",
        partial(np.sum, vectors),
    )
    yield from _beside_arch(scale)


def _beside_arch(scale):
    try:
        from arch.bootstrap import MovingBlockBootstrap
    except ImportError:
        print("arch is not installed, so its row is left out.", file=sys.stderr)
        return
    waits = scale.waits(1e5)
    blocks = MovingBlockBootstrap(scale.size(1000), waits, seed=1)
    yield compare(
        scale,
        len(waits),
        "`Functional(numpy.median)`, `update_many` and `interval`",
        partial(in_bulk, ob.Functional(np.median), waits),
        "arch's moving-block bootstrap, 1,000 resamples",
        partial(blocks.conf_int, np.median, reps=1000),
    )
