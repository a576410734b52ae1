import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import obstream as ob


def fed(data, **options):
    stream = ob.Stream(**options)
    stream.update_many(data)
    return stream


def normals(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_band_lies_between_the_marginal_and_the_safe_one(method, alternative):
    def t(stream, **options):
        return stream.interval(method=method, alternative=alternative, **options).critical_value

    noise = normals(500, 100)
    independent, curve, copies = fed(noise), fed(noise.cumsum(axis=1)), fed(noise[:, [0] * 9])
    safe = t(curve, confidence_level=0.95 ** (1 / 100))
    assert 0.98 * safe < t(independent, simultaneous=True) <= safe
    assert 1.1 * t(curve) < t(curve, simultaneous=True) < 0.9 * safe
    assert_allclose(t(copies, simultaneous=True), t(copies))


def test_known_correlations_give_the_normal_value():
    # With a common factor, the chance that all components hold is a single integral.
    noise, rho = normals(4000, 51), 0.8
    data = math.sqrt(rho) * noise[:, :1] + math.sqrt(1 - rho) * noise[:, 1:]
    t = fed(data, batch_size=1).interval(simultaneous=True).critical_value
    common = np.linspace(-8, 8, 801)
    given = stats.norm(math.sqrt(rho) * common, math.sqrt(1 - rho))
    held = 0.02 * stats.norm.pdf(common) @ (given.cdf(t) - given.cdf(-t)) ** 50
    assert held == pytest.approx(0.95, abs=0.01)


def test_only_the_critical_value_differs_and_scale_does_not_matter():
    data = normals(500, 3).cumsum(axis=1)
    band = fed(data).interval(simultaneous=True)
    assert_allclose(band.half_width, band.critical_value * fed(data).interval().standard_error)
    assert "95% OB-I, simultaneous" in str(band)
    scaled = fed(np.column_stack([data * [1e200, 1, 1e-200], np.ones(500)]))
    assert scaled.interval(simultaneous=True).critical_value == band.critical_value


def test_a_huge_vector_gets_the_safe_value():
    with pytest.warns(RuntimeWarning, match="transpose"):
        stream = fed(normals(10, 50_000))
    safe = stream.interval(confidence_level=0.95 ** (1 / 50_000))
    assert_allclose(stream.interval(simultaneous=True).half_width, safe.half_width)


def test_scalars_few_data_and_bad_arguments():
    scalar = fed(normals(100))
    assert scalar.interval(simultaneous=True).low == scalar.interval().low
    assert np.all(fed(normals(1, 3)).interval(simultaneous=True).low == -math.inf)
    assert ob.Stream().interval(simultaneous=True).high == math.inf
    with pytest.raises(TypeError, match=r"^simultaneous must be"):
        scalar.interval(simultaneous="no")
