from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obstream._native import loops, twin
from obstream.readers.delimited import by_block


def spans(cells):
    text = np.frombuffer("".join(f"{cell}\n" for cell in cells).encode(), np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    return text, np.append(0, ends[:-1] + 1), ends


def parse(cells, decimal="."):
    return by_block.numbers(*spans(cells), decimal)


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


@pytest.mark.parametrize("backend", [loops, twin], ids=["this backend", "twin"])
@pytest.mark.parametrize("mark", ".,")
def test_the_loop_alone_takes_numbers_and_nothing_else(backend, mark):
    numbers = {"1.5": 1.5, "-.5  ": -0.5, "+2.D+03": 2000, "25d-2": 0.25, "7E1": 70}
    others = ["", " 1", "1\t", "1 2", "1_0", "nan", "-inf", "infinity", "1e999", "1e", "0x1", "1,5"]
    swap = str.maketrans(".,", ".," if mark == "." else ",.")
    found = backend.decimals(*spans(c.translate(swap) for c in [*numbers, *others]), ord(mark))
    np.testing.assert_array_equal(found, [*numbers.values()] + [np.nan] * len(others))


@pytest.mark.parametrize("mark", b".,")
def test_the_twin_agrees_with_this_backend_on_every_short_cell(mark):
    cells = spans("".join(each) for n in range(5) for each in product("07.,+-eD_ ", repeat=n))
    np.testing.assert_array_equal(twin.decimals(*cells, mark), loops.decimals(*cells, mark))
