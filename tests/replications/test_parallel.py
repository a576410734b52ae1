"""Stopping on replications: what is estimated, and the awkward cases."""

import itertools
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from parallel_models import merged_quantile
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1


def noise(rng):
    while True:
        yield rng.normal(size=1000)


def run(simulate, statistic=None, **options):
    options = {"rng": 1, "chunks": True, **options}
    return ob.run_parallel(simulate, statistic or ob.Mean(), **options)


def near(stop, truth):
    return np.all(abs(stop.interval.estimate - truth) <= 2 * stop.interval.half_width)


@pytest.mark.parametrize(
    ("statistic", "truth"),
    [
        (ob.Mean(), 0),
        (ob.Variance(), 4 / 3),
        (ob.Quantile([0.5, 0.9]), np.array([0, AR1(0.5).quantile(0.9)])),
        (ob.CVaR(0.9), AR1(0.5).cvar(0.9)),
        (ob.Autoregression(), 0.5),
        (ob.Functional(np.std), (4 / 3) ** 0.5),
    ],
)
def test_every_kind_of_statistic_meets_the_request(statistic, truth):
    stop = run(AR1(0.5).chunks, statistic, absolute=0.03)
    assert stop.reason == "precision"
    assert np.all(stop.interval.half_width <= 0.03)
    assert near(stop, truth)


@pytest.mark.long
def test_coverage_and_cost():
    stops = [run(noise, rng=seed, absolute=0.02, terminating=False) for seed in range(60)]
    assert np.mean([0 in stop.interval for stop in stops]) >= 0.87
    assert 1 < np.median([stop.n_seen for stop in stops]) / (1.96 / 0.02) ** 2 < 2


def test_runs_outlast_a_long_transient():
    stop = run(MM1(0.5, start=300).chunks, relative=0.1)
    assert stop.reason == "precision"
    assert near(stop, 1)


def test_chunks_change_nothing():
    single = run(AR1(0.5).observations, absolute=0.1, chunks=False).interval
    whole = run(AR1(0.5).chunks, absolute=0.1).interval
    assert (single.n, single.low) == pytest.approx((whole.n, whole.low))


@pytest.mark.parametrize(
    ("statistic", "f"),
    [(ob.Mean(), np.mean), (ob.Variance(), lambda x: np.var(x, ddof=1))],
)
def test_terminating_runs_count_whole(statistic, f):
    days = []

    def day(rng):
        days.append(rng.normal() + np.arange(rng.integers(0, 9)))
        yield from days[-1]

    stop = run(day, statistic, relative=0.2, chunks=False, terminating=True)
    assert stop.reason == "precision"
    assert stop.n_seen == sum(map(len, days))
    assert stop.interval.estimate == pytest.approx(f(np.concatenate(days)[-stop.interval.n :]))


@pytest.mark.parametrize("length", [5000, 50_000])
def test_the_end_of_a_terminating_run_is_not_cut_off(length):
    def late_rush(rng):
        yield rng.normal(size=length)
        yield rng.normal(10, size=length)

    assert near(run(late_rush, absolute=1, terminating=True), 5)
    with pytest.warns(RuntimeWarning, match="all of each one counts, its start included"):
        assert near(run(late_rush, absolute=1, min_n=200_000), 5)


def test_each_run_of_a_time_average_has_its_own_clock():
    def shift(rng):
        busy = rng.exponential()
        return [(5, 1), (5 + busy, 0), (8 + busy, 0)]

    stop = run(shift, ob.TimeAverage(), absolute=0.02, chunks=False, terminating=True)
    assert (stop.reason, stop.interval.n) == ("precision", 2 * stop.replications)
    assert near(stop, 0.25)


def test_quantiles_are_those_of_all_runs_together():
    runs = np.random.default_rng(2).exponential(size=(16, 5000, 1))
    found = merged_quantile(runs)
    error = (0.09 / runs.size) ** 0.5
    assert np.mean(runs <= found.estimate) == pytest.approx(0.9, abs=error / 5)
    stop = run(lambda rng: [rng.poisson(3)], ob.Quantile(0.9), absolute=1, chunks=False)
    assert stop.interval.estimate == stats.poisson.ppf(0.9, 3)


@pytest.mark.parametrize("max_n", [1, 2, 10, 700, 5001, 60_001])
def test_the_budget_is_spent_exactly(max_n):
    stop = run(noise, absolute=1e-4, max_n=max_n)
    assert (stop.reason, stop.n_seen) == ("budget", max_n)
    assert stop.interval.n >= 0.4 * max_n
    assert near(stop, 0)


