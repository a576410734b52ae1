import itertools
import math

import numpy as np
import oracle
import pytest
from catalogue import CASES
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1, Independent


def covers_enough(hits, runs, level=0.95):
    return stats.binomtest(int(hits), runs, level, alternative="less").pvalue > 0.001


@pytest.mark.parametrize(
    ("process", "statistic", "truth", "precision"),
    [
        (MM1(0.5), ob.Mean(), 1, {"relative": 0.2}),
        (AR1(0.8), ob.Mean(), 0, {"absolute": 0.2}),
        (AR1(0.5), ob.Quantile(0.9), AR1(0.5).quantile(0.9), {"relative": 0.1}),
    ],
)
@pytest.mark.long
def test_the_interval_at_stopping_holds_the_truth(process, statistic, truth, precision):
    stops = [
        ob.run_until(process.chunks(rng, 4096), statistic, chunks=True, **precision)
        for rng in np.random.default_rng(0).spawn(120)
    ]
    assert {stop.reason for stop in stops} == {"precision"}
    assert covers_enough(sum(truth in stop.interval for stop in stops), len(stops))


@pytest.mark.long
def test_min_n_cures_regimes_that_outlast_the_first_check():
    def hits(**options):
        for rng in np.random.default_rng(0).spawn(30):
            levels = np.repeat(rng.integers(2, size=400), rng.geometric(1 / 300, 400))
            data = levels + rng.normal(size=len(levels))
            yield 0.5 in ob.run_until(data, absolute=0.3, max_n=20_000, **options).interval

    assert not covers_enough(sum(hits()), 30)
    assert covers_enough(sum(hits(min_n=10_000)), 30)


def test_independent_data_stop_soon():
    rngs = np.random.default_rng(0).spawn(50)
    stops = [ob.run_until(rng.normal(size=5000), absolute=1.96 / math.sqrt(400)) for rng in rngs]
    assert np.mean([stop.n_seen for stop in stops]) <= 1000


@pytest.mark.parametrize("case", CASES[:-1], ids=str)  # a fading average never gets more precise
def test_every_statistic_meets_the_request_in_every_component(case):
    if isinstance(case.statistic, ob.Functional | ob.Ordered):
        case = case._replace(statistic=type(case.statistic)(lambda x: np.mean(x, axis=0)))
    updates = case.updates(np.random.default_rng(0).normal(size=60_000))
    stop = ob.run_until(updates, case.statistic, absolute=0.12)
    result = stop.interval
    assert (stop.reason, stop.remaining) == ("precision", 0)
    assert stop.n_seen == result.n + result.discarded
    assert np.all((result.half_width > 0) & (result.half_width <= 0.12))
    sides = np.maximum(result.high - result.estimate, result.estimate - result.low)
    assert sides == pytest.approx(result.half_width)


def test_the_way_of_drawing_makes_no_difference():
    process, options = MM1(0.6, start=300), {"relative": 0.1}
    draws = process.observations(1)
    stream = ob.Stream(warmup="auto")
    rule = ob.StoppingRule(stream, **options)
    while not rule.done:
        stream.update(next(draws))
    for stop in (
        ob.run_until(process.observations(1), **options),
        ob.run_until(process.observations(1).__next__, **options),
        ob.run_until(process.chunks(1, 777), chunks=True, **options),
        ob.run_until(process.sample(100_000, 1), **options),
    ):
        assert (stop.reason, stop.n_seen) == ("precision", stream.n_seen)
        oracle.check_same(stop.interval, rule.result().interval)


def test_no_observation_is_drawn_in_vain():
    counter = itertools.count()
    source = (x for x, _ in zip(Independent().observations(0), counter, strict=False))
    assert ob.run_until(source, absolute=0.05).n_seen == next(counter)


def test_done_stays_true_and_the_result_stays_that_of_its_moment():
    stream = ob.Stream()
    rule = ob.StoppingRule(stream, absolute=0.1)
    assert rule.result().reason == "running"
    stream.update_many(Independent().sample(5000, 0))
    assert rule.done
    stop = rule.result()
    stream.update_many([1e6] * 5000)
    assert rule.done
    assert rule.result() == stop


