import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obstream._native import loops, twin
from obstream.readers import decimals

TWIN = sys.modules[twin.decimals.__module__]


@pytest.fixture(autouse=True, params=["this backend", "twin", "twin without long floats"])
def backend(request, monkeypatch):
    monkeypatch.setattr(decimals, "loops", loops if request.param == "this backend" else twin)
    if request.param == "twin without long floats":
        monkeypatch.setattr(TWIN, "_HAS_X87", False)


def parse(cells, decimal="."):
    data = "".join(f"{cell}\n" for cell in cells).encode()
    text = decimals.padded(data)
    ends = np.flatnonzero(text == ord("\n"))
    return decimals.parse(text, np.append(len(text) - len(data), ends[:-1] + 1), ends, decimal)


def same_bits(found, cells):
    return found.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize("form", ["{!r}", "{:.3f}", "{:+.0f}", "{:.18e}", "{:.6E}", "{:.17f}"])
def test_every_bit_is_that_of_float(form):
    rng = np.random.default_rng(1)
    values = rng.normal(size=5000) * 10.0 ** rng.choice(
        [-310, -260, -30, -9, -2, 0, 3, 25, 280], 5000
    )
    cells = [form.format(value) for value in values.tolist()]
    assert same_bits(parse(cells), cells)


def test_digits_close_to_halfway_between_two_floats():
    rng = np.random.default_rng(2)
    cells = [
        f"{digits // 10**18}.{digits % 10**18:018}" for digits in rng.integers(2**63, size=30_000)
    ]
    cells += ["9007199254740993", "9007199254740993.01", "18446744073709551617", "-0.0", "5.", ".5"]
    assert same_bits(parse(cells), cells)


@given(st.text("0123456789.+-eE", max_size=26))
def test_takes_just_what_float_takes(cell):
    try:
        valid = np.isfinite(float(cell))
    except ValueError:
        valid = False
    found = parse(["1.5", cell])
    assert same_bits(found, ["1.5", cell]) if valid else found is None


@pytest.mark.parametrize(
    "cell", ["", ".", "-", "1_000", "nan", "inf", "1e999", "1.2.3", "1,5", "٣"]
)
def test_declines_what_is_not_a_finite_number(cell):
    assert parse([cell]) is None


def test_decimal_commas_and_fortran_exponents():
    assert parse(["1,5", "-2,5D+03", "1d2"], ",").tolist() == [1.5, -2500, 100]
    assert parse(["1.5"], ",") is None
