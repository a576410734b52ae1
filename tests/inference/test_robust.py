import math

import numpy as np
import pytest
from catalogue import CASES
from numpy.testing import assert_allclose
from scipy import stats

import obstream as ob
from obstream.testbed import MM1, Independent


@pytest.mark.filterwarnings("ignore:.*the interval is unbounded")
@pytest.mark.parametrize("options", [{}, {"batch_size": 40}], ids=str)
@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_statistic_has_it_at_any_length_however_it_is_read(case, options):
    updates = case.updates(Independent("exponential").sample(700, 0))
    stream = ob.Stream(case.statistic, method="robust", **options)
    for piece in np.split(updates, [0, 1, 2, 3, 9, 50, 697, 698, 699]):
        stream.update_many(piece)
        width, result = stream.half_width, stream.interval()
        assert_allclose(width, result.half_width)
        assert not np.isnan([result.low, result.high]).any()
    fresh = ob.interval(updates, case.statistic, method="robust", **options)
    assert_allclose([result.low, result.high], [fresh.low, fresh.high])
    assert result.estimate in result
    assert np.isfinite(result.half_width).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_long_side_grows_by_the_cornish_fisher_term(sign):
    n = 2**15
    data = sign * MM1(0.8).sample(n, 0)
    plain, robust = (ob.interval(data, method=method) for method in ("ob1", "robust"))
    errors = np.convolve(data, np.ones(n // 32) * 32 / n, "valid")[:: n // 128] - data.mean()
    skew = np.mean(errors**3) / np.mean(errors**2) ** 1.5 / math.sqrt(32)
    error = max(plain.standard_error, 0.85 * math.sqrt(np.mean(errors**2) / 31))
    extra = 1.4 * skew * (2 * plain.critical_value**2 + 1) / 6 * error
    assert sign * extra > 0
    sides = plain.critical_value * error + abs(extra) * np.array([-0.25, 1])[::sign]
    assert_allclose([plain.estimate - robust.low, robust.high - plain.estimate], sides)


def test_long_batches_that_happen_to_agree_do_not_make_it_narrow():
    # Every batch of a fifth of the run holds the same values.
    data = np.tile(Independent().sample(2048, 0), 5)
    assert ob.interval(data).half_width < 1e-9
    assert ob.interval(data, method="robust").half_width > 1 / math.sqrt(len(data))


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
def test_the_short_side_keeps_most_of_its_length_under_extreme_skew(level):
    data = np.zeros(4096)
    data[2000] = 1
    plain, robust = (ob.interval(data, method=x, confidence_level=level) for x in ("ob1", "robust"))
    assert robust.estimate - robust.low >= 0.749 * plain.half_width


def test_a_quantile_of_whole_numbers_has_ends_that_occur_and_covers():
    rng, law, runs = np.random.default_rng(0), stats.poisson(7.05), 200
    results = [
        ob.interval(rng.poisson(7.05, 2000), ob.Quantile(0.9), method="robust") for _ in range(runs)
    ]
    assert all(result.low % 1 == result.high % 1 == 0 for result in results)
    hits = sum(law.ppf(0.9) in result for result in results)
    assert stats.binomtest(hits, runs, 0.95, alternative="less").pvalue > 0.001


def test_a_quantile_beyond_the_reach_of_the_sample_is_not_given_an_end():
    result = ob.interval(Independent().sample(150, 0), ob.Quantile(0.99), method="robust")
    assert math.isfinite(result.low)
    assert result.high == result.half_width == math.inf


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9), ob.CVaR(0.9)], ids=repr)
def test_it_is_one_sided_on_request_and_follows_the_scale_of_the_data(statistic):
    data = MM1(0.5).sample(5000, 0)
    both = ob.interval(data, statistic, method="robust", confidence_level=0.9)
    for scale in (1, 1e200, 1e-200):
        upper = ob.interval(scale * data, statistic, method="robust", alternative="less")
        assert (upper.low, upper.high / scale) == (-math.inf, pytest.approx(both.high))
        assert upper.half_width / scale == pytest.approx(both.high - both.estimate)
