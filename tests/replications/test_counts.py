"""Replications can be asked for, limited, counted and listed."""

import pickle

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.replications import probe
from obstream.testbed import AR1

MODELS = {
    "numbers": lambda rng: rng.normal(5),
    "named": lambda rng: {"a": rng.normal(5), "b": rng.normal(9)},
    "days": lambda rng: rng.normal(5, size=rng.integers(20, 40)),
    "endless": AR1(0, level=5).observations,
}


def counting(simulate):
    def counted(rng):
        counted.calls += 1
        return simulate(rng)

    counted.calls = 0
    return counted


@pytest.mark.parametrize("count", [2, 50, 1500])
@pytest.mark.parametrize("kind", MODELS)
def test_exactly_so_many_are_run(kind, count):
    simulate = counting(MODELS[kind])
    length = {"length": 30} if kind == "endless" else {}
    stop = ob.run_parallel(simulate, rng=1, replications=count, **length)
    assert (stop.reason, stop.replications, simulate.calls) == ("replications", count, count)
    assert stop.to_frame().index.tolist() == list(range(count))
    assert str(stop).splitlines()[-1].startswith(f"{count:,} replications")
    assert ("too few" in (stop.obstacle or "")) == (count == 2)
    assert not length or stop.n_seen == 30 * count


def test_a_fixed_count_of_numbers_gives_students_interval_and_a_forecast():
    stop = ob.run_parallel(MODELS["numbers"], rng=1, replications=20, absolute=0.1)
    numbers = [
        np.random.default_rng(seed).normal(5) for seed in np.random.SeedSequence(1).spawn(20)
    ]
    student = stats.ttest_1samp(numbers, 0).confidence_interval()
    assert (stop.interval.low, stop.interval.high) == pytest.approx(tuple(student))
    assert stop.to_frame().estimate.tolist() == numbers
    assert 200 < stop.forecast_n < 900


@pytest.mark.parametrize("kind", MODELS)
def test_the_limits_hold(kind):
    least = ob.run_parallel(MODELS[kind], rng=1, absolute=9, min_replications=75)
    assert (least.reason, least.replications) == ("precision", 75)
    both = ob.run_parallel(
        MODELS[kind], rng=1, absolute=9, min_replications=40, max_replications=40
    )
    assert (both.reason, both.replications) == ("precision", 40)
    for most in 3, 20, 45:
        simulate = counting(MODELS[kind])
        stop = ob.run_parallel(simulate, rng=1, absolute=1e-4, max_replications=most)
        assert (stop.reason, simulate.calls) == ("budget", most)
        assert stop.replications == len(stop.to_frame()) <= most


def test_a_goal_that_is_met_within_a_small_limit_counts():
    assert (
        ob.run_parallel(MODELS["days"], rng=1, absolute=1, max_replications=12).reason
        == "precision"
    )


def test_the_budget_in_observations_comes_first():
    stop = ob.run_parallel(MODELS["days"], rng=1, replications=50, max_n=300)
    assert (stop.reason, stop.replications < 15) == ("budget", True)


@pytest.mark.parametrize("statistic", [ob.Quantile([0.5, 0.9]), ob.Functional(np.std)])
def test_each_row_has_a_seed_that_gives_its_estimates(statistic):
    def day(rng):
        yield from np.array_split(rng.exponential(size=rng.integers(0, 90)), rng.integers(1, 3))

    stop = ob.run_parallel(day, statistic, rng=3, relative=0.04, terminating=True, chunks=True)
    frame = pickle.loads(pickle.dumps(stop)).to_frame()
    assert len(frame) == stop.replications > 64
    assert stop.interval.discarded == 0
    for seed, *estimates in frame.itertuples(index=False):
        run = np.concatenate(list(day(np.random.default_rng(seed))))
        expected = np.ravel(ob.interval(run, statistic).estimate)
        assert estimates == pytest.approx(expected, nan_ok=True)


def test_a_rule_has_no_replications():
    stop = ob.run_until(range(9), relative=0.1)
    assert (stop.replications, "replications" in stop.to_dict()) == (None, False)
    with pytest.raises(ValueError, match="run_parallel"):
        stop.to_frame()


def might_end(rng):
    for _ in range(10**9):
        yield rng.normal()


@pytest.mark.parametrize(
    ("simulate", "options", "message"),
    [
        (MODELS["days"], {"replications": 1}, "replications must be a whole number from 2"),
        (MODELS["days"], {"replications": 5, "max_replications": 9}, "cannot go with max_rep"),
        (MODELS["days"], {"replications": 5, "min_n": 9}, "cannot go with min_n"),
        (MODELS["days"], {"replications": 5, "threshold": 9}, "cannot go with threshold"),
        (MODELS["days"], {"max_replications": 9}, "give a precision"),
        (MODELS["days"], {"absolute": 1, "min_replications": 9, "max_replications": 5}, "at most"),
        (MODELS["days"], {"replications": 5, "length": 9, "warmup": 9}, "includes the warm-up"),
        (MODELS["numbers"], {"replications": 5, "length": 9}, "returns a number"),
        (MODELS["endless"], {"replications": 5}, "never end; give length="),
        (MODELS["endless"], {"absolute": 1, "terminating": True}, "never end"),
        (might_end, {"replications": 5}, "go on past 20,000 observations; give length="),
    ],
)
def test_bad_counts_are_refused(simulate, options, message, monkeypatch):
    monkeypatch.setattr(probe, "_MOST_AWAITED", 20_000)
    with pytest.raises(ValueError, match=message):
        ob.run_parallel(simulate, rng=1, **options)


@pytest.mark.parametrize("kind", ["numbers", "days"])
def test_a_fixed_count_shows_its_progress_but_gives_no_forecast(kind, capsys):
    assert ob.run_parallel(MODELS[kind], rng=1, replications=40, progress=True).forecast_n is None
    assert "observations" in capsys.readouterr().err
