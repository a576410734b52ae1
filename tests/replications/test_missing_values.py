"""Replications whose observations are mostly missing."""

import math

import numpy as np
import pytest

import obstream as ob


def one_in_twenty(rng):
    while True:
        yield np.where(rng.random(256) < 0.05, rng.normal(3, 1, 256), math.nan)


@pytest.mark.parametrize("warmup", ["auto", 1000])
def test_a_warm_up_does_not_take_all_that_is_present(warmup):
    options = {"nan_policy": "omit", "warmup": warmup, "max_n": 1_000_000, "chunks": True}
    stop = ob.run_parallel(one_in_twenty, absolute=0.1, rng=1, **options)
    assert stop.reason == "precision"
    assert abs(stop.interval.estimate - 3) < 0.2


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.TimeAverage()])
def test_omitting_changes_nothing_where_nothing_is_missing(statistic):
    def simulate(rng):
        values = rng.normal(size=5000) + 100 * (np.arange(5000) < 50)
        return np.column_stack([np.arange(5000), values])

    options = {"absolute": 1e-9, "max_n": 4000, "rng": 1, "warmup": 50, "terminating": False}
    omitting = ob.run_parallel(simulate, statistic, nan_policy="omit", **options).interval
    plain = ob.run_parallel(simulate, statistic, **options).interval
    assert (omitting.n, omitting.discarded) == (plain.n, plain.discarded)
    assert omitting.estimate == pytest.approx(plain.estimate)
    assert abs(np.ravel(omitting.estimate)[-1]) < 0.1
