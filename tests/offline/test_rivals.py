"""The bootstrap and subsampling, against naive formulas, SciPy and arch."""

import math
import tracemalloc
from functools import partial

import numpy as np
import oracle
import pytest
from catalogue import CASES
from scipy import stats

import obstream as ob

X = ob.testbed.AR1(0.5).sample(1500, rng=1) + 1
TAILS = [0.025, 0.975]
PROCEDURES = [
    pytest.param(partial(ob.bootstrap, method=method, n_resamples=39, rng=1), id=method)
    for method in ("percentile", "basic", "t")
] + [pytest.param(ob.subsampling, id="subsampling")]


def ends(interval):
    return np.array([interval.low, interval.high])


def close(expected, **tolerance):
    return pytest.approx(np.squeeze(expected), **{"rel": 1e-9} | tolerance)


def resamples(rows, size, count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        starts = rng.integers(len(rows) - size + 1, size=math.ceil(len(rows) / size))
        yield np.concatenate([rows[at : at + size] for at in starts])[: len(rows)]


def slope_of_pairs(pairs, intercept):
    before, after = pairs.T
    return np.polyfit(before, after, 1)[0] if intercept else before @ after / (before @ before)


@pytest.mark.parametrize(("n", "size"), [(100, 1), (100, 7), (1500, 40)])
@pytest.mark.parametrize("case", CASES, ids=str)
def test_bootstrap_is_the_naive_one(case, n, size):
    updates = case.updates(X[:n])
    rows, formula = case.observations(updates), case.formula
    estimate, count = np.array(formula(rows)), len(rows)
    if isinstance(case.statistic, ob.Autoregression):
        rows = np.column_stack([rows[:-1], rows[1:]])
        formula = partial(slope_of_pairs, intercept=case.statistic.intercept)
    estimates = [formula(each) for each in resamples(rows, size, 40, seed=2)]
    expected = np.quantile(estimates, TAILS, axis=0)

    run = partial(ob.bootstrap, updates, case.statistic, block_size=size, n_resamples=40, rng=2)
    found = run()
    assert ends(found) == close(expected)
    assert ends(run(method="basic")) == close(2 * estimate - expected[::-1])
    assert found.standard_error == close(np.std(estimates, axis=0, ddof=1))
    assert found.half_width == close(np.maximum(expected[1] - estimate, estimate - expected[0]))
    assert (found.n, found.batch_size) == (count, size)


@pytest.mark.parametrize(("size", "offset"), [(20, 1), (30, 7), (10, 25)])
@pytest.mark.parametrize("case", CASES, ids=str)
def test_subsampling_is_the_naive_one(case, size, offset):
    updates = case.updates(X[:200])
    rows = case.observations(updates)
    estimate, n = np.array(case.formula(rows)), len(rows)
    estimates = [case.formula(rows[at : at + size]) for at in range(0, n - size + 1, offset)]
    q = np.quantile(math.sqrt(size) * (estimates - estimate), TAILS, axis=0)
    found = ob.subsampling(updates, case.statistic, batch_size=size, offset=offset)
    assert ends(found) == close(estimate - q[::-1] / math.sqrt(n))
    assert found.batches == len(estimates)


def test_subsampling_uses_every_batch_of_a_long_run():
    x = np.random.default_rng(3).exponential(size=300_000)
    errors = np.convolve(x, np.full(10, 0.1), "valid") - x.mean()
    expected = x.mean() - np.quantile(errors, TAILS)[::-1] * math.sqrt(10 / len(x))
    assert ends(ob.subsampling(x, batch_size=10)) == close(expected)


@pytest.mark.parametrize("method", ["percentile", "basic"])
def test_against_scipy(method):
    theirs = stats.bootstrap(
        (X,), np.mean, method=method, n_resamples=500, random_state=np.random.default_rng(4)
    )
    ours = ob.bootstrap(X, method=method, n_resamples=500, rng=4)
    assert ends(ours) == close(theirs.confidence_interval)
    assert ours.standard_error == close(theirs.standard_error)


@pytest.mark.parametrize("method", ["percentile", "basic"])
def test_blocks_against_arch(method):
    arch = pytest.importorskip("arch.bootstrap")
    theirs = arch.MovingBlockBootstrap(17, X, seed=np.random.default_rng(5))
    ours = ob.bootstrap(
        X, ob.Functional(np.median), method=method, block_size=17, n_resamples=200, rng=5
    )
    assert ends(ours) == close(theirs.conf_int(np.median, 200, method=method))


def test_t_against_arch():
    arch = pytest.importorskip("arch.bootstrap")
    x = np.exp(X[:50])
    theirs = arch.IIDBootstrap(x, seed=np.random.default_rng(6)).conf_int(
        lambda x: x.mean(keepdims=True),
        400,
        method="studentized",
        std_err_func=lambda _, x: np.array([stats.sem(x)]),
    )
    # arch scales by the spread of the resampled estimates, and the textbook by s/√n.
    spread = ob.bootstrap(x, n_resamples=400, rng=6).standard_error * math.sqrt(399 / 400)
    expected = x.mean() + (theirs - x.mean()) * stats.sem(x) / spread
    assert ends(ob.bootstrap(x, method="t", n_resamples=400, rng=6)) == close(expected)


def test_t_on_blocks_is_the_naive_one():
    x = X[:200]
    means = np.array([each.reshape(-1, 10).mean(axis=1) for each in resamples(x, 10, 99, seed=7)])
    q = np.quantile((means.mean(axis=1) - x.mean()) / means.std(axis=1), TAILS)
    expected = x.mean() - q[::-1] * np.convolve(x, np.full(10, 0.1), "valid").std()
    assert ends(ob.bootstrap(x, method="t", block_size=10, n_resamples=99, rng=7)) == close(
        expected
    )


@pytest.mark.parametrize("size", [1, 5])
def test_t_with_inner_resamples_is_the_naive_one(size):
    x, rng = X[:60], np.random.default_rng(8)
    outer = [each.reshape(-1, size) for each in resamples(x, size, 39, rng)]
    estimates = np.array([np.var(blocks, ddof=1) for blocks in outer])
    errors = [
        np.std([np.var(inner, ddof=1) for inner in resamples(blocks, 1, 50, rng)], ddof=1)
        for blocks in outer
    ]
    q = np.quantile((estimates - x.var(ddof=1)) / errors, TAILS)
    found = ob.bootstrap(x, ob.Variance(), method="t", block_size=size, n_resamples=39, rng=8)
    assert ends(found) == close(x.var(ddof=1) - q[::-1] * estimates.std(ddof=1))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_t_takes_every_statistic(case):
    updates = case.updates(X[:150])
    found = ob.bootstrap(
        updates, case.statistic, method="t", n_resamples=9, confidence_level=0.8, rng=9
    )
    assert found.estimate == close(case.formula(case.observations(updates)))
    assert np.all(np.isfinite(ends(found)) & (found.low <= found.high))


def test_an_autoregression_keeps_its_neighbours():
    found = ob.bootstrap(X, ob.Autoregression(), rng=10)
    assert found.estimate in found
    assert found.standard_error == pytest.approx(math.sqrt((1 - 0.5**2) / len(X)), rel=0.15)


def test_memory_is_bounded():
    x = np.tile(X, 10)
    tracemalloc.start()
    try:
        found = ob.bootstrap(x, ob.Quantile(0.5), n_resamples=400, rng=11)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert oracle.quantile(x, 0.5) in found
    assert peak < 400 * x.nbytes / 3


@pytest.mark.parametrize("procedure", PROCEDURES)
class TestEach:
    @pytest.mark.parametrize("case", CASES, ids=str)
    def test_too_little_data_is_unbounded(self, procedure, case):
        for n in (0, 1):
            found = procedure(case.updates(X)[:n], case.statistic)
            assert np.all((found.low == -math.inf) & (found.high == math.inf))
        assert "inf" in str(procedure([], case.statistic))

    def test_a_constant_has_no_width(self, procedure):
        for statistic in (ob.Mean(), ob.Quantile(0.9)):
            assert ends(procedure([0.1] * 50, statistic)).tolist() == [0.1, 0.1]

    def test_shifts_and_scales(self, procedure):
        plain = ends(procedure(X))
        for scale in (1e200, 1e-200):
            assert ends(procedure(X * scale)) / scale == close(plain)
        assert ends(procedure(X + 1e9)) - 1e9 == close(plain, abs=1e-5)

    def test_missing_values(self, procedure):
        updates = np.c_[np.arange(100), X[:100]].tolist()
        holed = [*updates[:5], None, [4.5, math.nan], *updates[5:]]
        average = partial(procedure, statistic=ob.TimeAverage())
        assert average(iter(holed), nan_policy="omit") == average(updates)
        assert procedure([None], ob.Ratio(), nan_policy="omit").n == 0
        with pytest.raises(ValueError, match=r"\[5\].*nan_policy"):
            average(holed)

    def test_an_undefined_part_unbounds_only_its_component(self, procedure):
        def both(x):
            return [x.mean(), 1 if x.max() == X[:50].max() else math.nan]

        with pytest.warns(RuntimeWarning, match=r"undefined on \d+ of .* gives NaN") as caught:
            found = procedure(X[:50], ob.Functional(both))
        assert caught[0].filename == __file__
        assert np.isfinite(ends(found)).tolist() == [[True, False]] * 2

    @pytest.mark.parametrize("where", ["whole", "parts"])
    def test_a_function_that_hides_its_shape(self, procedure, where):
        def pair(x):
            return None if np.array_equal(x, X[:30]) == (where == "whole") else x[:2]

        with pytest.warns(RuntimeWarning, match="Functional is undefined"):
            assert np.isinf(ends(procedure(X[:30], ob.Functional(pair)))).all()

    @pytest.mark.parametrize(
        ("arguments", "error", "message"),
        [
            ({"data": [1, math.inf]}, ValueError, "must be finite"),
            ({"data": [1, "2"]}, TypeError, "must be a number"),
            ({"statistic": np.mean}, TypeError, "statistic must"),
            ({"statistic": ob.Ratio()}, ValueError, "takes a pair"),
            ({"data": [(1, 0), (0, 0)], "statistic": ob.TimeAverage()}, ValueError, "go back"),
            ({"confidence_level": 1}, ValueError, "confidence_level must"),
            ({"nan_policy": "propagate"}, ValueError, "nan_policy must"),
        ],
    )
    def test_bad_input(self, procedure, arguments, error, message):
        with pytest.raises(error, match=message):
            procedure(**{"data": X} | arguments)


def test_t_says_when_resamples_have_no_spread():
    with pytest.warns(RuntimeWarning, match="standard error of zero"):
        found = ob.bootstrap([0] * 30 + [1], method="t", rng=12)
    assert math.isfinite(found.low)
    assert found.high == math.inf


def test_batches_that_are_too_long_or_short():
    assert ob.bootstrap(X, block_size=751).half_width == math.inf
    assert ob.subsampling(X, batch_size=1500).half_width == math.inf
    with pytest.warns(RuntimeWarning, match="batch_size of at least 2"):
        assert ob.subsampling(X, ob.Variance(), batch_size=1).half_width == math.inf


@pytest.mark.parametrize(
    ("procedure", "name", "value"),
    [
        (ob.bootstrap, "method", "bca"),
        (ob.bootstrap, "block_size", 0),
        (ob.bootstrap, "n_resamples", 38),
        (ob.bootstrap, "n_resamples", 1e12),
        (ob.bootstrap, "rng", -1),
        (ob.subsampling, "batch_size", 2.5),
        (ob.subsampling, "offset", 0),
    ],
)
def test_bad_options(procedure, name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        procedure(X, **{name: value})
