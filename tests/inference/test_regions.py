import math
import re

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import obstream as ob

METHODS = ["ob1", "ob2", "ob3"]
NORMS = [1, 2, math.inf]
DATA = np.random.default_rng(0).standard_normal((1003, 3)) @ [[1, 2, 0], [0, 1, -1], [0, 0, 3]]


def fed(data, *statistic, **options):
    stream = ob.Stream(*statistic, **options)
    stream.update_many(data)
    return stream


def naive_covariance(data, size, offset, method):
    batches = oracle.batches(data, size, offset)
    means = np.array([batch.mean(axis=0) for batch in batches])
    span = size + (len(means) - 1) * offset
    if method == "ob1":
        rows, factor = means - data[:span].mean(axis=0), size / (1 - size / span) / len(data)
    elif method == "ob2":
        rows, factor = means - means.mean(axis=0), size / oracle.kappa(size, offset, len(means))
        factor /= span
    else:
        rows = np.array([(each - each.mean(axis=0)).cumsum(axis=0).sum(axis=0) for each in batches])
        factor = 12 / (size**3 - size) / len(data)
    return factor * rows.T @ rows / len(rows)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "options"), [(101, {}), (1003, {"batch_size": 30, "offset": 7})])
def test_a_region_is_the_naive_one(norm, method, n, options):
    stream = fed(DATA[:n], method=method, **options)
    region = stream.region(norm=norm)
    covariance = naive_covariance(DATA[:n], region.batch_size, region.offset, method)
    t = ob.critical_value(region.beta, region.batches, method=method, dim=3, norm=norm)
    assert_allclose(region.center, stream.interval().estimate)
    assert_allclose(region.covariance, covariance, rtol=1e-9)
    assert_allclose(region.critical_value, t, rtol=1e-4)
    assert_allclose(region.radius, t * np.linalg.det(covariance) ** (1 / 6), rtol=1e-4)
    for way in DATA[:20]:
        edge = t * np.linalg.cholesky(covariance) @ way / np.linalg.norm(way, norm)
        assert region.center + 0.999 * edge in region
        assert region.center + 1.001 * edge not in region


@pytest.mark.parametrize("method", METHODS)
def test_scales_and_shifts_carry_over(method):
    scales, shifts = np.array([1e200, 1, 1e-200]), np.array([0, 1e9, 0])
    plain, moved = (fed(x, method=method).region() for x in (DATA, DATA * scales + shifts))
    assert moved.rank == 3
    assert_allclose(moved.radius, plain.radius, rtol=1e-4)
    points = plain.center + 0.05 * DATA[:100]
    inside = [point in plain for point in points]
    assert 10 < sum(inside) < 100
    assert [point * scales + shifts in moved for point in points] == inside


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [0, 1e9])
def test_collinear_and_constant_components_lower_the_rank(method, shift):
    mix = np.array([[1, 0, 0.3, 0, 0.7], [0, 0, 0, 1, -0.1]])
    flat = fed(DATA[:, :2] + shift, method=method).region(norm=1)
    region = fed((DATA[:, :2] + shift) @ mix + 0.1, method=method).region(norm=1)
    assert (region.rank, region.critical_value) == (2, flat.critical_value)
    assert_allclose(region.radius, flat.radius * np.linalg.det(mix @ mix.T) ** 0.25, rtol=1e-4)
    for point in flat.center + 0.05 * DATA[:50, :2]:
        assert (point @ mix + 0.1 in region) == (point in flat)
    for i in range(5):
        assert region.center + 1e-4 * np.eye(5)[i] not in region


def test_a_lower_rank_keeps_its_radius_across_scales():
    flat = fed(DATA[:, :2]).region()
    region = fed(DATA[:, [0, 0, 1]] * [3e200, 4e200, 1e-200]).region()
    assert_allclose(region.radius, flat.radius * math.sqrt(5))


def test_a_constant_gives_a_point():
    region = fed([[0.1, 7.0]] * 100).region()
    assert (region.rank, region.radius) == (0, 0)
    assert [0.1, 7] in region
    assert [0.1, 7.000001] not in region
    assert "rank 0" in str(region)


def test_a_scalar_gives_its_interval():
    stream = fed(DATA[:, 0])
    region, interval = stream.region(), stream.interval()
    assert_allclose([region.center, region.radius], [interval.estimate, interval.half_width])
    assert interval.high - 1e-9 in region
    assert interval.high + 1e-9 not in region


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {"batch_size": 4}])
def test_want_of_data_gives_the_whole_space(method, options):
    stream = ob.Stream(method=method, **options)
    for row in DATA[:30]:
        region = stream.region()
        if region.batches <= 3:
            assert [1e300, 0, 0] in region
            assert "the whole space" in str(region)
        stream.update(row)
    assert [1e300, 0, 0] not in stream.region()
    assert_allclose(
        stream.region().radius, fed(DATA[:30], method=method, **options).region().radius
    )


def test_too_many_components_are_told_a_beta_that_does():
    data = np.random.default_rng(1).standard_normal((2000, 30))
    with pytest.raises(ValueError, match="at most 20 components, not 30") as refusal:
        fed(data).region()
    beta = float(re.search(r"Use beta=([\d.]+)", str(refusal.value))[1])
    assert fed(data, beta=beta).region().radius < math.inf
    assert fed(data[:1010], batch_size=1000).region().radius == math.inf
    assert fed(data[:, :2] @ data[:2]).region().rank == 2


def test_an_undefined_batch_warns_and_gives_the_whole_space():
    ends = ob.Functional(lambda x: [x[0], x[-1] if len(x) > 100 else math.nan])
    with pytest.warns(RuntimeWarning, match="undefined"):
        region = fed(DATA[:200, 0], ends).region()
    assert [1e9, 1e9] in region


def test_bad_points_are_refused():
    region = fed(DATA).region()
    for point, error in [(0, ValueError), ([0, [0], 0], ValueError), (["0"] * 3, TypeError)]:
        with pytest.raises(error, match=r"^point must be"):
            region.__contains__(point)
    assert [math.nan, 0, 0] not in region