def test_the_forecast_and_min_n():
    assert 0.5 < run(noise, absolute=1e-3, max_n=50_000).forecast_n / 1960**2 < 3
    assert 90_000 <= run(noise, absolute=1, min_n=90_000).n_seen < 120_000


def test_constant_and_empty_runs():
    stop = run(lambda rng: itertools.repeat([0.1] * 999), absolute=1, constant_after=50_000)
    assert (stop.reason, stop.interval.half_width) == ("constant", 0)
    assert run(lambda rng: [[0]], absolute=1, constant_after=2000).reason == "constant"
    assert run(lambda rng: [], absolute=1).reason == "exhausted"
    assert run(lambda rng: [[1, 2]], absolute=1e-9, terminating=False).reason == "exhausted"


def test_drift_is_never_precise():
    def ramp(rng):
        return (x + np.arange(1000 * i, 1000 * i + 1000) / 300 for i, x in enumerate(noise(rng)))

    stop = run(ramp, absolute=100, max_n=300_000)
    assert stop.reason == "budget"
    assert "drifting" in stop.obstacle


def test_stuck_runs_widen_the_interval():
    def stuck(rng):
        level = rng.normal()
        return (level + x for x in noise(rng))

    with pytest.warns(RuntimeWarning, match="disagree"):
        stop = run(stuck, absolute=5, max_n=100_000)
    assert stop.reason == "budget"
    assert 0.3 < stop.interval.half_width < 1  # Student's is about 2.13 / 4


def test_warnings():
    with pytest.warns(RuntimeWarning, match="absolute"):
        run(noise, relative=0.01, max_n=50_000)
    with pytest.warns(RuntimeWarning, match="identical"):
        run(lambda rng: noise(np.random.default_rng(0)), absolute=1, max_n=50_000)


def test_an_interrupt_carries_the_result():
    calls = itertools.count()

    def interrupted(rng):
        if next(calls) == 25:
            raise KeyboardInterrupt
        return noise(rng)

    with pytest.raises(KeyboardInterrupt) as caught:
        run(interrupted, absolute=1e-4)
    assert caught.value.stop.reason == "running"
    assert near(caught.value.stop, 0)


def test_whole_rounds_are_queued_and_the_rest_is_cancelled():
    futures, queued = [], []

    class Lazy(Future):
        def result(self):
            queued.append(sum(not each.done() for each in futures))
            self.set_result(self.job())
            return super().result()

    class Queue(Executor):
        def submit(self, job):
            futures.append(Lazy())
            futures[-1].job = job
            return futures[-1]

    run(noise, absolute=1, min_n=50_000, runs=64, executor=Queue())
    assert max(queued) >= 64
    assert all(each.done() for each in futures)
    assert futures[-1].cancelled()


@pytest.mark.parametrize(
    "bad",
    [{"executor": 4}, {"rng": -1}, {"runs": 1}, {"terminating": "yes"}, {"warmup": "no"}],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        run(noise, absolute=1, **bad)


def test_simulate_must_give_observations_or_a_number():
    with pytest.raises(TypeError, match="must yield observations"):
        run(lambda rng: None, absolute=1)


@pytest.mark.parametrize("length", [4000, 20_000])
@pytest.mark.parametrize("form", [np.asarray, iter])
def test_a_transient_is_cut_from_runs_that_end_unless_they_are_said_to_terminate(form, length):
    def simulate(rng):
        return form(10 + rng.normal(size=length) + 50 * np.exp(-np.arange(length) / 100))

    assert near(ob.run_parallel(simulate, rng=0, absolute=0.003), 10)
    whole = ob.run_parallel(simulate, rng=0, absolute=0.01, terminating=True)
    assert near(whole, 10 + 50 / (1 - np.exp(-0.01)) / length)


def test_a_first_number_that_is_missing_can_be_replayed():
    with pytest.raises(ValueError, match=r"simulate\(rng\) is nan") as caught:
        ob.run_parallel(lambda rng: np.nan, rng=1, relative=0.1, max_n=20)
    assert caught.value.seed.spawn_key == (0,)


def test_a_warmup_is_refused_for_replications_that_give_a_number():
    with pytest.raises(ValueError, match="warmup=5 cannot go with a simulate that returns"):
        ob.run_parallel(lambda rng: rng.normal(), rng=1, absolute=1, warmup=5, max_n=20)
