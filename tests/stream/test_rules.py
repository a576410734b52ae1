"""The three rules that hold for every stream, of every built-in statistic."""

import inspect
import math

import numpy as np
import oracle
import pytest
from catalogue import CASES
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import obstream as ob

pytestmark = pytest.mark.filterwarnings("ignore:.*the interval is unbounded")
every_case = pytest.mark.parametrize("case", CASES, ids=str)
series = st.lists(st.integers(0, 3), min_size=12, max_size=25).map(np.array) | st.builds(
    lambda seed: np.random.default_rng(seed).normal(size=30).round(2), st.integers(0, 999)
)
batching = st.fixed_dictionaries({"beta": st.sampled_from([0.05, 0.2, 0.5, 0.9])}) | (
    st.fixed_dictionaries({"batch_size": st.integers(1, 8), "offset": st.integers(1, 10)})
)
methods, warmups = st.sampled_from(["ob1", "ob2"]), st.integers(0, 4)


def test_the_catalogue_holds_every_built_in_statistic():
    public = [getattr(ob, name) for name in ob.__all__]
    kinds = {kind for kind in public if inspect.isclass(kind) and issubclass(kind, ob.Statistic)}
    concrete = {kind for kind in kinds if not inspect.isabstract(kind)}
    # These take only some of the options, so each has a file of tests to itself.
    assert concrete - {ob.Difference, ob.CircularMean} == {type(case.statistic) for case in CASES}


@every_case
@settings(max_examples=8)
@given(series, batching, methods, warmups)
def test_a_result_says_what_it_is_made_of(case, values, options, method, warmup):
    stream = ob.Stream(case.statistic, method=method, warmup=warmup, **options)
    updates = case.updates(values.astype(float))
    for n, x in enumerate(updates.tolist(), 1):
        stream.update(x)
        seen = case.observations(updates[:n])
        result = oracle.check(stream, seen, case.formula)
        assert result.discarded == min(len(seen), warmup)


@pytest.mark.parametrize("case", [CASES[i] for i in (0, 2, 3, 9, 10, 12)], ids=str)
@settings(max_examples=15)
@given(series, batching, methods, warmups, st.booleans())
def test_cheap_reads_alone_follow_the_interval(case, values, options, method, warmup, both):
    stream = ob.Stream(case.statistic, method=method, warmup=warmup, **options)
    for n, x in enumerate(values.tolist(), 1):
        stream.update(x)
        fresh = ob.interval(values[:n], case.statistic, method=method, warmup=warmup, **options)
        assert_allclose(stream.half_width, fresh.half_width, rtol=1e-7, atol=1e-6)
        if both and n > warmup:
            assert_allclose(stream.estimate, case.formula(values[warmup:n]), atol=1e-9)
        assert stream.n == fresh.n
    if fresh.batches >= 2:
        oracle.check_critical_value(fresh)


PATHS = {
    "walk": np.cumsum,
    "ties": lambda noise: (noise > 2) * 2.0,
    "sorted": np.sort,
    "reversed": lambda noise: -np.sort(noise),
    "shift": lambda noise: noise + 50 * (np.arange(len(noise)) > len(noise) // 2),
}
LONG = [{}, {"batch_size": 2500, "offset": 170}, {"batch_size": 1024, "offset": 1536}]


@pytest.mark.parametrize("options", LONG, ids=str)
@every_case
@settings(max_examples=2)
@given(seed=st.integers(0, 999))
def test_only_the_observations_matter(case, options, seed):
    rng = np.random.default_rng([seed, CASES.index(case), len(str(options))])
    updates = case.updates(PATHS[rng.choice(list(PATHS))](rng.normal(size=9000)))
    stream, fed = ob.Stream(case.statistic, **options), 0
    for piece in np.split(updates, np.sort(rng.integers(1, len(updates), 12))):
        stream.update_many(piece[:-300])
        for i, x in enumerate(piece[-300:].tolist()):
            stream.update(x)
            assert i % 60 > 1 or np.all(stream.half_width >= 0)
        fed += len(piece)
        stream._stream_state.store.check()
        if rng.random() < 0.1:
            method = rng.choice(["ob1", "ob2"])
            oracle.check(stream, case.observations(updates[:fed]), case.formula, method, 1e-7)
    result = oracle.check(stream, case.observations(updates), case.formula, tolerance=1e-7)
    oracle.check_same(result, ob.interval(updates, case.statistic, **options))


@pytest.mark.parametrize("options", [{}, {"batch_size": 5}], ids=str)
@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3"])
@every_case
def test_reading_never_raises_for_want_of_data(case, method, options):
    stream = ob.Stream(case.statistic, method=method, **options)
    assert np.isnan(stream.estimate).all()
    for x in case.updates(np.array([1.0, 2.0])):
        result = stream.interval()
        assert np.all((result.low == -math.inf) & (result.high == math.inf))
        assert np.isnan(stream.assessment().error_quantile(0.5)).all()
        assert "inf" in str(result)
        stream.update(x)


@pytest.mark.parametrize("options", [{}, {"batch_size": 20, "offset": 7}], ids=str)
@every_case
def test_ob3_follows_its_formula(case, options):
    updates = case.updates(np.random.default_rng(0).normal(size=151))
    stream, data = ob.Stream(case.statistic, method="ob3", **options), case.observations(updates)
    for piece in np.array_split(updates, 3):
        stream.update_many(piece)
        result = stream.interval()
    m, step, areas = result.batch_size, 1 if options else result.offset, []
    for batch in oracle.batches(data, m, result.offset):
        whole = case.formula(batch)
        terms = [j * np.subtract(case.formula(batch[:j]), whole) for j in range(step, m, step)]
        areas.append(math.sqrt(12) * step * np.nansum(terms, axis=0) / m**1.5)
    expected = np.mean(np.square(areas), axis=0) / (1 - (step / m) ** 2)
    assert_allclose(result.variance_constant, expected)
    assert_allclose(stream.half_width, result.half_width)
    oracle.check_critical_value(result)


@pytest.mark.parametrize("beta", [0.01, 0.05, 0.2, 0.33, 0.5, 0.6, 0.9])
def test_batches_stay_near_beta_n(beta):
    stream = ob.Stream(beta=beta)
    while stream.n < 100_000:
        stream.update_many(np.zeros(1 + stream.n // 13))
        if beta * stream.n >= 20:
            assert stream.interval().batch_size == pytest.approx(beta * stream.n, rel=0.2)
