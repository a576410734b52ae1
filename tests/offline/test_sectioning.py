"""Sectioning, against Student's interval on the sections' means."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import obstream as ob

X = np.random.default_rng(1).exponential(size=103)


def resampled_mean(section, rng):
    return rng.choice(section["x"], 10).mean()


def test_sections_are_consecutive_and_leftovers_are_dropped():
    calls = []

    def simulate(section, rng):
        calls.append((section["x"].tolist(), section["y"].tolist(), rng.random()))
        return calls[-1][2]

    inputs = {"x": range(7), "y": iter([[0.5, 1], [2, 3], [4, 5]])}
    found = ob.sectioning(simulate, inputs, sections=3, replications=8, confidence_level=0.9, rng=1)
    xs, ys, results = zip(*calls, strict=True)
    assert xs == ([0, 1], [0, 1], [2, 3], [2, 3], [4, 5], [4, 5])
    assert type(xs[0][0]) is int
    assert ys[::2] == ([[0.5, 1]], [[2, 3]], [[4, 5]])
    assert len(set(results)) == 6
    assert (found.n, found.batches, found.batch_size) == (6, 3, 2)
    means = np.reshape(results, (3, 2)).mean(axis=1)
    expected = stats.ttest_1samp(means, 0).confidence_interval(0.9)
    assert (found.low, found.high) == pytest.approx(expected)
    assert found.standard_error == pytest.approx(stats.sem(means))


def test_vectors_go_component_by_component():
    reused = np.empty(3)

    def simulate(section, rng):
        reused[:] = resampled_mean(section, rng) * np.array([1, -1e200, 0]) + [0, 0, 0.1]
        return reused

    one, all_ = (ob.sectioning(f, {"x": X}, rng=2) for f in (resampled_mean, simulate))
    assert all_.low[:2] == pytest.approx([one.low, -1e200 * one.high])
    assert all_.low[2] == all_.high[2] == 0.1


def test_only_the_seed_matters():
    def run(data=X, rng=3, **options):
        return ob.sectioning(resampled_mean, {"x": data}, replications=333, rng=rng, **options)

    with ThreadPoolExecutor(3) as threads:
        assert run(executor=threads) == run() != run(rng=4)
    assert run(pd.Series(X)) == run(pl.Series(X)) == run(rng=np.random.default_rng(3)) == run()


class Source:
    """A process that is spawned cannot import this file, so the model is sent as source."""

    text = "lambda section, rng: rng.choice(section['x']) + section['x'].flags.writeable"

    def __call__(self, section, rng):
        return eval(self.text)(section, rng)

    def __reduce__(self):
        return eval, (self.text, {})


def test_processes_give_the_same_result():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found = ob.sectioning(Source(), {"x": X}, rng=5, executor=pool)
    assert found == ob.sectioning(Source(), {"x": X}, rng=5)


@pytest.mark.long
def test_it_covers_where_the_replications_alone_do_not():
    rng, ours, naive = np.random.default_rng(6), [], []
    for _ in range(400):
        x = rng.normal(size=20)
        ours.append(0 in ob.sectioning(resampled_mean, {"x": x}, replications=20, rng=rng))
        results = rng.choice(x, (20, 10)).mean(axis=1)
        naive.append(abs(results.mean()) < stats.t.ppf(0.975, 19) * stats.sem(results))
    assert np.mean(ours) == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 400))
    assert np.mean(naive) < 0.6


def test_a_model_cannot_change_the_data_and_its_errors_surface():
    with ThreadPoolExecutor(1) as threads, pytest.raises(ValueError, match="read-only"):
        ob.sectioning(lambda section, rng: section["x"].sort(), {"x": X}, executor=threads)
    assert X.flags.writeable


@pytest.mark.parametrize("bad", [None, math.nan, [1, math.inf]])
def test_an_undefined_result_is_not_dropped(bad):
    def simulate(section, rng):
        return [1, 2] if section["x"][0] else bad

    with pytest.warns(RuntimeWarning, match="20 of 100 replications") as caught:
        found = ob.sectioning(simulate, {"x": range(5)})
    assert caught[0].filename == __file__
    assert (found.low[1], found.high[1], found.half_width[1]) == (-math.inf, math.inf, math.inf)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"simulate": 1}, TypeError, "simulate must be a function"),
        ({"simulate": lambda section, rng: "1"}, TypeError, "the result of simulate"),
        ({"simulate": lambda section, rng: []}, ValueError, "not be empty"),
        ({"simulate": lambda section, rng: [0] * rng.integers(1, 3)}, ValueError, "one shape"),
        ({"inputs": X}, TypeError, "inputs must be a dict"),
        ({"inputs": {}}, ValueError, "at least one"),
        ({"inputs": {"x": 3}}, TypeError, r"inputs\['x'\] must be"),
        ({"inputs": {"x": [1, 2]}}, ValueError, "has 2 observations"),
        ({"inputs": {"x": [1, 2, None, 4, 5]}}, ValueError, r"inputs\['x'\]\[2\] holds nan"),
        ({"inputs": {"x": [1, "2", 3, 4, 5]}}, TypeError, r"inputs\['x'\]\[1\]"),
        ({"sections": 1}, ValueError, "sections must"),
        ({"replications": 4}, ValueError, "replications must"),
        ({"replications": 1e12}, ValueError, "replications must"),
        ({"confidence_level": 95}, ValueError, "confidence_level must"),
        ({"rng": -1}, ValueError, "rng must"),
        ({"executor": 4}, TypeError, "executor must"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        ob.sectioning(**{"simulate": resampled_mean, "inputs": {"x": X}, "rng": 1} | change)
