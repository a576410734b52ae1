"""Pooled intervals, against the formulas written out in full."""

import math
import warnings
from functools import partial

import numpy as np
import pytest
from scipy import linalg, stats

import obstream as ob
from obstream.batching.layout import Layout
from obstream.critical.solver import from_eigenvalues
from obstream.inference import pooled


def fed(data, statistic=None, **options):
    stream = ob.Stream(statistic or ob.Mean(), **options)
    stream.update_many(data)
    return stream


def naive_t(layouts, level):
    total = sum(each.span for each in layouts)
    blocks, weights = [], []
    for each in layouts:
        overlaps = np.maximum(each.size - each.offset * np.arange(each.batches), 0)
        blocks.append(linalg.toeplitz(overlaps) / each.size**2)
        weights += [each.span * each.size / each.batches] * each.batches
    matrix = (linalg.block_diag(*blocks) - 1 / total) * np.sqrt(np.outer(weights, weights))
    return from_eigenvalues(np.linalg.eigvalsh(matrix / matrix.trace()), level)


@pytest.mark.parametrize("level", [0.1, 0.95, 0.9999])
@pytest.mark.parametrize(
    ("layouts", "tolerance"),
    [
        ([(20, 1, 81)] * 3, 1e-8),
        ([(16, 2, 33), (100, 10, 41), (7, 7, 1), (5, 9, 4), (30, 1, 3)], 1e-8),
        ([(8 + i % 5, 1 + i % 2, 5 + i) for i in range(32)], 1e-4),
    ],
)
def test_t_is_that_of_the_whole_covariance_matrix(layouts, tolerance, level):
    layouts = [Layout(*each) for each in layouts]
    assert pooled.critical(layouts, level) == pytest.approx(naive_t(layouts, level), rel=tolerance)


def test_disjoint_batches_give_students_interval():
    data = np.random.default_rng(1).normal(size=120)
    found = ob.pool(fed(part, batch_size=10, offset=10) for part in np.split(data, [30, 70]))
    expected = stats.ttest_1samp(data.reshape(12, 10).mean(axis=1), 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))
    assert (found.n, found.batches) == (120, 12)


@pytest.mark.parametrize("options", [{}, {"batch_size": 50, "offset": 7}])
def test_sigma_of_a_mean_comes_from_every_batch(options):
    rng = np.random.default_rng(2)
    runs, f = [rng.normal(size=(n, 2)) for n in (301, 777, 1234)], partial(np.mean, axis=0)
    streams = [fed(run, **options) for run in runs]
    layouts = [Layout(i.batch_size, i.offset, i.batches) for i in (s.interval() for s in streams)]
    spans = [each.span for each in layouts]
    inner = np.average([f(run[:s]) for run, s in zip(runs, spans, strict=True)], 0, spans)
    squares = [
        m * np.mean([(f(run[i * d : i * d + m]) - inner) ** 2 for i in range(b)], axis=0)
        for run, (m, d, b) in zip(runs, layouts, strict=True)
    ]
    left = np.average([1 - each.size / sum(spans) for each in layouts], weights=spans)
    found = ob.pool(streams)
    assert found.estimate == pytest.approx(np.average([*map(f, runs)], 0, [*map(len, runs)]))
    assert found.variance_constant == pytest.approx(np.average(squares, 0, spans) / left)
    assert found.critical_value == pytest.approx(naive_t(layouts, 0.95))


def test_one_stream_gives_its_own_interval():
    stream = fed(np.random.default_rng(3).normal(size=999), method="ob2", warmup=9)
    with pytest.warns(RuntimeWarning, match="cannot keep the streams' method='ob2'"):
        assert ob.pool([stream]) == stream.interval(method="ob1")


def test_stuck_runs_get_students_interval():
    rng = np.random.default_rng(4)
    runs = rng.normal(size=(6, 1)) + rng.normal(size=(6, 1000))
    with pytest.warns(RuntimeWarning, match="disagree"):
        found = ob.pool(map(fed, runs))
    expected = stats.ttest_1samp(runs.mean(axis=1), 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))


@pytest.mark.long
def test_agreeing_runs_cover_and_seldom_warn():
    rng = np.random.default_rng(5)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hits = [0 in ob.pool(fed(rng.normal(size=n)) for n in (50, 200, 400)) for _ in range(200)]
    assert 0.9 < np.mean(hits) < 0.99
    assert len(caught) <= 4


@pytest.mark.parametrize(("scale", "shift"), [(1e200, 0), (1e-200, 0), (1, 1e9)])
def test_scale_and_shift(scale, shift):
    runs = np.random.default_rng(6).normal(size=(3, 500))
    moved = ob.pool(map(fed, runs * scale + shift))
    assert moved.half_width / scale == pytest.approx(ob.pool(map(fed, runs)).half_width, rel=1e-5)


def test_short_empty_constant_and_undefined_runs():
    single = ob.pool(fed([x]) for x in (1, 2, 6))
    assert single.half_width == pytest.approx(stats.t.ppf(0.975, 2) * stats.sem([1, 2, 6]))
    assert ob.pool([fed([0.1] * 30), fed([0.1] * 70)]).half_width == 0
    with pytest.warns(RuntimeWarning, match=r"at \[1\] hold no observations"):
        assert ob.pool([fed([1, 2, 3]), ob.Stream(), fed([3, 1])]).n == 5
    with pytest.warns(RuntimeWarning, match="Ratio is undefined"):
        assert ob.pool(fed([(1, 0)] * n, ob.Ratio()) for n in (99, 1)).high == math.inf


