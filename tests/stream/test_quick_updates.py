"""What `update` stores by itself must be what `update_many` would, and so must what it refuses."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import obstream as ob

REAL = [*"?bBhHiIlLqQefdg", ">f8", ">i4"]
KEEP = ob.Functional(lambda batch: batch[-1])
native = pytest.mark.skipif(ob.backend != "native", reason="the twin leaves these to `_accept`")


def extremes(code):
    kind = np.dtype(code)
    if kind.kind == "b":
        return np.array([True, False, True, True])
    limits = np.iinfo(kind) if kind.kind in "iu" else np.finfo("d" if code == "g" else kind)
    return np.array([limits.min, limits.max, 3, limits.max // 3], dtype=kind)


def started(first, statistic=KEEP, **options):
    stream = ob.Stream(statistic, **options)
    stream.update(first)
    return stream


@pytest.mark.parametrize("code", REAL)
def test_every_real_type_keeps_its_value(code):
    values, stream = extremes(code), started(0.0)
    for i, wanted in enumerate(values.astype(float)):
        for x in (values[i], values[i, ...]):
            stream.update(x)
            assert stream.estimate == wanted
    unaligned = np.frombuffer(b"." + values.tobytes(), values.dtype, offset=1)
    strided, reverse = values.repeat(3)[::3], values[::-1].copy()[::-1]
    stream = started([0.0] * 4)
    for x in (values, unaligned, strided, reverse, list(values), tuple(values), values.tolist()):
        stream.update([0.0] * 4)
        stream.update(x)
        assert_array_equal(stream.estimate, values.astype(float))


ODD = [
    *(np.float32("nan"), np.float16("inf"), np.array(np.nan), np.array(-np.inf, "f"), 10**400),
    *(np.timedelta64(3), np.datetime64(3, "s"), np.array(3, "m8[s]"), np.complex64(1), None),
    *(np.str_("1"), np.bytes_(b"1"), np.array("1"), b"1", np.void(b"1"), np.ma.masked),
    *(np.ma.array(1.0, mask=True), np.array(2, dtype=object), np.ones((), "f8,f8"), 2**70),
]
ODD_ROWS = [
    *([1, x] for x in ODD),
    *(np.array([1, np.nan]), np.array([np.inf, 1], "f"), np.ma.array([1.0, 2], mask=[0, 1])),
    *(np.ones(1), np.ones(3), np.ones(0), np.ones((1, 2)), np.ones((2, 1)), np.ones(()), [1], ()),
    *(np.ones(2, complex), np.ones(2, object), np.ones(2, "M8[s]"), np.ones(2, "S1"), b"12"),
    *([np.ones(1), 1], [[1, 2]], (1, 2, 3), np.float32(1), 1.0, {1, 2}),
]


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize(("first", "others"), [(0.0, ODD + ODD_ROWS), ([0.0, 0.0], ODD_ROWS + ODD)])
def test_anything_else_is_treated_as_by_the_careful_path(first, others, nan_policy):
    def outcome(x, name):
        stream, error = started(first, nan_policy=nan_policy), None
        try:
            getattr(stream, name)(x)
        except (TypeError, ValueError) as refusal:
            error = repr(refusal)
        return error, stream.n, stream.omitted, np.ravel(stream.estimate).tolist()

    for x in others:
        assert outcome(x, "update") == outcome(x, "_accept"), x


def test_time_may_not_go_back_in_an_array():
    stream = started(np.array([1, 5]), ob.TimeAverage())
    stream.update(np.array([3, 7], "f"))
    with pytest.raises(ValueError, match="go back"):
        stream.update(np.array([2, 9]))
    stream.update([np.int8(5), np.float32(0)])
    assert (stream.n, stream.estimate) == (2, 6)


def test_a_group_takes_all_of_an_update_or_none():
    group = ob.Group(["wait", "place"])
    for wait in (1, 3):
        group.update(wait=np.float32(wait), place=np.array([wait, 2 * wait]))
    with pytest.raises(ValueError, match="nan"):
        group.update(wait=np.int8(9), place=np.array([1, np.nan]))
    assert (group["wait"].estimate, group["place"].estimate.tolist()) == (2, [2, 4])


def test_a_monitor_gives_the_same_alarms_for_numpy_scalars():
    values = (np.random.default_rng(0).normal(size=1500) + 4 * (np.arange(1500) > 1200)).astype("f")
    ours, plain = ob.Monitor(window=200), ob.Monitor(window=200)
    with warnings.catch_warnings(action="ignore"):
        for x in values:
            ours.update(x)
            plain.update(float(x))
    assert ours.alarms == plain.alarms != []


@native
@pytest.mark.parametrize(
    "x", [np.float32(1), np.uint8(1), np.True_, np.array(1), np.ones(4, "f"), [np.int64(1)] * 4]
)
def test_ordinary_input_does_not_reach_python(x):
    stream = started(x, ob.Mean())
    stream._accept = None
    for _ in range(10):
        stream.update(x)
    assert stream.n == 11
