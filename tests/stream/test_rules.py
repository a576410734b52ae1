"""The three rules that hold for every stream."""

import math

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import obstream as ob

CASES = [
    (ob.Mean(), oracle.mean),
    (ob.Quantile(0.5), lambda x: oracle.quantile(x, 0.5)),
    (ob.Quantile(0.07), lambda x: oracle.quantile(x, 0.07)),
    (ob.Quantile([0.1, 0.9]), lambda x: oracle.quantile(x, [0.1, 0.9])),
]
cases = st.sampled_from(CASES)
methods = st.sampled_from(["ob1", "ob2"])
series = st.lists(st.integers(0, 3).map(float), max_size=60) | st.lists(
    st.floats(-100, 100).map(lambda x: round(x, 3)), min_size=20, max_size=60
)
batching = st.fixed_dictionaries({"beta": st.sampled_from([0.05, 0.2, 0.5, 0.9])}) | (
    st.fixed_dictionaries({"batch_size": st.integers(1, 12), "offset": st.integers(1, 15)})
)


@given(cases, series, batching, methods, st.integers(0, 5))
def test_a_result_says_what_it_is_made_of(case, data, options, method, warmup):
    stream = ob.Stream(case[0], method=method, warmup=warmup, **options)
    for n, x in enumerate(data, 1):
        stream.update(x)
        result = oracle.check(stream, data[:n], case[1])
        assert result.discarded == min(n, warmup)
    if data and result.batches >= 2:
        oracle.check_critical_value(result)


@given(cases, series, batching, methods, st.integers(0, 5), st.booleans())
def test_cheap_reads_alone_follow_the_interval(case, data, options, method, warmup, both):
    stream = ob.Stream(case[0], method=method, warmup=warmup, **options)
    for n, x in enumerate(data, 1):
        stream.update(x)
        fresh = ob.interval(data[:n], case[0], method=method, warmup=warmup, **options)
        assert_allclose(stream.half_width, fresh.half_width, rtol=1e-7, atol=1e-6)
        if both and n > warmup:
            assert_allclose(stream.estimate, case[1](np.array(data[warmup:n])), atol=1e-9)
        assert stream.n == fresh.n


def paths(kind, n, rng):
    noise = rng.normal(size=n)
    return {
        "walk": noise.cumsum(),
        "ties": (noise > 2).astype(float),
        "sorted": np.sort(noise),
        "reversed": -np.sort(noise),
        "shift": noise + 50 * (np.arange(n) > n // 2),
    }[kind]


@pytest.mark.parametrize("kind", ["walk", "ties", "sorted", "reversed", "shift"])
@pytest.mark.parametrize(
    "options",
    [{}, {"beta": 0.03}, {"batch_size": 3000, "offset": 70}, {"batch_size": 1024, "offset": 1536}],
    ids=str,
)
@pytest.mark.parametrize("case", CASES, ids=lambda case: repr(case[0]))
def test_only_the_observations_matter(case, options, kind):
    rng = np.random.default_rng(1)
    data = paths(kind, 20_000, rng)
    stream = ob.Stream(case[0], **options)
    for piece in np.split(data, np.sort(rng.integers(0, len(data), 30))):
        if rng.random() < 0.5:
            stream.update_many(piece)
        else:
            reads = rng.random() < 0.3
            for x in piece.tolist():
                stream.update(x)
                assert not reads or np.all(stream.half_width >= 0)
        if rng.random() < 0.3:
            oracle.check(stream, data[: stream.n], case[1], rng.choice(["ob1", "ob2"]))
    oracle.check_same(oracle.check(stream, data, case[1]), ob.interval(data, case[0], **options))


@pytest.mark.parametrize("options", [{}, {"batch_size": 5}])
@pytest.mark.parametrize("case", CASES, ids=lambda case: repr(case[0]))
def test_reading_never_raises_for_want_of_data(case, options):
    stream = ob.Stream(case[0], **options)
    assert np.isnan(stream.estimate).all()
    for _ in range(2):
        for method in ("ob1", "ob2"):
            result, assessment = stream.interval(method=method), stream.assessment(method)
            assert np.all((result.low == -math.inf) & (result.high == math.inf))
            assert np.isnan(assessment.error_quantile(0.5)).all()
            assert "inf" in str(result)
        stream.update(1.0)


@pytest.mark.parametrize("beta", [0.01, 0.05, 0.2, 0.33, 0.5, 0.6, 0.9])
def test_batches_stay_near_beta_n(beta):
    stream = ob.Stream(beta=beta)
    while stream.n < 200_000:
        stream.update_many(np.zeros(1 + stream.n // 37))
        if beta * stream.n >= 20:
            assert stream.interval().batch_size == pytest.approx(beta * stream.n, rel=0.2)
