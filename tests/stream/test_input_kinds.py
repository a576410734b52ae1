"""The quick ways from a container to an array give what converting each item would."""

import array

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from obstream.observations import as_observations

NAN = np.nan


def refilled():
    row = np.zeros(2)
    for i in range(3):
        row[:] = i
        yield row


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (range(9, -5, -4), [9, 5, 1, -3]),
        (range(0), []),
        (range(2**53 + 1, 2**53 + 4), [float(2**53 + i) for i in (1, 2, 3)]),
        (array.array("f", [1.5, 2]), [1.5, 2]),
        (memoryview(array.array("h", [3, -1, 4]))[::2], [3, 4]),
        ([np.float32(0.1), np.uint64(2**63), -1, np.True_], [np.float32(0.1), 2.0**63, -1, 1]),
        ([1, None, pd.NA, np.ma.masked, 2.5], [1, NAN, NAN, NAN, 2.5]),
        ([(1, None), [2, 3]], [[1, NAN], [2, 3]]),
        ([None, (2, 3)], [[NAN, NAN], [2, 3]]),
        ([np.array([1, 2]), np.array([0.5, 1], np.float32)], [[1, 2], [0.5, 1]]),
        ([np.ma.masked_equal([1, 2], 2)], [[1, NAN]]),
        (pd.DataFrame({"a": [0.5, None], "b": [True, False]}), [[0.5, 1], [NAN, 0]]),
        (pd.Series([True, None], dtype="boolean"), [1, NAN]),
        (pd.Series([(1, 2), (3, 4)]), [[1, 2], [3, 4]]),
        (refilled(), [[0, 0], [1, 1], [2, 2]]),
    ],
)
def test_each_kind(given, expected):
    assert_array_equal(as_observations(given), np.array(expected, float), strict=True)


@pytest.mark.parametrize(
    "given",
    [
        [None, "2"],
        np.array([1, "2"], object),
        [np.ones(1), np.array(["2"])],
        [np.ones(1), np.array([2j])],
        [1, np.timedelta64(2, "s")],
        [np.ones(1), np.ones(2)],
        [None, 10**400],
    ],
)
def test_what_is_no_number_is_still_refused_by_position(given):
    with pytest.raises((TypeError, ValueError), match=r"xs\[1\]"):
        as_observations(given)


def test_a_typed_array_can_still_grow():
    given = array.array("d", [1])
    found = as_observations(given)
    given.append(2)
    assert found.tolist() == [1]
