import math

import numpy as np
import pytest
from scipy import stats

from obstream import critical_value

NORMS = [1, 2, math.inf]


def hotelling(level, dim, freedom):
    rest = freedom - dim + 1
    return math.sqrt(dim * freedom / rest * stats.f.ppf(level, dim, rest))


@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3"])
@pytest.mark.parametrize(("dim", "b"), [(2, 3), (2, 10), (3, 30), (5, 6), (5, 40), (8, 1000)])
def test_no_overlap_gives_the_f_distribution(method, dim, b):
    for level in (0.5, 0.95, 0.99):
        options = {"confidence_level": level, "method": method, "dim": dim}
        exact = hotelling(level, dim, b - (method != "ob3"))
        assert critical_value(1 / b, b, **options) == pytest.approx(exact, rel=1e-8)
        # A trace of overlap takes the simulated route.
        assert critical_value((1 + 1e-7) / b, b, **options) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("dim", [2, 5])
def test_tiny_batches_give_the_normal_box(dim):
    exact = stats.norm.ppf((1 + 0.99 ** (1 / dim)) / 2)
    t = critical_value(1e-9, confidence_level=0.99, dim=dim, norm=math.inf)
    assert t == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("method", ["ob1", "ob2"])
@pytest.mark.parametrize(("m", "d", "b"), [(2, 1, 7), (2, 5, 6), (12, 1, 49), (20, 1, 21)])
@pytest.mark.long
def test_regions_on_normal_samples_cover(method, m, d, b):
    n, runs, dim = m + (b - 1) * d, 30_000, 3
    x = np.random.default_rng(0).standard_normal((runs, dim, n))
    weights = np.array([[i * d <= j < i * d + m for i in range(b)] for j in range(n)]) / m
    estimates = x @ weights
    if method == "ob1":
        centre, factor = x.mean(axis=2), m / (1 - m / n)
    else:
        centre, factor = estimates.mean(axis=2), m / (1 - m * (weights.T @ weights).mean())
    gaps = estimates - centre[..., None]
    root = np.linalg.cholesky(factor * gaps @ gaps.transpose(0, 2, 1) / (b * n))
    steps = np.linalg.solve(root, centre[..., None])[..., 0]
    for norm in NORMS:
        t = critical_value(m / n, b, method=method, dim=dim, norm=norm)
        covered = np.linalg.norm(steps, norm, axis=1) <= t
        assert covered.mean() == pytest.approx(0.95, abs=4 * math.sqrt(0.0475 / runs))


def test_one_component_has_one_value_in_every_norm():
    assert {critical_value(0.2, norm=norm) for norm in NORMS} == {critical_value(0.2)}


@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3"])
def test_extreme_arguments_give_values_that_rise_with_the_level(method):
    for beta in (1e-300, 0.6, 0.999):
        for b in (4, 30, math.inf):
            t = [
                critical_value(beta, b, confidence_level=level, method=method, dim=3, norm=1)
                for level in (1e-9, 0.5, 0.9999)
            ]
            assert 0 < t[0] < t[1] < t[2] < math.inf


@pytest.mark.parametrize(
    ("name", "error", "values"),
    [
        ("dim", ValueError, [0, 2.5, 101]),
        ("dim", TypeError, ["2", None]),
        ("norm", ValueError, [0, 3, math.nan, -math.inf]),
        ("norm", TypeError, ["inf", True, None]),
        ("batches", ValueError, [2, 3]),
        ("confidence_level", ValueError, [0.99999]),
    ],
)
def test_bad_arguments_are_named(name, error, values):
    for value in values:
        with pytest.raises(error, match=f"^{name} must be"):
            critical_value(**{"beta": 0.2, "dim": 3, name: value})
