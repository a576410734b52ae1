"""Results, messages and output are as recorded. `compare.py` says how to record a change."""

import math

import pytest

from released import compare
from released.cases import GROUPS
from released.recording import differences


@pytest.mark.parametrize("group", GROUPS)
def test_a_group_of_cases_does_what_was_recorded(group):
    assert compare.changes(compare.read(compare.RECORDED)[group], compare.run(group)) == {}


@pytest.mark.parametrize(
    ("old", "new", "differs"),
    [
        (1.0, 1 + 1e-10, False),
        (1.0, 1 + 1e-8, True),
        (math.nan, math.nan, False),
        (math.nan, math.inf, True),
        (1, 1.0, True),
        ([1], [1, 1], True),
        ({"low": 1}, {"low": 1, "high": 2}, False),
        ({"low": 1, "high": 2}, {"low": 1}, True),
        ({"low": 1, "high": 2}, {"high": 2, "low": 1}, True),
        ("mean 0.30000000000000004", "mean 0.3", False),
        ("bias 1.2e-17", "bias 0", False),
        ("mean 0.30", "mean 0.3", True),
        ("mean 0.3", "mean  0.3", True),
    ],
)
def test_only_rounding_error_and_new_fields_pass_unnoticed(old, new, differs):
    assert bool(list(differences(old, new))) == differs
