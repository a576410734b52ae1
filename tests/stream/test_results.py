import dataclasses
import json
import math

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import obstream as ob

DATA = np.random.default_rng(0).exponential(size=5000)


@pytest.mark.parametrize("method", ["ob1", "ob2"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("level", [0.3, 0.5, 0.9, 0.999])
def test_without_overlap_it_is_students_interval_on_the_batch_means(level, alternative, method):
    options = {"batch_size": 500, "offset": 500, "method": method, "confidence_level": level}
    result = ob.interval(DATA, alternative=alternative, **options)
    test = stats.ttest_1samp(DATA.reshape(10, 500).mean(axis=1), 0, alternative=alternative)
    assert_allclose([result.low, result.high], test.confidence_interval(level), rtol=1e-4)
    assert math.isfinite(result.half_width)


@pytest.mark.parametrize("options", [{}, {"batch_size": 60, "offset": 3}], ids=str)
@pytest.mark.parametrize("method", ["ob1", "ob2"])
@pytest.mark.parametrize(
    ("statistic", "function"),
    [(ob.Mean(), np.mean), (ob.Quantile(0.9), lambda x: oracle.quantile(x, 0.9))],
)
def test_the_assessment_follows_its_formulas(statistic, function, method, options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(DATA)
    found, n = stream.assessment(method), len(DATA)
    m = found.batch_size
    assert m == pytest.approx(options.get("batch_size", math.sqrt(n)), rel=0.2)
    estimates = np.array([function(batch) for batch in oracle.batches(DATA, m, found.offset)])
    errors = estimates - (function(DATA) if method == "ob1" else estimates.mean())
    assert found.batches == len(estimates)
    assert_allclose(found.bias, math.sqrt(m / n) * errors.mean(), atol=1e-12)
    assert_allclose(found.first_order_bias, m / (n - m) * (estimates.mean() - function(DATA)))
    assert_allclose(found.variance, m / n * estimates.var())
    assert_allclose(found.mse, found.variance + found.bias**2)
    assert_allclose(found.error_quantile(0.8), math.sqrt(m / n) * oracle.quantile(errors, 0.8))


@pytest.mark.parametrize("method", ["ob1", "ob2"])
def test_the_interval_covers_a_dependent_mean(method):
    rng, process, runs = np.random.default_rng(0), ob.testbed.AR1(0.8), 600
    hits = sum(0 in ob.interval(process.sample(3000, rng), method=method) for _ in range(runs))
    assert stats.binomtest(hits, runs, 0.95).pvalue > 0.001


def test_results_are_immutable_and_plain():
    result = ob.interval(DATA, ob.Quantile([0.5, 0.9]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.low = 0
    with pytest.raises(ValueError, match="read-only"):
        result.low[0] = 0
    assert json.loads(json.dumps(result.to_dict()))["high"] == list(result.high)
    assert result.estimate in result
    assert [result.estimate[0], 99] not in result
    assert "<table>" in result._repr_html_()


def test_an_interval_prints_the_digits_that_it_supports():
    result = dataclasses.replace(
        ob.interval(DATA), estimate=1234.5678, low=1233.3, high=1235.8, half_width=1.25
    )
    assert str(result) == "1234.6 in [1233.3, 1235.8] (95% OB-I, n = 5,000)"