def test_either_precision_suffices_and_min_n_holds_it_back():
    data = 10 + Independent().sample(50_000, 0)
    alone = ob.run_until(data, relative=0.01)
    assert ob.run_until(data, relative=0.01, absolute=1e-9) == alone
    assert 9000 <= ob.run_until(data, relative=0.01, min_n=9000).n_seen < 10_000


def test_a_budget_is_kept_to_and_the_forecast_is_near():
    stop = ob.run_until(Independent().observations(0), absolute=0.004, max_n=10_001)
    assert (stop.reason, stop.n_seen) == ("budget", 10_001)
    assert stop.forecast_n == pytest.approx((1.96 / 0.004) ** 2, rel=0.5)
    assert stop.remaining == stop.forecast_n - 10_001
    assert "more needed" in str(stop)


@pytest.mark.parametrize("n", [0, 1, 5, 3000])
def test_a_source_that_runs_out(n):
    stop = ob.run_until(iter(Independent().sample(n, 0)), absolute=1e-3)
    assert (stop.reason, stop.n_seen) == ("exhausted", n)


def test_a_relative_precision_near_zero_warns_once():
    with pytest.warns(RuntimeWarning, match="absolute") as caught:
        stop = ob.run_until(Independent().chunks(0), relative=0.05, max_n=50_000, chunks=True)
    assert (stop.reason, len(caught)) == ("budget", 1)


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Probability(above=0), ob.CVaR(0.9)], ids=repr)
def test_only_zeros_so_far_are_never_precise(statistic):
    zeros = itertools.repeat(np.zeros(10_000))
    options = {"absolute": 0.1, "relative": 0.1, "chunks": True}
    assert ob.run_until(zeros, statistic, max_n=50_000, **options).reason == "budget"
    stop = ob.run_until(zeros, statistic, constant_after=20_000, **options)
    assert stop.reason == "constant"
    assert 20_000 <= stop.n_seen < 22_000


def test_a_rare_event_has_to_happen_often_enough():
    events = np.random.default_rng(0).random(300_000) < 3e-4
    stop = ob.run_until(events, absolute=0.01)
    assert stop.reason == "precision"
    assert events[: stop.n_seen].sum() >= 10


def test_a_quantile_of_whole_numbers_can_be_known_exactly():
    stop = ob.run_until(np.random.default_rng(0).poisson(3, 9000), ob.Quantile(0.5), relative=0.01)
    assert (stop.reason, stop.interval.low, stop.interval.high) == ("precision", 3, 3)


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9)], ids=repr)
@pytest.mark.parametrize("kind", ["trend", "walk", "unstable queue"])
def test_a_stream_with_no_steady_state_is_never_precise(kind, statistic):
    for rng in np.random.default_rng(0).spawn(4):
        noise = rng.normal(size=30_000)
        walk = (noise + 0.03).cumsum()
        data = {
            "trend": 1000 + noise + 0.003 * np.arange(len(noise)),
            "walk": 1000 + noise.cumsum(),
            "unstable queue": walk - np.minimum.accumulate(walk),
        }[kind]
        stop = ob.run_until(data, statistic, absolute=1000)
        assert stop.reason == "exhausted"
        assert stop.obstacle


def test_ctrl_c_carries_the_result_so_far():
    def source():
        yield from Independent().sample(2000, 0)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        ob.run_until(source(), absolute=1e-3, warmup=0)
    assert (caught.value.stop.reason, caught.value.stop.interval.n) == ("running", 2000)


def test_the_progress_bar_shows_the_forecast_on_standard_error(capsys):
    ob.run_until(Independent().observations(0), absolute=0.02, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "of about" in err


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"relative": 5},
        {"absolute": 0},
        {"absolute": math.inf},
        {"absolute": "1"},
        {"absolute": [1, 2]},
        {"absolute": 1, "min_n": 10, "max_n": 5},
    ],
    ids=str,
)
def test_a_bad_request_is_refused(options):
    with pytest.raises((ValueError, TypeError), match=r"absolute|relative|min_n"):
        ob.run_until(Independent().sample(2000, 0), **options)
