"""A replication that ends is never taken in silence for a steady state."""

import contextlib
import itertools

import numpy as np
import pytest

import obstream as ob
from obstream.replications.ending import never_ends
from obstream.testbed import AR1


def day_of(length, chunks=True):
    def day(rng):
        x = np.where(np.arange(length) < 0.85 * length, 1, 13 / 3) + rng.normal(size=length)
        yield from np.array_split(x, 20) if chunks else x.tolist()

    return day


@pytest.mark.parametrize(
    ("length", "chunks", "warmup"),
    [(16_384, True, 0), (20_000, True, "auto"), (20_000, True, 100), (17_000, False, 0)],
)
def test_a_late_change_counts(length, chunks, warmup):
    options = {"relative": 0.03, "chunks": chunks, "warmup": warmup}
    unsettled = pytest.warns(RuntimeWarning, match="end without settling")
    with unsettled if warmup == "auto" else contextlib.nullcontext():
        stop = ob.run_parallel(day_of(length, chunks), rng=1, **options)
    assert stop.reason == "precision"
    assert stop.interval.estimate == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize("max_n", [None, 25_000])
def test_an_end_that_is_out_of_reach_is_warned_of(max_n):
    options = {"rng": 1, "relative": 0.1, "chunks": True, "max_n": max_n}
    with pytest.warns(RuntimeWarning, match="no replication ended within") as caught:
        stop = ob.run_parallel(day_of(60_000), **options)
    assert len(caught) == 1
    assert stop.n_seen <= (max_n or 50_000)
    assert stop.n_seen == stop.interval.n + stop.interval.discarded


@pytest.mark.parametrize(
    "course",
    [lambda t: 10 * t, lambda t: 5 * np.sin(np.pi * t), lambda t: 3 * (t > 0.1) * (t < 0.8)],
)
def test_a_day_that_never_settles_is_not_cut(course):
    levels = course(np.linspace(0, 1, 4000))

    def day(rng):
        return levels + 50 * (np.arange(4000) < 5) + rng.normal(size=4000)

    with pytest.warns(RuntimeWarning, match="all of each one counts"):
        stop = ob.run_parallel(day, rng=1, absolute=0.1)
    assert stop.interval.estimate == pytest.approx(levels.mean() + 250 / 4000, abs=0.015)


def test_a_day_with_a_long_quiet_start_is_not_cut_in_silence():
    def day(rng):
        return rng.normal(3 * (np.arange(4000) > 1400))

    with pytest.warns(RuntimeWarning, match="end without settling"):
        assert ob.run_parallel(day, rng=1, absolute=1).interval.discarded == 0


def for_ever():
    while True:
        yield 1


def until_told(told=False):
    while True:
        yield 1
        if told:
            break


def through(source):
    yield from source


@pytest.mark.parametrize(
    ("make", "endless"),
    [
        (for_ever, True),
        (lambda: through(for_ever()), True),
        (lambda: (2 * x for x in for_ever()), True),
        (lambda: itertools.chain([1], itertools.repeat(1)), True),
        (lambda: AR1(0).chunks(1), True),
        (lambda: AR1(0).observations(1), True),
        (until_told, False),
        (lambda: through(range(9)), False),
        (lambda: (x for x in range(9)), False),
        (lambda: itertools.repeat(1, 9), False),
        (lambda: itertools.chain([1], range(9)), False),
        (lambda: itertools.islice(for_ever(), 9), False),
    ],
)
def test_only_what_cannot_end_is_known_to_be_endless(make, endless):
    source = make()
    next(source), next(source)
    assert never_ends(source) == endless
