"""A threshold stops a run once the anytime interval excludes it."""

import pickle

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1, Independent


def test_it_reports_the_anytime_interval_and_stops_sooner_the_further_off():
    waits, quantile = MM1(0.5).sample(400_000, rng=1), ob.Quantile(0.9)  # which is 3.22
    near, far, below = (ob.run_until(waits, quantile, threshold=x, warmup=0) for x in (3.5, 9, 2))
    assert {near.reason, far.reason, below.reason} == {"decided"}
    assert (near.interval.high < 3.5, below.interval.low > 2, far.n_seen < near.n_seen) == (1, 1, 1)
    assert near.interval == ob.interval(waits[: near.n_seen], quantile, method="anytime")


@pytest.mark.parametrize(("phi", "options"), [(0.5, {"max_n": 4000}), (0, {"independent": True})])
@pytest.mark.long
def test_the_truth_on_the_threshold_is_seldom_decided(phi, options):
    options = {"threshold": 0, "chunks": True, "max_n": 60, **options}
    reasons = [ob.run_until(AR1(phi).chunks(seed), **options).reason for seed in range(50)]
    assert reasons.count("budget") >= 50 - stats.binom.ppf(0.99, 50, 0.05)


def test_with_a_precision_too_either_suffices():
    data = Independent("normal").sample(50_000, rng=1)
    assert ob.run_until(data, threshold=0, absolute=0.05).reason == "precision"
    assert ob.run_until(data, threshold=1, absolute=0.001).reason == "decided"


def test_a_drift_or_a_constant_is_not_decided():
    drifting = np.linspace(5, 6, 20_000) + Independent("normal").sample(20_000, rng=1)
    assert ob.run_until(drifting, threshold=0, min_n=10_000).reason == "exhausted"
    assert ob.run_until(np.zeros(9000), threshold=1, constant_after=5000).reason == "constant"


def test_every_component_of_a_vector_has_to_be_decided():
    data = np.random.default_rng(0).normal(size=(5000, 2))
    assert ob.run_until(data, threshold=[1, -1]).reason == "decided"
    assert ob.run_until(data, threshold=[1, 0]).reason == "exhausted"


@pytest.mark.parametrize(
    "simulate",
    [MM1(0.5).observations, lambda rng: rng.exponential(), lambda rng: rng.exponential(size=9)],
)
def test_in_parallel(simulate):
    stop = ob.run_parallel(simulate, rng=1, threshold=1.3)
    assert (stop.reason, stop.interval.method) == ("decided", "anytime")
    assert stop.interval.low < 1 < stop.interval.high < 1.3


def test_it_is_saved(tmp_path):
    data = Independent("normal").sample(50_000, rng=1)
    rule = ob.StoppingRule(ob.Stream(), threshold=0.05)
    rule.update_many(data[:1000])
    rule.save(tmp_path / "rule.obs")
    copies = [ob.load(tmp_path / "rule.obs"), pickle.loads(pickle.dumps(rule))]
    for each in rule, *copies:
        each.update_many(data[1000:])
        assert (each.result().reason, each.n_seen) == ("decided", rule.n_seen)


@pytest.mark.parametrize("threshold", [np.nan, "15", {"wait": 1}, [1, 2]])
def test_bad_input(threshold):
    with pytest.raises((ValueError, TypeError), match="threshold"):
        ob.run_until(range(2000), threshold=threshold)


@pytest.mark.parametrize("count", [0, 3, 40, 200])
def test_an_independent_probability_has_robbins_exact_bound(count):
    events = np.arange(200) < count
    found = ob.interval(events, ob.Probability(0.5), independent=True, method="anytime")
    for end in {found.low, found.high} - {0, 1}:
        mixture = stats.betabinom.pmf(count, 200, 0.5, 0.5)
        assert mixture / stats.binom.pmf(count, 200, end) == pytest.approx(20)
    assert count / 200 in found


def test_a_failure_that_never_comes_is_decided():
    stop = ob.run_until(np.zeros(999), ob.Probability(0.5), threshold=0.05, independent=True)
    assert (stop.reason, stop.n_seen < 150) == ("decided", True)


def test_a_difference_of_tied_quantiles():
    difference, rng = ob.Difference(ob.Quantile(0.5)), np.random.default_rng(0)
    on_a_step = rng.poisson(3.67, (10, 3000, 2))
    assert {ob.run_until(x, difference, threshold=0).reason for x in on_a_step} == {"exhausted"}
    clear = rng.poisson(3.2, (5000, 1)) + np.array([0, 2])
    assert ob.run_until(clear, difference, threshold=0).reason == "decided"
