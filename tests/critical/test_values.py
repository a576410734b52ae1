import csv
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from obstream import critical_value

METHODS = ["ob1", "ob2", "ob3"]
LEVELS = [1e-6, 0.3, 0.9, 0.999, 1 - 1e-12]
REFERENCE = list(csv.reader(Path(__file__).with_name("reference.csv").read_text().splitlines()))


def student(level, freedom):
    if level < 1e-3:
        return level / 2 / stats.t.pdf(0, freedom)
    return stats.t.isf((1 - level) / 2, freedom)


@pytest.mark.parametrize("method", METHODS)
def test_reference_figures(method):
    rows = [row for row in REFERENCE if row[0] == method]
    assert len(rows) == 41
    for _, beta, b, *figures in rows:
        for level, figure in zip(REFERENCE[0][3:], figures, strict=True):
            t = critical_value(float(beta), float(b), confidence_level=float(level), method=method)
            assert t == pytest.approx(float(figure), abs=2e-3 if b == "inf" else 5.1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("b", [2, 3, 7, 49, 1000, 10**6])
def test_no_overlap_gives_students_t(method, b):
    # A ratio just above 1 takes the route of overlapping batches.
    for level, beta in [*((level, 1 / b) for level in LEVELS), (0.9, (1 + 1e-13) / b)]:
        t = critical_value(beta, b, confidence_level=level, method=method)
        assert t == pytest.approx(student(level, b - (method != "ob3")), rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", [1e-3, 3e-4, 2e-4, 1e-6, 1e-300])
def test_small_batches_give_the_known_degrees_of_freedom(method, beta):
    freedom = (35 / 12 if method == "ob3" else 1.5) / beta
    # OB-II's centre gives less weight to the ends of the run.
    spread = math.sqrt(1 - 4 * beta / 3) / (1 - beta) if method == "ob2" else 1
    assert critical_value(beta, method=method) == pytest.approx(
        spread * student(0.95, min(freedom, 1e15)), abs=20 * beta**2 + 1e-10
    )


@pytest.mark.parametrize("method", METHODS)
def test_many_batches_approach_full_overlap(method):
    limit = critical_value(0.2, method=method)
    for b in [401, 10**4, 10**8, 1e15]:
        assert critical_value(0.2, b, method=method) == pytest.approx(limit, abs=2 / b + 1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_extreme_arguments_give_values_that_rise_with_the_level(method):
    for beta, b in itertools.product([5e-324, 1e-9, 0.6, 1 - 2**-53], [2, 30, 1e15, math.inf]):
        t = [
            critical_value(beta, b, confidence_level=level, method=method)
            for level in [1e-300, 0.5, 1 - 2**-53]
        ]
        assert 0 < t[0] < t[1] < t[2] < math.inf


@pytest.mark.parametrize("method", ["ob1", "ob2"])
@pytest.mark.parametrize(("m", "d", "b"), [(5, 2, 9), (2, 5, 3), (20, 1, 6)])
def test_intervals_on_normal_samples_cover(method, m, d, b):
    n, runs = m + (b - 1) * d, 100_000
    x = np.random.default_rng(0).standard_normal((runs, n))
    weights = np.array([[i * d <= j < i * d + m for i in range(b)] for j in range(n)]) / m
    estimates = x @ weights
    if method == "ob1":
        centre, factor = x.mean(axis=1), m / (1 - m / n)
    else:
        centre, factor = estimates.mean(axis=1), m / (1 - m * (weights.T @ weights).mean())
    error = np.sqrt(factor * ((estimates - centre[:, None]) ** 2).mean(axis=1) / n)
    covered = abs(centre) <= critical_value(m / n, b, confidence_level=0.9, method=method) * error
    assert covered.mean() == pytest.approx(0.9, abs=4 * math.sqrt(0.09 / runs))


@pytest.mark.parametrize(
    ("name", "error", "values"),
    [
        ("beta", ValueError, [0, 1, -0.1, math.nan, math.inf]),
        ("beta", TypeError, ["0.2", None, True]),
        ("batches", ValueError, [1, 2.5, -math.inf, math.nan, 1e300, 10**400]),
        ("batches", TypeError, ["inf", None, np.array([2, 3])]),
        ("confidence_level", ValueError, [0, 1, 95]),
        ("method", ValueError, ["OB1", None, ["ob1"]]),
    ],
)
def test_bad_arguments_are_named(name, error, values):
    for value in values:
        with pytest.raises(error, match=f"^{name} must be"):
            critical_value(**{"beta": 0.2, name: value})
