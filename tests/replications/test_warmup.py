"""The warm-up is chosen from all the replications, and runs that are too short say so."""

import warnings
from functools import partial

import numpy as np
import pytest
from parallel_models import empty_queue
from scipy import stats

import obstream as ob
from obstream.replications import recorders, systems
from obstream.testbed import AR1, MM1


def sample(simulate, count, seed=0):
    rng = np.random.default_rng(seed)
    return [simulate(rng) for _ in range(count)]


def relaxing(rng, n=400):
    """Round 0, from a start that is 2 too high. The bias falls by e in 20 observations."""
    return rng.normal(size=n) + 2 * np.exp(-np.arange(n) / 20)


def replayed(simulate, stop):
    return [simulate(np.random.default_rng(seed)) for seed in stop.to_frame().seed]


@pytest.mark.long
@pytest.mark.parametrize("statistic", ["mean", "p90"])
def test_a_queue_that_starts_empty_is_covered(statistic):
    truth = {"mean": MM1(0.7).mean, "p90": MM1(0.7).quantile(0.9)}[statistic]
    run = partial(ob.run_parallel, partial(empty_queue, 0.7, 300), statistic, relative=0.05)
    with warnings.catch_warnings(record=True, action="always") as told:
        misses = sum(truth not in run(rng=seed).interval for seed in range(40))
    assert misses <= stats.binom(40, 0.05).ppf(0.99)
    assert len(told) <= 4


