import re

import numpy as np
import pytest

from obstream._native import loops, twin


@pytest.mark.parametrize("backend", [loops, twin], ids=["this backend", "twin"])
def test_cell_ends_are_those_of_split(backend):
    rng = np.random.default_rng(0)
    for _ in range(300):
        rows, width = rng.integers(1, 12), rng.integers(1, 5)
        widths = width + rng.choice([0, 1, -1], rows, p=[0.9, 0.05, 0.05])
        lines = [",".join("x" * size for size in rng.integers(30, size=each)) for each in widths]
        data = "".join(f"{line}\n" for line in lines)
        found = backend.cell_ends(np.frombuffer(data.encode(), np.uint8), ord(","), rows, width)
        if all(len(line.split(",")) == width for line in lines):
            assert found.ravel().tolist() == [i for i, mark in enumerate(data) if mark != "x"]
        else:
            assert found is None


@pytest.mark.parametrize("backend", [loops, twin], ids=["this backend", "twin"])
@pytest.mark.parametrize("place", [0, 1, 2, 4096, 4097, 4098, 8999])
def test_only_figures_agrees_with_a_pattern(backend, place):
    foreign = re.compile(rb'[^\0-9;eE]|["#$%/ \t]|(?<![0-9])[eE]')
    for byte in range(256):
        data = bytearray(b"1.5E-3;2\n" * 1000)
        data[place] = byte
        found = backend.only_figures(np.frombuffer(data, np.uint8), ord(";"), ord(";"))
        assert found == (not foreign.search(data))
