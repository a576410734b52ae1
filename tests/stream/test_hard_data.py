"""Data of the kinds that break running sums and sorted windows."""

import sys
import threading

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import obstream as ob

every_way = pytest.mark.parametrize(
    "options",
    [{}, {"method": "ob2"}, {"batch_size": 50}, {"batch_size": 50, "offset": 7, "method": "ob2"}],
    ids=str,
)
every_statistic = pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9)], ids=repr)
NOISE = np.random.default_rng(0).uniform(size=3000)


def widths(data, statistic, options):
    stream, found = ob.Stream(statistic, **options), []
    for x in data.tolist():
        stream.update(x)
        found.append(stream.half_width)
    return np.array(found[200:]), stream


@every_way
@every_statistic
@pytest.mark.parametrize("level", [0.0, 0.1, -1e9 / 3, 1e300])
def test_a_constant_stream_has_zero_width(level, statistic, options):
    found, stream = widths(np.full(1000, level), statistic, options)
    result = stream.interval()
    assert not found.any()
    assert result.low == result.high == stream.estimate == level
    assert stream.assessment().variance == 0


@every_way
@every_statistic
@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e200), (0, 1e-200)])
def test_shifting_or_scaling_the_data_does_the_same_to_the_interval(
    shift, scale, statistic, options
):
    (plain, plain_stream), (moved, stream) = (
        widths(data, statistic, options) for data in (NOISE, shift + scale * NOISE)
    )
    assert_allclose(moved / scale, plain, rtol=1e-9, atol=1e-15 * shift)
    for result in (stream.interval(), ob.interval(shift + scale * NOISE, statistic, **options)):
        expected = plain_stream.interval().low
        assert_allclose((result.low - shift) / scale, expected, rtol=1e-9, atol=1e-15 * shift)
    error = plain_stream.assessment().standard_error
    assert_allclose(stream.assessment().standard_error / scale, error, rtol=1e-4)


@pytest.mark.parametrize("place", [0, 49, 50, 123])
@pytest.mark.parametrize("offset", [1, 7])
def test_a_huge_value_leaves_no_trace_in_later_batches(place, offset):
    data = NOISE[:400].copy()
    data[place] = 1e18
    _, stream = widths(data, ob.Mean(), {"batch_size": 50, "offset": offset})
    expected = [batch.mean() for batch in oracle.batches(data, 50, offset)]
    assert_allclose(stream.batch_estimates(), expected, rtol=1e-12)


@every_way
def test_quantiles_never_cross(options):
    stream = ob.Stream(ob.Quantile([0.01, 0.5, 0.51, 0.99]), **options)
    for x in np.random.default_rng(0).standard_cauchy(300):
        stream.update(x)
        assert (np.diff(stream.estimate) >= 0).all()
        assert (np.diff(stream.batch_estimates()) >= 0).all()


@pytest.mark.parametrize("options", [{}, {"batch_size": 5000, "offset": 100}], ids=str)
@pytest.mark.parametrize("p", [0.5, 0.998, 0.999])
def test_data_that_is_nearly_all_ties(p, options):
    rng = np.random.default_rng(0)
    data = np.where(rng.random(40_000) < 0.002, rng.exponential(size=40_000), 0)
    stream = ob.Stream(ob.Quantile(p), **options)
    stream.update_many(data)
    oracle.check(stream, data, lambda x: oracle.quantile(x, p))


def test_many_fixed_batches_are_thinned_evenly_but_all_counted():
    data = np.random.default_rng(0).normal(size=200_000)
    stream = ob.Stream(batch_size=400)
    for piece in np.array_split(data, 7):
        stream.update_many(piece)
    means = np.convolve(data, np.ones(400) / 400, "valid")
    assert_allclose(stream.batch_estimates(), means[::4], atol=1e-12)
    squares = np.mean((means - data.mean()) ** 2)
    assert_allclose(stream.interval().variance_constant, 400 / (1 - 400 / len(data)) * squares)


@pytest.mark.parametrize("options", [{}, {"batch_size": 10}], ids=str)
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.5)], ids=repr)
def test_another_thread_reads_consistent_results(statistic, options):
    stream, total = ob.Stream(statistic, **options), 30_000

    def simulate():
        for start in range(0, total, 500):
            for x in range(start, start + 400):
                stream.update(float(x))
            stream.update_many(np.arange(start + 400, start + 500))

    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        writer = threading.Thread(target=simulate)
        writer.start()
        while writer.is_alive():
            result, estimate, width = stream.interval(), stream.estimate, stream.half_width
            if result.n:
                assert result.estimate == pytest.approx((result.n - 1) / 2, abs=0.51)
                assert result.estimate - 1e-6 <= estimate <= stream.n / 2
                assert width >= 0
    finally:
        writer.join()
        sys.setswitchinterval(usual)
    expected = ob.interval(np.arange(total), statistic, **options)
    assert stream.n == total
    assert stream.half_width == pytest.approx(expected.half_width)
