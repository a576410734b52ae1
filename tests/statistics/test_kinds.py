"""What is particular to each statistic."""

import math

import catalogue
import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from river import stats as river_stats
from scipy import stats

import obstream as ob

NOISE = np.random.default_rng(0).uniform(size=3000)
both_ways = pytest.mark.parametrize("options", [{}, {"batch_size": 50, "offset": 3}], ids=str)


@both_ways
@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3"])
@pytest.mark.parametrize(
    ("statistic", "data", "cause"),
    [
        (ob.Ratio(), [(1, i > 700) for i in range(1000)], "denominators sum to zero"),
        (ob.TimeAverage(), [(max(i, 700), i) for i in range(1000)], "no time passes"),
        (ob.Autoregression(), np.maximum(range(1000), 700), "do not vary"),
        (ob.Functional(lambda x: x[-1] if x[-1] > 700 else math.nan), range(1000), "NaN"),
        (ob.Functional(lambda x: x[-2:] if x[-1] > 700 else None), range(1000), "NaN"),
        (ob.OfMeans(lambda m: 1 / m[0]), np.arange(1000) > 700, "infinity"),
    ],
)
def test_an_undefined_batch_gives_an_unbounded_interval_and_says_why(
    statistic, data, cause, method, options
):
    stream = ob.Stream(statistic, method=method, **options)
    stream.update_many(data[:500])
    with pytest.warns(RuntimeWarning, match=cause):
        stream.interval()
    stream.update_many(data[500:])
    with pytest.warns(RuntimeWarning, match=cause):
        result, width = stream.interval(), stream.half_width
    assert np.all((result.low == -math.inf) & (result.high == math.inf) & (width == math.inf))
    assert len(stream.batch_estimates()) == result.batches


def test_a_batch_too_short_for_the_statistic_is_named():
    with pytest.warns(RuntimeWarning, match="batch_size above 1"):
        ob.interval(NOISE, ob.Variance(), batch_size=1)


def test_a_function_is_not_called_below_its_least_size():
    stream = ob.Stream(ob.Functional(lambda x: np.polyfit(range(len(x)), x, 2), min_size=3))
    for x in NOISE[:30]:
        stream.update(x)
        result = stream.interval()
        assert np.all(np.isfinite(result.half_width) == (result.batch_size >= 3))


@both_ways
@pytest.mark.parametrize("kind", [ob.Functional, ob.Ordered])
def test_a_function_is_called_only_at_a_read_and_once_a_batch(kind, options):
    calls = []
    stream = ob.Stream(kind(lambda batch: calls.append(1) or batch[0]), **options)
    stream.update_many(NOISE[:2600])
    assert (stream.n, calls) == (2600, [])
    first = stream.interval()
    stream.update_many(NOISE[2600:2700])
    second = stream.interval()
    assert first.batch_size == second.batch_size
    assert len(calls) <= second.batches + 4  # each read also takes the run, and its spanned part


@both_ways
@pytest.mark.parametrize("kind", [ob.Functional, ob.Ordered, ob.OfMeans])
def test_a_functions_exception_surfaces_at_the_read_and_the_stream_goes_on(kind, options):
    broken = True

    def first(values):
        if broken:
            raise KeyError("mine")
        return values[0]

    stream = ob.Stream(kind(first), **options)
    for x in NOISE:
        stream.update(x)
    with pytest.raises(KeyError, match="mine"):
        stream.interval()
    broken = False
    oracle.check_same(stream.interval(), ob.interval(NOISE, kind(first), **options))


@pytest.mark.parametrize(
    "statistic", [ob.Functional(np.ndarray.sort), ob.Ordered(lambda x: x.pop())]
)
def test_a_function_cannot_change_the_batch(statistic):
    with pytest.raises((ValueError, TypeError), match="read-only"):
        ob.interval(NOISE, statistic)


