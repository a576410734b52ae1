"""`pool` and `run_parallel` estimate the statistic of all the observations together."""

import json
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.cli import main
from obstream.replications import systems, tasks
from obstream.replications.model import Model, Seeds, one_statistic
from obstream.testbed import AR1


def fed(data, statistic, **options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(data)
    return stream


def quantile(x, p):
    return np.quantile(x, p, axis=0, method="inverted_cdf")


def cvar(x, p):
    return quantile(x, p) + np.maximum(x - quantile(x, p), 0).mean() / (1 - p)


def joined(f):
    return lambda runs: f(np.concatenate(runs))


def slope(runs):
    before, after = (np.concatenate([x[part] for x in runs]) for part in np.s_[:-1, 1:])
    return stats.linregress(before, after).slope


def quietly(f, *arguments):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the runs disagree")
        return f(*arguments)


KINDS = {
    "variance": (ob.Variance(), (), joined(lambda x: x.var(ddof=1))),
    "ratio": (ob.Ratio(), (2,), joined(lambda x: x[:, 0].sum() / x[:, 1].sum())),
    "means": (ob.OfMeans(np.log), (2,), joined(lambda x: np.log(x.mean(axis=0)))),
    "slope": (ob.Autoregression(), (), slope),
    "quantiles": (ob.Quantile([0.5, 0.9]), (3,), joined(lambda x: quantile(x, [0.5, 0.9]))),
    "cvar": (ob.CVaR(0.95), (), joined(lambda x: cvar(x, 0.95))),
    "trimmed": (ob.TrimmedMean(0.1), (), joined(lambda x: stats.trim_mean(x, 0.1))),
    "function": (ob.Functional(np.std), (), joined(np.std)),
    "ordered": (ob.Ordered(lambda x: x[len(x) // 2]), (), joined(lambda x: sorted(x)[len(x) // 2])),
}


@pytest.mark.parametrize(
    "options", [{}, {"batch_size": 50, "offset": 7}, {"window": 500, "warmup": 1}]
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_pool_is_centred_on_all_that_the_streams_kept(kind, options):
    (statistic, shape, f), rng = KINDS[kind], np.random.default_rng(1)
    runs = [rng.exponential(size=(n, *shape)) for n in (2, 3, 30, 301, 2345)]
    streams = [fed(run, statistic, **options) for run in runs]
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "the runs disagree")
        found = ob.pool(streams)
    kept = [run[-stream.n :] for run, stream in zip(runs, streams, strict=True)]
    assert found.estimate == pytest.approx(f(kept), rel=1e-10)
    assert np.all((found.low < found.estimate) & (found.estimate < found.high))
    assert caught or np.all(found.half_width < 0.3 * (1 + abs(found.estimate)))


def test_a_pooled_time_average_weighs_runs_by_their_time():
    runs = [(0, 2), (1, 2), (2, 4), (3, 0)], [(0, 1), (10, 5), (20, 3), (30, 0)]
    assert ob.pool(fed(run, ob.TimeAverage()) for run in runs).estimate == pytest.approx(98 / 33)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(
    ("kind", "share"), [(ob.Quantile, [0.5, 0.99]), (ob.CVaR, 0.99), (ob.TrimmedMean, 0.1)]
)
def test_a_pool_of_exact_and_approximate_runs_is_near_the_exact_one(kind, share, tied):
    runs = np.split(np.random.default_rng(2).exponential(9, 200_000), [1, 3000, 100_000])
    rough, exact = (
        ob.pool(fed(x.round() if tied else x, kind(share, exact_up_to=limit)) for x in runs)
        for limit in (5000, None)
    )
    assert exact.exact
    assert not rough.exact
    assert np.all(abs(rough.estimate - exact.estimate) <= 0.05 * exact.half_width)
    assert np.all(abs(rough.high - rough.low - (exact.high - exact.low)) <= 0.2 * exact.half_width)


@pytest.mark.parametrize(
    ("statistic", "truth", "error"),
    [
        (ob.Quantile(0.99), np.log(100), 99**0.5 / 80),
        (ob.CVaR(0.99), np.log(100) + 1, 199**0.5 / 80),
    ],
)
@pytest.mark.long
def test_many_short_runs_cover_a_tail_at_a_fair_width(statistic, truth, error):
    pools = np.random.default_rng(3).exponential(size=(30, 32, 200))
    found = [quietly(ob.pool, [fed(x, statistic) for x in runs]) for runs in pools]
    assert sum(truth not in each for each in found) <= stats.binom(30, 0.05).ppf(0.999)
    assert 0.9 < np.mean([each.high - each.low for each in found]) / (2 * 1.96 * error) < 1.25


def test_a_tail_that_no_observation_lies_in_is_unbounded():
    runs, tail = np.random.default_rng(7).exponential(size=(4, 200)), ob.CVaR(0.9999)
    assert ob.pool(fed(x, tail) for x in runs).high == np.inf
    stop = ob.run_parallel(lambda rng: rng.random(50), tail, rng=1, absolute=1, max_n=5000)
    assert (stop.reason, stop.interval.high) == ("budget", np.inf)


def test_many_short_runs_count_their_correlation():
    process, rng = AR1(0.9), np.random.default_rng(4)
    pools = [[fed(process.sample(60, rng), ob.Variance()) for _ in range(40)] for _ in range(10)]
    spread = np.std([process.sample(60, rng) ** 2 for _ in range(2000)] @ np.full(60, 1 / 60))
    errors = [quietly(ob.pool, streams).standard_error for streams in pools]
    assert np.mean(errors) == pytest.approx(spread / 40**0.5, rel=0.2)


@pytest.mark.parametrize("kind", ["variance", "cvar", "trimmed", "function"])
def test_runs_that_disagree_widen_any_pool(kind):
    rng = np.random.default_rng(5)
    runs = rng.exponential(size=(4, 4000)) * np.array([[1], [1.5], [2], [3]])
    with pytest.warns(RuntimeWarning, match="disagree"):
        found = ob.pool(fed(x, KINDS[kind][0]) for x in runs)
    assert found.half_width > 2 * stats.sem([KINDS[kind][2]([x]) for x in runs])


def test_the_commands_bias_is_that_of_the_joined_runs(tmp_path, capsys):
    runs = np.random.default_rng(6).exponential(size=(16, 400))
    for i, x in enumerate(runs):
        np.savetxt(tmp_path / f"{i}.csv", x)
    files = map(str, sorted(tmp_path.iterdir()))
    main(["summary", *files, "--pool", "-s", "p99", "--warmup", "0", "--json"])
    (found,) = json.loads(capsys.readouterr().out)["results"]
    estimate = quantile(runs.ravel(), 0.99)
    small = fed(runs[0], ob.Quantile(0.99)).assessment()
    size, starts = small.batch_size, small.offset * np.arange(small.batches)
    gap = np.mean([runs[:, at : at + size].max(axis=1) for at in starts]) - estimate
    assert found["estimate"] == pytest.approx(estimate)
    assert found["bias"] == pytest.approx((size / runs.size) ** 0.5 * gap)
    assert found["first_order_bias"] == pytest.approx(size / (runs.size - size) * gap)


@pytest.mark.parametrize("kind", ["slope", "cvar", "trimmed", "function"])
def test_replications_are_centred_on_all_their_observations(kind):
    (statistic, _, f), days = KINDS[kind], []

    def day(rng):
        days.append(rng.exponential(size=rng.integers(1, 400)) + rng.random())
        return days[-1]

    options = {"rng": 1, "absolute": 0.3, "min_n": 10_000, "terminating": True}
    stop = ob.run_parallel(day, statistic, **options)
    ends = np.cumsum([len(x) for x in reversed(days)])
    used = days[-1 - ends.searchsorted(stop.interval.n) :]
    slack = 1e-10 if stop.interval.exact else stop.interval.standard_error / 100
    assert stop.interval.estimate == pytest.approx(f(used), abs=slack)

    def same_day(rng):
        return rng.exponential(size=rng.integers(1, 400)) + rng.random()

    with ThreadPoolExecutor(2) as executor:
        assert ob.run_parallel(same_day, statistic, executor=executor, **options) == stop


def test_tasks_too_short_to_see_the_tail_cover_it():
    def day(rng):
        return rng.exponential(size=3000)

    options = {"relative": 0.1, "terminating": True}
    stops = [ob.run_parallel(day, ob.CVaR(0.999), rng=seed, **options) for seed in range(8)]
    misses = sum(np.log(1000) + 1 not in stop.interval for stop in stops)
    assert misses <= stats.binom(8, 0.05).ppf(0.999)


@pytest.mark.parametrize("kind", ["slope", "cvar", "trimmed", "function"])
def test_a_long_task_sends_back_little(kind):
    model = Model(AR1(0.5).chunks, one_statistic(KINDS[kind][0]), Seeds(1), chunks=True)
    assert len(pickle.dumps(tasks.Task(model, range(1), 200_000, 32)())) < 30_000


def test_a_function_of_too_much_data_warns_once(monkeypatch):
    monkeypatch.setattr(systems, "_MOST_JOINED", 1000)
    with pytest.warns(RuntimeWarning, match="keeps their bias") as caught:
        ob.run_parallel(AR1(0).chunks, ob.Functional(np.std), rng=1, absolute=0.1, chunks=True)
    assert len(caught) == 1
