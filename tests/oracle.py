"""The textbook formulas, written naively. Nothing here shares code with the package."""

import math
from fractions import Fraction

import numpy as np
from numpy.testing import assert_allclose

import obstream as ob


def quantile(values, p):
    if np.ndim(p):
        return np.array([quantile(values, each) for each in p])
    return np.sort(values, axis=0)[math.ceil(Fraction(str(p)) * len(values)) - 1]


def mean(values):
    return np.mean(values, axis=0)


def batches(data, size, offset):
    return [data[start : start + size] for start in range(0, len(data) - size + 1, offset)]


def kappa(size, offset, count):
    starts = offset * np.arange(count)
    return 1 - np.maximum(size - abs(starts[:, None] - starts), 0).mean() / size


def centre_and_error(data, function, size, offset, method):
    estimates = np.array([function(batch) for batch in batches(data, size, offset)])
    span = size + (len(estimates) - 1) * offset
    if method == "ob1":
        squares = mean((estimates - function(data[:span])) ** 2)
        return function(data), np.sqrt(size / (1 - size / span) * squares / len(data))
    squares = mean((estimates - mean(estimates)) ** 2)
    return mean(estimates), np.sqrt(size / kappa(size, offset, len(estimates)) * squares / span)


def check(stream, seen, function, method=None, tolerance=1e-9):
    """A result says what it is made of: rebuild it from its own fields and the raw data."""
    cheap = stream.n, stream.estimate, stream.half_width
    result, own = stream.interval(method=method), stream.interval()
    data = np.asarray(seen, dtype=float)[result.discarded :]
    assert cheap[0] == result.n == len(data)
    if not len(data):
        assert np.isnan(cheap[1]).all()
        assert np.all(cheap[2] == math.inf)
        return result
    close = {"rtol": tolerance, "atol": tolerance * max(1, np.max(abs(data)))}
    assert_allclose(cheap[1], function(data), **close)
    assert_allclose(cheap[2], own.half_width, **close)
    size, offset = result.batch_size, result.offset
    estimates = [function(batch) for batch in batches(data, size, offset)]
    assert result.batches == len(estimates) == len(stream.batch_estimates())
    if estimates:
        assert_allclose(stream.batch_estimates(), estimates, **close)
    if result.batches < 2:
        assert np.all(result.low == -math.inf)
        assert np.all(result.high == math.inf)
        return result
    centre, error = centre_and_error(data, function, size, offset, result.method)
    error = np.where(np.isfinite(error), error, math.inf)
    assert_allclose(result.beta, size / (size + (result.batches - 1) * offset))
    assert_allclose(result.standard_error, error, **close)
    side = result.critical_value * error
    assert_allclose(result.low, np.where(side < math.inf, centre - side, -math.inf), **close)
    assert_allclose(result.high, np.where(side < math.inf, centre + side, math.inf), **close)
    return result


def check_critical_value(result):
    exact = ob.critical_value(
        result.beta, result.batches, confidence_level=result.confidence_level, method=result.method
    )
    assert_allclose(result.critical_value, exact, rtol=1e-3)


def check_same(result, other):
    for name, value in other.to_dict().items():
        if isinstance(value, str):
            assert getattr(result, name) == value
        else:
            assert_allclose(getattr(result, name), value, rtol=1e-8, atol=1e-11, err_msg=name)
