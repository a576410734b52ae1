"""One call gives what a stream gives."""

import numpy as np
import pytest

import obstream as ob


def test_simultaneous_is_passed_on():
    rows = np.random.default_rng(1).normal(size=(2000, 3))
    stream = ob.Stream(warmup=10)
    stream.update_many(rows)
    band = ob.interval(rows, warmup=10, simultaneous=True)
    assert band == stream.interval(simultaneous=True)
    assert np.all(band.half_width > ob.interval(rows, warmup=10).half_width)


def series(kind, n):
    noise, time = np.random.default_rng(n).normal(size=n), np.arange(n)
    return {
        "normal": noise,
        "tied": noise.round(),
        "zero": 0 * noise,
        "raised": 1e9 + noise,
        "tiny": 1e-200 * noise,
        "huge": 1e307 * noise,
        "settling": noise + 30 * np.exp(-12 * time / max(n, 1)),
        "wild": noise + 1e6 * (time < 2),
        "trending": noise + time,
        "missing": np.where(time % 50 == 1, np.nan, noise),
    }[kind]


KINDS = ["normal", "tied", "zero", "raised", "tiny", "huge", "settling", "wild", "trending"]


def by_stream(values, **options):
    stream = ob.Stream(**options)
    stream.update_many(values)
    return stream.interval()


@pytest.mark.filterwarnings("ignore:.*the interval is unbounded")
@pytest.mark.parametrize("kind", [*KINDS, "missing"])
def test_a_mean_is_the_streams_to_the_last_bit(kind):
    for n in (0, 1, 2, 9, 1023, 2003, 8200):
        for options in ({}, {"warmup": 7, "confidence_level": 0.9}, {"beta": 0.5}):
            values, options = series(kind, n), {**options, "nan_policy": "omit"}
            assert ob.interval(values, **options) == by_stream(values, **options)


@pytest.mark.parametrize("kind", ["normal", "raised", "settling", "wild", "trending", "missing"])
def test_the_warm_up_is_the_streams(kind):
    # At 2,050 and 4,100, a cut leaves blocks that are longer than those of a run of that length.
    for n in (15, 16, 70, 2050, 4100):
        values, options = series(kind, n), {"warmup": "auto", "nan_policy": "omit"}
        found, expected = ob.interval(values, **options), by_stream(values, **options)
        for name in ("discarded", "batch_size", "offset", "low", "high"):
            assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-13)
    assert found.discarded or kind not in ("settling", "wild")


@pytest.mark.parametrize("warmup", [0, 5, "auto"])
@pytest.mark.parametrize(("at", "bad"), [(0, np.nan), (3, np.inf), (2002, -np.inf)])
def test_a_bad_value_is_refused_even_in_the_warm_up(warmup, at, bad):
    values = series("settling", 2003)
    values[at] = bad
    with pytest.raises(ValueError, match=rf"data\[{at}\] is"):
        ob.interval(values, warmup=warmup)


def test_options_that_are_equal_but_of_another_type_are_checked_again():
    ob.interval([3, 1, 4], warmup=1)
    for bad in (True, [1]):
        with pytest.raises(TypeError, match="warmup must be"):
            ob.interval([3, 1, 4], warmup=bad)
