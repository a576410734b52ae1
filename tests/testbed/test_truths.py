"""The known answers: against published figures, closed forms and long runs."""

import math

import numpy as np
import pytest
from scipy import stats

from obstream.testbed import AR1, MM1, Independent

PROCESSES = [
    MM1(0.5),
    AR1(0.8, level=3),
    AR1(-0.5),
    Independent(),
    Independent("exponential"),
    Independent("uniform"),
    Independent(stats.gamma(2, scale=3)),
]


def assert_centred_on(truth, estimates):
    """Independent estimates average to within four standard errors of the truth."""
    assert abs(np.mean(estimates) - truth) <= 4 * stats.sem(estimates)


def test_mm1_has_the_published_values():
    assert MM1(0.8).mean == pytest.approx(4)
    assert MM1(0.8).variance_constant == pytest.approx(1976)
    assert MM1(0.9).variance_constant == pytest.approx(35_901)
    assert MM1(0.8).quantile(0.9) == pytest.approx(5 * math.log(8))


def test_mm1_below_its_share_of_zero_waits():
    assert MM1(0.8).quantile(0.1) == 0
    assert MM1(0.8).cvar(0.1) == pytest.approx(4 / 0.9)


@pytest.mark.parametrize("process", PROCESSES)
def test_long_runs_agree_with_the_known_answers(process):
    runs = process.sample(2_000_000, 1).reshape(1000, -1)
    assert_centred_on(process.mean, runs.mean(axis=1))
    assert_centred_on(process.variance, ((runs - process.mean) ** 2).mean(axis=1))
    squared_errors = (runs.mean(axis=1) - process.mean) ** 2
    assert_centred_on(process.variance_constant, runs.shape[1] * squared_errors)
    for p in (0.6, 0.95):
        q = process.quantile(p)
        assert_centred_on(p, (runs <= q).mean(axis=1))
        assert_centred_on(process.cvar(p), q + np.maximum(runs - q, 0).mean(axis=1) / (1 - p))


@pytest.mark.parametrize("process", [MM1(0.8), AR1(0.9, level=3)])
def test_the_default_start_is_stationary(process):
    rng = np.random.default_rng(1)
    beginnings = np.array([process.sample(3, rng) for _ in range(4000)])
    for values in beginnings.T:
        assert_centred_on(process.mean, values)
        assert_centred_on(process.variance, (values - process.mean) ** 2)
        assert_centred_on(0.3, values <= process.quantile(0.3))


@pytest.mark.parametrize("p", [0.01, 0.5, 0.999])
@pytest.mark.parametrize(
    ("process", "distribution"),
    [
        (Independent("normal"), stats.norm()),
        (Independent("exponential"), stats.expon()),
        (Independent("uniform"), stats.uniform()),
        (AR1(0.6, level=1e6), stats.norm(1e6, 1.25)),
    ],
)
def test_closed_forms_agree_with_integration(process, distribution, p):
    integrated = Independent(distribution)
    assert process.mean == pytest.approx(integrated.mean)
    assert process.variance == pytest.approx(integrated.variance)
    assert process.quantile(p) == pytest.approx(integrated.quantile(p), abs=1e-6)
    assert process.cvar(p) == pytest.approx(integrated.cvar(p), abs=1e-6)


def test_cvar_of_heavy_tails():
    assert Independent(stats.pareto(3)).cvar(0.9) == pytest.approx(1.5 * 10 ** (1 / 3))
    assert Independent(stats.cauchy()).cvar(0.9) == math.inf


@pytest.mark.parametrize("p", [0.1, 0.99])
def test_cvar_of_a_discrete_distribution(p):
    counts = stats.poisson(400, loc=2)
    q = counts.ppf(p)
    values = np.arange(1000)
    excess = np.maximum(values - q, 0) @ counts.pmf(values)
    assert Independent(counts).cvar(p) == pytest.approx(q + excess / (1 - p))
