"""The rule stops short runs honestly, agrees with `diagnose`, and forecasts its own end."""

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.inference.checks import fit
from obstream.testbed import AR1, MM1


def stops(process, runs, *statistic, **precision):
    return [
        ob.run_until(process.chunks(rng, 2048), *statistic, chunks=True, **precision)
        for rng in np.random.default_rng(11).spawn(runs)
    ]


def half_width(process, n):
    return 1.96 * (process.variance_constant / n) ** 0.5


@pytest.mark.parametrize("length", [0.7, 6.0, 90.0])
def test_the_variances_of_the_cosine_terms_are_those_of_the_covariance_matrix(length):
    time = (np.arange(1500) + 0.5) / 1500
    covariance = length / 2 * np.exp(-length * abs(time[:, None] - time))
    terms = np.cos(np.pi * np.arange(9)[:, None] * time) / len(time)
    terms[1:] *= 2**0.5
    expected = np.diag(terms @ covariance @ terms.T)
    assert fit.relaxing(length, 8) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("process", "least", "most"), [(AR1(0.97), 2000, 2.3), (MM1(0.65), 2400, 2.2)], ids=repr
)
@pytest.mark.long
def test_a_loose_precision_is_met_soon_and_covers(process, least, most):
    found = stops(process, 100, absolute=half_width(process, least))
    assert sum(process.mean in stop.interval for stop in found) >= 89
    assert np.mean([stop.n_seen for stop in found]) < most * least


@pytest.mark.parametrize(
    ("statistic", "truth"),
    [(ob.CVaR(0.97), MM1(0.5).cvar(0.97)), (ob.Variance(), 3)],
    ids=["CVaR", "variance"],
)
@pytest.mark.long
def test_a_statistic_of_a_tail_is_not_stopped_on_a_calm_start(statistic, truth):
    found = stops(MM1(0.5), 40, statistic, relative=0.3)
    assert sum(truth in stop.interval for stop in found) >= 35
    assert min(stop.n_seen for stop in found) > 2000


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9), ob.Variance()], ids=repr)
def test_the_rule_and_the_diagnosis_never_disagree(statistic):
    verdicts = set()
    for seed, n in enumerate(np.geomspace(800, 40_000, 25).astype(int)):
        stream = ob.Stream(statistic, warmup="auto")
        stream.update_many(MM1(0.6).sample(n, seed))
        stop = ob.StoppingRule(stream, absolute=1e6).result()
        assert (stop.reason == "precision") == stream.diagnose().ok == (stop.obstacle is None)
        verdicts.add(stop.reason)
    assert verdicts == {"precision", "running"}


def test_a_run_must_outlast_its_warm_up_many_times():
    values = np.random.default_rng(0).normal(size=30_000) + 3 * (np.arange(30_000) < 400)
    stop = ob.run_until([values], absolute=1, min_n=2000, chunks=True)
    assert stop.interval.discarded >= 400
    assert 8 < stop.interval.n / stop.interval.discarded < 12


@pytest.mark.parametrize(
    ("process", "least"), [(AR1(0.97), 6000), (MM1(0.7), 1000)], ids=["the width", "the checks"]
)
@pytest.mark.long
def test_the_forecast_is_near_from_a_quarter_of_the_way(process, least):
    wanted, near = half_width(process, least), 0
    for seed in range(50):
        path = process.sample(60_000, seed)
        final = ob.run_until([path], absolute=wanted, chunks=True).n_seen
        early = ob.run_until([path[: final // 4]], absolute=wanted, chunks=True)
        near += final / 2 <= early.forecast_n <= 2 * final
    assert near >= 36


@pytest.mark.parametrize("n", [2, 3, 12, 700, 5000])
def test_independent_observations_get_students_interval(n):
    values = np.random.default_rng(n).gamma(2, size=n)
    stream = ob.Stream(independent=True, confidence_level=0.9)
    stream.update_many(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert (stream.interval().low, stream.interval().high) == pytest.approx(expected)


@pytest.mark.parametrize("law", [stats.norm(), stats.expon()], ids=["normal", "exponential"])
@pytest.mark.long
def test_replications_stop_soon_and_cover(law):
    draws = law.rvs((120, 300), np.random.default_rng(0))
    found = [ob.run_until(x, absolute=1.96 / 30**0.5, independent=True) for x in draws]
    assert sum(law.mean() in stop.interval for stop in found) >= 109
    assert np.mean([stop.n_seen for stop in found]) < 1.65 * 30


def test_a_simulation_that_returns_a_number_is_one_replication():
    stop = ob.run_parallel(lambda rng: rng.normal(10, 1), absolute=0.35, rng=0)
    assert stop.reason == "precision"
    assert stop.n_seen < 80
    assert abs(stop.interval.estimate - 10) < 0.6


def test_observations_that_were_wrongly_called_independent_do_not_stop():
    stream = ob.Stream(independent=True)
    stream.update_many(AR1(0.8).sample(300, 0))
    assert [problem.code for problem in stream.diagnose().problems] == ["dependent"]
    assert not ob.StoppingRule(stream, absolute=100).done


def test_replications_round_zero_soon_warn_of_a_relative_precision():
    with pytest.warns(RuntimeWarning, match="cannot be told from zero"):
        ob.run_until(AR1(0).sample(400, 0), relative=0.1, independent=True)


@pytest.mark.parametrize("terminating", [True, False])
@pytest.mark.parametrize("denominator", [0, 0.5])
def test_parallel_runs_do_not_stop_on_a_denominator_near_zero(denominator, terminating):
    def simulate(rng):
        for _ in range(1 if terminating else 10**6):
            yield rng.normal([1, denominator], 1, (50, 2))

    options = {"absolute": 1e4, "max_n": 40_000, "chunks": True, "terminating": terminating}
    stop = ob.run_parallel(simulate, ob.Ratio(), rng=0, **options)
    assert stop.reason == ("precision" if denominator else "budget")


def test_parallel_runs_wait_for_a_rare_event_to_happen_often_enough():
    for seed in range(8):
        stop = ob.run_parallel(lambda rng: rng.random(20) < 0.004, absolute=1, rng=seed)
        assert round(stop.interval.estimate * stop.interval.n) >= 10


def test_the_last_of_a_transient_does_not_make_parallel_runs_many_times_as_long():
    queue = MM1(0.8, start=1000)  # which drains in 4,000 waits, give or take 400
    found = [ob.run_parallel(queue.chunks, relative=0.1, chunks=True, rng=i) for i in range(7)]
    assert np.median([stop.n_seen for stop in found]) < 1_000_000