def test_bad_streams_are_refused():
    stream = fed([1, 2, 3])
    for streams, error, message in [
        ([], ValueError, "at least one"),
        (stream, TypeError, "list of Streams"),
        ([stream, 3], TypeError, r"streams\[1\] must be a Stream"),
        ([stream, stream], ValueError, "same stream"),
        ([stream, fed([1], ob.Variance())], ValueError, "same statistic"),
        ([stream, fed([[1, 2]])], ValueError, "one shape"),
        ([stream, fed([1], confidence_level=0.9)], ValueError, "confidence_level must be given"),
    ]:
        with pytest.raises(error, match=message):
            ob.pool(streams)


def test_a_pool_of_approximate_runs_holds_the_exact_one():
    runs = np.random.default_rng(0).exponential(size=(3, 100_000))

    def pooled(exact_up_to):
        streams = [ob.Stream(ob.Quantile(0.9, exact_up_to=exact_up_to)) for _ in runs]
        for stream, run in zip(streams, runs, strict=True):
            stream.update_many(run)
        return ob.pool(streams)

    rough, exact = pooled(1000), pooled(None)
    assert not rough.exact
    assert rough.low <= exact.low < exact.high <= rough.high
    assert rough.half_width < 1.05 * exact.half_width


@pytest.mark.parametrize(
    "statistic", [ob.Mean(), ob.Probability(1), ob.Quantile(0.8), ob.Variance(), ob.CVaR(0.5)]
)
def test_independent_streams_give_the_classical_interval_of_them_all(statistic):
    data = np.random.default_rng(1).exponential(size=90)
    found = ob.pool(fed(x, statistic, independent=True) for x in np.split(data, [20, 55]))
    whole = ob.interval(data, statistic, independent=True)
    assert (found.method, found.n, found.replications) == ("independent", 90, 3)
    assert (found.low, found.high) == pytest.approx((whole.low, whole.high), rel=1e-3)


def test_independent_trials_with_no_event_give_clopper_and_pearsons_bound():
    found = ob.pool([np.zeros(20), np.zeros(20)], ob.Probability(0), independent=True)
    assert found.high == pytest.approx(stats.binomtest(0, 40).proportion_ci().high)


def test_long_independent_streams_keep_their_width():
    data = np.random.default_rng(2).normal(size=(3, 5000))
    found = ob.pool(data, "var", independent=True)
    assert found.standard_error == pytest.approx((2 / data.size) ** 0.5, rel=0.05)


def test_a_method_that_cannot_be_kept_is_warned_of():
    data = np.random.default_rng(3).normal(size=(2, 200))
    with pytest.warns(RuntimeWarning, match="method='robust'"):
        ob.pool(data, method="robust")
    with pytest.warns(RuntimeWarning, match="only some streams have independent=True"):
        ob.pool([fed(data[0]), fed(data[1], independent=True)])


def test_arrays_tables_and_groups_give_what_their_streams_would():
    runs = np.random.default_rng(4).exponential(size=(3, 400))
    expected = ob.pool(fed(run, ob.Quantile(0.9), warmup=9) for run in runs)
    assert ob.pool(runs, "p90", warmup=9) == expected
    tables = [{"wait": run, "cost": run[0]} for run in runs]
    found = ob.pool(tables, {"wait": "p90", "cost": "mean"}, warmup=9)
    assert (found["wait"], found["cost"].n) == (expected, 3)
    groups = [ob.Group({"wait": ["mean", "p90"]}, warmup=9) for _ in runs]
    for group, run in zip(groups, runs, strict=True):
        group.update_many({"wait": run})
    assert ob.pool(groups)["wait.p90"] == expected
    with pytest.raises(ValueError, match="every run must have the same"):
        ob.pool([groups[0], ob.Group(["cost"])])
    with pytest.raises(ValueError, match="warmup cannot go with live streams"):
        ob.pool(groups, warmup=5)


def test_whole_days_are_not_expected_to_agree():
    rng = np.random.default_rng(5)
    days = [rng.normal() + rng.normal(size=100) for _ in range(20)]
    with pytest.warns(RuntimeWarning, match="disagree"):
        ob.pool(days)
    found = ob.pool([*days, []], terminating=True)
    student = stats.ttest_1samp(np.mean(days, axis=1), 0).confidence_interval()
    assert found.standard_error == pytest.approx(stats.sem(np.mean(days, axis=1)))
    assert found.low <= student.low + 1e-12
    assert found.high >= student.high - 1e-12
    assert found.replications == 21
    with pytest.raises(ValueError, match="at least two replications"):
        ob.pool(days[:1], terminating=True)


def test_an_automatic_warm_up_is_one_cut_for_all_the_arrays():
    rng = np.random.default_rng(6)
    runs = rng.normal(size=(20, 1000)) + 3 * np.exp(-np.arange(1000) / 20)
    assert ob.pool(runs, warmup="auto").discarded == 20 * ob.find_warmup(runs).cut > 0