def test_the_cut_grows_with_the_precision_and_leaves_little_bias():
    cuts = {0.03: [], 0.005: []}
    for seed in range(5):
        for absolute, found in cuts.items():
            stop = ob.run_parallel(relaxing, rng=seed, absolute=absolute)
            found.append(cut := stop.interval.discarded // stop.replications)
            bias = np.mean(2 * np.exp(-np.arange(cut, 400) / 20))
            assert bias < 0.5 * stop.interval.standard_error
    assert np.median(cuts[0.03]) < np.median(cuts[0.005]) < 250


@pytest.mark.parametrize(
    ("statistic", "f"), [("mean", np.mean), ("var", partial(np.var, ddof=1)), ("cvar50", None)]
)
def test_the_result_and_its_rows_are_those_of_what_the_cut_leaves(statistic, f):
    def uneven(rng):
        return relaxing(rng, rng.integers(300, 500))

    stop = ob.run_parallel(uneven, statistic, rng=1, absolute=0.01)
    cut = stop.interval.discarded // stop.replications
    tails = [run[cut:] for run in replayed(uneven, stop)]
    f = f or (lambda x: ob.interval(x, ob.CVaR(0.5)).estimate)
    assert stop.interval.n == sum(map(len, tails))
    assert stop.interval.estimate == pytest.approx(f(np.concatenate(tails)), abs=1e-4)
    assert stop.to_frame().estimate.tolist() == pytest.approx([f(each) for each in tails])


@pytest.mark.parametrize("limit", [(recorders, "_CONDENSED_FROM"), (systems, "_MOST_HELD")])
def test_freeing_the_rows_changes_nothing(limit, monkeypatch):
    run = partial(ob.run_parallel, relaxing, "p90", rng=1, absolute=0.04)
    held = run()
    monkeypatch.setattr(*limit, 1)
    freed = run()
    assert freed == held
    assert freed.to_frame().estimate.equals(held.to_frame().estimate)


def test_runs_that_start_in_the_steady_state_lose_little():
    found = [ob.find_warmup(sample(partial(AR1(0.8).sample, 200), 40, x)) for x in range(60)]
    assert sum(each.cut > 0 for each in found) <= 4
    rare = [sample(lambda rng: np.repeat(rng.random(20) < 0.03, 20), 40, x) for x in range(30)]
    assert sum(ob.find_warmup(runs).cut > 0 for runs in rare) <= 3


@pytest.mark.parametrize("terminating", [None, False])
def test_runs_that_are_too_short_name_both_ways_out(terminating):
    busy = partial(empty_queue, 0.95, 250)
    with pytest.warns(RuntimeWarning, match="runs longer, or pass terminating=True") as caught:
        stop = ob.run_parallel(busy, rng=1, relative=0.05, terminating=terminating)
    assert len(caught) == 1
    assert "make them longer, or pass terminating=True" in stop.obstacle
    assert ob.run_parallel(busy, rng=1, relative=0.1, terminating=True).obstacle is None


def test_a_slow_start_that_is_hardly_visible_is_told_by_the_correlation():
    runs = sample(lambda rng: AR1(0.99, start=-7).sample(200, rng), 100)
    assert not ob.find_warmup(runs).settled


def test_a_small_count_of_runs_that_hardly_mix_is_warned_of():
    found = [ob.find_warmup(sample(partial(empty_queue, 0.9, 200), 50, x)) for x in range(30)]
    assert sum(each.settled for each in found) <= 3


def test_a_level_that_is_each_runs_own_is_not_taken_for_slow_mixing():
    found = ob.find_warmup(sample(lambda rng: relaxing(rng) + 3 * rng.normal(), 50))
    assert (found.cut > 0, found.settled) == (True, True)


def test_very_short_runs_are_never_cut():
    with pytest.warns(RuntimeWarning, match="all of each one counts"):
        stop = ob.run_parallel(lambda rng: rng.normal([9, 0, 0, 0]), rng=1, absolute=0.5)
    assert stop.interval.discarded == 0


def test_each_measure_has_its_own_cut_and_a_number_has_none():
    def day(rng):
        return {"wait": relaxing(rng), "noise": rng.normal(size=50), "cost": rng.normal()}

    wanted = {"wait": ["mean", "p90"], "noise": "mean", "cost": "mean"}
    found = ob.run_parallel(day, wanted, rng=1, replications=50).interval
    assert found["wait.mean"].n == found["wait.p90"].n < 50 * 380
    assert (found["noise"].n, found["cost"].n) == (50 * 50, 50)
    fixed = ob.run_parallel(day, wanted, rng=1, replications=50, warmup=10).interval
    assert (fixed["noise"].n, fixed["cost"].n) == (50 * 40, 50)


def test_the_forecast_counts_the_warm_ups_to_come():
    run = partial(ob.run_parallel, relaxing, rng=1, absolute=0.02, warmup=300)
    assert run(max_replications=40).forecast_n == pytest.approx(run().n_seen, rel=0.4)


@pytest.mark.parametrize(("scale", "shift"), [(1e200, 0), (1e-200, 0), (1, 1e9)])
def test_units_do_not_matter(scale, shift):
    runs = np.array(sample(relaxing, 30))
    assert ob.find_warmup(runs * scale + shift) == ob.find_warmup(runs)
    assert ob.find_warmup(np.full((30, 400), 0.1) * scale + shift).cut == 0


def by_time(rng):
    """Observations at random times, in no order, whose bias falls by e in two hours."""
    times = rng.uniform(0, 48, rng.poisson(300))
    return times, rng.normal(size=len(times)) + 2 * np.exp(-times / 2)


def test_runs_by_time_get_a_time():
    runs = sample(by_time, 50)
    found = ob.find_warmup(runs)
    assert (found.by_time, found.settled) == (True, True)
    assert 6 < found.cut < 20
    in_minutes = ob.find_warmup([(60 * times, values) for times, values in runs])
    assert in_minutes.cut == pytest.approx(60 * found.cut)


@pytest.mark.parametrize("simulate", [relaxing, by_time])
def test_welchs_plot_shows_the_average_and_the_cut(simulate):
    figure = pytest.importorskip("matplotlib.figure")
    runs = sample(simulate, 50)
    ax = ob.plot.welch(runs, bins=400 if simulate is relaxing else 24, ax=figure.Figure().gca())
    curve, cut = ax.lines
    assert cut.get_xdata()[0] == ob.find_warmup(runs).cut
    if simulate is relaxing:
        assert curve.get_ydata() == pytest.approx(np.mean(runs, axis=0))
    else:
        expected = 2 * np.exp(-curve.get_xdata() / 2)
        assert curve.get_ydata() == pytest.approx(expected, abs=0.16)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ([[1, 2, 3]], "at least two replications"),
        ({"a": [1, 2]}, "must be a list"),
        ([[1, 2, 3], []], r"runs\[1\] has no observations"),
        ([[1, 2, 3], [1, np.nan, 3]], "missing or infinite"),
        ([([0, 1], [1, 2]), [1, 2, 3]], r"runs\[0\] has times"),
        ([([0, 1], [1, 2]), ([0, 1], [1])], "2 times, but 1 values"),
        ([([0, 1], [1, 2]), ([8, 9], [1, 2])], "from its own start"),
    ],
)
def test_bad_runs_are_refused(runs, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ob.find_warmup(runs)


def test_few_runs_are_warned_of():
    with pytest.warns(RuntimeWarning, match="only 4 runs"):
        ob.find_warmup(sample(relaxing, 4))
