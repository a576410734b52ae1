"""Paths: against naive loops, and the same however they are cut."""

import dataclasses
import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import stats

from obstream.testbed import AR1, MM1, Independent

LONG = 40_000  # past several of the pieces in which a path is drawn
PROCESSES = [
    MM1(),
    MM1(0.95, start=30),
    AR1(),
    AR1(-0.6, level=5, start=0),
    Independent(),
    Independent("exponential"),
    Independent("uniform"),
    Independent(stats.skewnorm(3)),  # its short draws are not the beginning of its long ones
    Independent(stats.poisson(3)),
]


@pytest.mark.parametrize(("load", "start"), [(0.8, 0), (0.3, 2.5), (0.99, 1000)])
def test_mm1_follows_lindleys_recursion(load, start):
    rng = np.random.default_rng(1)
    waits = [start]
    while len(waits) < LONG:
        service, gap = rng.exponential(1), rng.exponential(1 / load)
        waits.append(max(0, waits[-1] + service - gap))
    path = MM1(load, start=start).sample(LONG, 1)
    np.testing.assert_allclose(path, waits, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(path == 0, np.equal(waits, 0))


@pytest.mark.parametrize("phi", [0.9, 0, -0.7])
def test_ar1_follows_its_recursion(phi):
    rng = np.random.default_rng(1)
    values = [20]
    while len(values) < LONG:
        values.append(3 + phi * (values[-1] - 3) + rng.normal())
    path = AR1(phi, level=3, start=20).sample(LONG, 1)
    np.testing.assert_allclose(path, values, rtol=0, atol=1e-12)


@pytest.mark.parametrize("process", PROCESSES)
def test_one_seed_gives_one_path_however_it_is_cut(process):
    path = process.sample(LONG, 7)
    assert path.dtype == np.float64
    for n in (0, 1, 100, 1024, 1025, 20_000):
        np.testing.assert_array_equal(process.sample(n, np.random.default_rng(7)), path[:n])
    for size in (7, 1024, 16_385, 50_000):
        chunks = list(itertools.islice(process.chunks(7, size), math.ceil(LONG / size)))
        assert {len(chunk) for chunk in chunks} == {size}
        np.testing.assert_array_equal(np.concatenate(chunks)[:LONG], path)
    singles = list(itertools.islice(process.observations(7), LONG))
    assert singles == path.tolist()
    assert {type(x) for x in singles} == {float}
    assert not np.array_equal(process.sample(LONG, 8), path)


@pytest.mark.parametrize("process", PROCESSES)
def test_a_process_is_frozen_and_survives_pickling(process):
    copy = pickle.loads(pickle.dumps(process))
    np.testing.assert_array_equal(copy.sample(50, 1), process.sample(50, 1))
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(process, dataclasses.fields(process)[0].name, 0.5)


def test_one_generator_gives_a_new_path_each_time():
    rng = np.random.default_rng(1)
    assert not np.array_equal(MM1().sample(50, rng), MM1().sample(50, rng))


def test_changing_a_chunk_leaves_the_path_alone():
    chunks = MM1().chunks(1, 1024)
    next(chunks)[:] = 1e6
    np.testing.assert_array_equal(next(chunks), MM1().sample(2048, 1)[1024:])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: MM1(1), ValueError, "load .* between 0 and 1, not 1"),
        (lambda: MM1("0.8"), TypeError, "load"),
        (lambda: MM1(start=-1), ValueError, "start .* not -1"),
        (lambda: AR1(-1), ValueError, "phi .* between -1 and 1, not -1"),
        (lambda: AR1(level=math.nan), ValueError, "level"),
        (lambda: AR1(start=math.inf), ValueError, "start"),
        (lambda: Independent("gamma"), ValueError, "distribution .*'normal'.* not 'gamma'"),
        (lambda: Independent(stats.gamma), TypeError, "frozen"),
        (lambda: Independent(stats.gamma(-1)), ValueError, "valid value"),
        (lambda: Independent(stats.norm([0, 1])), ValueError, "one valid value"),
        (lambda: MM1().sample(-1, 1), ValueError, "n must"),
        (lambda: MM1().sample(5, "seed"), TypeError, "rng .* not 'seed'"),
        (lambda: MM1().observations(-1), ValueError, "rng .* not -1"),
        (lambda: MM1().chunks(1, size=0), ValueError, "size"),
        (lambda: MM1().quantile(1), ValueError, "p must"),
        (lambda: MM1().cvar(0), ValueError, "p must"),
    ],
)
def test_bad_arguments_are_refused_at_once(call, error, message):
    with pytest.raises(error, match=message):
        call()