@pytest.mark.parametrize(
    ("f", "message"), [(lambda x: "1", "must be a number"), (lambda x: x, "each one before it")]
)
def test_a_functions_bad_value_is_refused(f, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ob.interval(NOISE, ob.Functional(f))


def test_river_estimators_take_each_observation_once_until_the_layout_changes():
    class Counting(river_stats.Mean):
        updates = 0

        def update(self, x):
            Counting.updates += 1
            super().update(x)

    stream = ob.Stream(ob.FromRiver(Counting()), batch_size=20, offset=5)
    for x in NOISE[:500]:
        stream.update(x)
        assert math.isfinite(stream.estimate)
        assert stream.half_width > 0
    assert Counting.updates <= 500 * (20 / 5 + 2)


def test_time_may_stand_still_but_not_go_back():
    stream = ob.Stream(ob.TimeAverage())
    for update in [(0, 1), (2, 9), (2, 4), (3, 0)]:
        stream.update(update)
    with pytest.raises(ValueError, match=r"time 2\.5, after time 3"):
        stream.update((2.5, 1))
    with pytest.raises(ValueError, match=r"xs\[1\] has time 4"):
        stream.update_many([(5, 1), (4, 1)])
    stream.update((3, 7))
    assert (stream.n, stream.estimate) == (4, pytest.approx(2))


@both_ways
@pytest.mark.parametrize(
    "statistic", [ob.CVaR(0.9), ob.TrimmedMean(0.1), ob.TrimmedMean(0)], ids=repr
)
def test_tail_means_shift_scale_and_stay_constant(statistic, options):
    plain = ob.interval(NOISE, statistic, **options)
    for shift, scale in [(1e9, 1), (0, 1e200), (0, 1e-200)]:
        moved = ob.interval(shift + scale * NOISE, statistic, **options)
        assert_allclose((moved.low - shift) / scale, plain.low, atol=1e-12 + 1e-15 * shift)
    constant = ob.interval(np.full(9000, 0.1), statistic, **options)
    assert constant.low == constant.high == 0.1


@both_ways
@pytest.mark.parametrize("outlier", [1e18, 1e30, -1e30, 1e300])
def test_a_trimmed_mean_ignores_any_outlier(outlier, options):
    data, stream = NOISE.copy(), ob.Stream(ob.TrimmedMean(0.1), **options)
    data[[100, 1500, 1510]] = outlier * np.array([1, 1 / 3, 1e-7])
    stream.update_many(data)
    expected = [
        stats.trim_mean(batch, 0.1) for batch in oracle.batches(data, *_layout(stream.interval()))
    ]
    assert_allclose(stream.batch_estimates(), expected)
    assert_allclose(stream.estimate, stats.trim_mean(data, 0.1))


def _layout(result):
    return result.batch_size, result.offset


@pytest.mark.parametrize(
    ("statistic", "formula"),
    [(ob.CVaR(0.9), lambda x: catalogue.cvar(x, 0.9)), (ob.Variance(), catalogue.variance)],
)
def test_a_huge_value_leaves_no_trace(statistic, formula):
    data, stream = NOISE[:400].copy(), ob.Stream(statistic, batch_size=50)
    data[123] = 1e18
    stream.update_many(data)
    assert_allclose(stream.batch_estimates(), [formula(x) for x in oracle.batches(data, 50, 1)])


@both_ways
def test_a_large_level_does_not_spoil_second_moments(options):
    for statistic in (ob.Variance(), ob.Autoregression()):
        plain, moved = (ob.interval(NOISE + shift, statistic, **options) for shift in (0, 1e9))
        assert_allclose([moved.low, moved.high], [plain.low, plain.high], atol=1e-6)
    assert ob.interval(np.full(500, 1e9 / 3), ob.Variance(), **options).high == 0


class GeometricMean(ob.MeansStatistic):
    def terms(self, observations):
        return np.log(observations)

    def from_means(self, means, n):
        return np.exp(means[0])


class Range(ob.BatchStatistic):
    def compute(self, batch):
        return np.ptp(batch)


@both_ways
@pytest.mark.parametrize(
    ("statistic", "formula"), [(GeometricMean(), stats.gmean), (Range(), np.ptp)]
)
def test_a_statistic_of_ones_own(statistic, formula, options):
    stream = ob.Stream(statistic, **options)
    for x in NOISE[:400]:
        stream.update(x)
    oracle.check(stream, NOISE[:400], formula)


def test_an_observation_whose_terms_are_not_finite_is_refused():
    stream = ob.Stream(GeometricMean())
    stream.update_many([2, 8])
    with pytest.raises(ValueError, match=r"-1\.0, for which terms"):
        stream.update(-1.0)
    assert (stream.n, stream.estimate) == (2, pytest.approx(4))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ob.CVaR(1),
        lambda: ob.TrimmedMean(0.5),
        lambda: ob.Probability(above=math.nan),
        lambda: ob.Autoregression(intercept="no"),
        lambda: ob.Functional(3),
        lambda: ob.OfMeans(None),
        lambda: ob.FromRiver(np.mean),
        lambda: ob.interval([1, 2], ob.Ratio()),
        lambda: ob.interval([[1, 2]], ob.Variance()),
        lambda: ob.interval(np.zeros((2, 10**6))),
        lambda: ob.Stream(batch_size=9).interval(method="ob3"),
    ],
)
@pytest.mark.filterwarnings("ignore:data has shape")
def test_what_a_statistic_cannot_take_is_refused(make):
    with pytest.raises((ValueError, TypeError), match=r"must|takes"):
        make()


@both_ways
def test_a_sum_that_overflows_gives_an_unbounded_interval_and_says_why(options):
    with pytest.warns(RuntimeWarning, match="overflows"):
        assert ob.interval(1.7e308 * NOISE, ob.CVaR(0.5), **options).half_width == math.inf


def test_ctrl_c_while_numpy_converts_a_sorted_batch_is_not_swallowed(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    stream = ob.Stream(ob.Ordered(np.median))
    stream.update_many(np.arange(101))
    with monkeypatch.context() as patched:
        patched.setattr("obstream.stores.functions.SortedBatch.__len__", interrupt)
        with pytest.raises(KeyboardInterrupt):
            stream.interval()
    assert stream.interval().estimate == 50
