import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import obstream as ob

STATISTICS = [ob.Mean(), ob.Quantile(0.5)]
MISSING = [math.nan, None, np.ma.masked, pd.NA, np.float32("nan"), Decimal("nan")]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("beta", 0),
        ("beta", 1),
        ("beta", "0.2"),
        ("beta", math.nan),
        ("batch_size", 0),
        ("batch_size", 2.5),
        ("batch_size", True),
        ("offset", 3),
        ("method", "ob9"),
        ("confidence_level", 95),
        ("warmup", -1),
        ("nan_policy", "propagate"),
        ("statistic", "mean"),
    ],
)
def test_a_bad_argument_is_named_with_its_value(name, value):
    with pytest.raises((ValueError, TypeError), match=f"{name}.*{re.escape(repr(value))}"):
        ob.Stream(**{name: value})


@pytest.mark.parametrize("p", [0, 1, 0.0, 1.0, -0.1, 90, math.nan, [0.5, 1]])
def test_p_outside_the_open_unit_interval_is_refused_alike(p):
    with pytest.raises(ValueError, match="p must be a number strictly between 0 and 1"):
        ob.Quantile(p)


@pytest.mark.parametrize("options", [{}, {"batch_size": 4}, {"warmup": 25}], ids=str)
@pytest.mark.parametrize("statistic", STATISTICS, ids=repr)
@pytest.mark.parametrize(
    "bad", [math.inf, -math.inf, "1.5", b"1", 1j, 10**400, object(), [1.0, 2.0], *MISSING], ids=type
)
def test_a_refused_call_changes_nothing(bad, statistic, options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(range(20))
    before = stream.interval()
    with pytest.raises((ValueError, TypeError), match="the observation"):
        stream.update(bad)
    with pytest.raises((ValueError, TypeError), match=r"xs\[2\]"):
        stream.update_many([1.0, 2.0, bad, 4.0])
    assert stream.interval() == before
    stream.update_many(range(20, 40))
    fresh = ob.interval(range(40), statistic, **options)
    assert stream.half_width == pytest.approx(fresh.half_width)


@pytest.mark.parametrize("position", [0, 777, 99_999])
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_bad_value_deep_in_an_array_is_found(bad, position):
    stream, data = ob.Stream(), np.ones(100_000)
    stream.update_many([5.0, 7.0, 9.0])
    data[position] = bad
    with pytest.raises(ValueError, match=rf"xs\[{position}\] is {bad}"):
        stream.update_many(data)
    assert (stream.n, stream.estimate) == (3, 7)


def test_an_iterable_that_fails_half_way_adds_nothing():
    stream = ob.Stream()
    with pytest.raises(ZeroDivisionError):
        stream.update_many(1 / x for x in (2, 1, 0))
    assert stream.n == 0


@pytest.mark.parametrize("xs", [3.0, "123", None, {1: 2}, np.array(1.0), np.array(["1", "2"])])
def test_update_many_refuses_what_is_not_a_run_of_numbers(xs):
    with pytest.raises(TypeError, match="xs"):
        ob.Stream().update_many(xs)


@pytest.mark.parametrize("statistic", STATISTICS, ids=repr)
def test_missing_values_are_counted_when_omitted(statistic):
    stream = ob.Stream(statistic, nan_policy="omit", warmup=1)
    for x in [*MISSING, 100, 2]:
        stream.update(x)
    stream.update_many(np.ma.array([2, 99], mask=[False, True]))
    stream.update_many(pd.Series([2, None], dtype="Int64"))
    stream.update_many(pl.Series([2, None]))
    stream.update_many([None, 2])
    assert (stream.n, stream.omitted, stream.estimate) == (5, len(MISSING) + 4, 2)
    with pytest.raises(ValueError, match="inf"):
        stream.update_many([math.nan, math.inf])
    assert stream.omitted == len(MISSING) + 4


def test_every_kind_of_number_counts():
    numbers = [1, True, np.True_, np.int8(1), np.float32(1), Decimal(1), Fraction(1), np.array(1.0)]
    stream = ob.Stream()
    for x in numbers:
        stream.update(x)
    stream.update_many(numbers)
    assert (stream.n, stream.estimate) == (16, 1)


@pytest.mark.parametrize("options", [{}, {"batch_size": 8}], ids=str)
@pytest.mark.parametrize("statistic", STATISTICS, ids=repr)
@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(">f8"),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(np.uint8),
        lambda x: x.astype(object),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: x[::-1].copy()[::-1],
        lambda x: np.frombuffer(x.tobytes()),
        lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1),
        lambda x: pd.Series(x, index=np.arange(len(x))[::-1]),
        pl.Series,
        iter,
        tuple,
    ],
)
def test_any_container_gives_the_same_result(convert, statistic, options):
    data = np.random.default_rng(0).integers(0, 100, 300).astype(float)
    stream = ob.Stream(statistic, **options)
    stream.update_many(np.empty(0))
    stream.update_many(convert(data))
    assert stream.interval() == ob.interval(data, statistic, **options)


@pytest.mark.parametrize("options", [{}, {"batch_size": 100}], ids=str)
@pytest.mark.parametrize("statistic", STATISTICS, ids=repr)
def test_the_callers_array_is_neither_changed_nor_kept(statistic, options):
    data = np.random.default_rng(0).normal(size=5003)
    passed, stream = data.copy(), ob.Stream(statistic, **options)
    stream.update_many(passed)
    assert (passed == data).all()
    passed[:] = 0
    stream.batch_estimates()[:] = 0
    assert stream.interval() == ob.interval(data, statistic, **options)


def test_a_huge_batch_size_costs_nothing_until_it_is_filled():
    for statistic in STATISTICS:
        assert ob.interval(range(1000), statistic, batch_size=10**15).half_width == math.inf
