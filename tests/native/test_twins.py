"""Each compiled loop against its twin, on ties, offsets and tiny windows."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from obstream._native import twin

compiled = pytest.importorskip("obstream._native.compiled")

PAIRS = np.array([[0, 0], [0, 1]])
seeds, sizes = st.integers(0, 99), st.integers(1, 9)


def values(seed, *shape):
    noise = np.random.default_rng(seed).normal(size=shape)
    return [noise, noise.round(), noise.cumsum(axis=0)][seed % 3]


def slide(window, rows):
    for piece in np.array_split(rows, 5):
        window.extend(piece)
    return window.collect()


@given(seeds, sizes, sizes, st.integers(0, 5))
def test_sums(seed, size, offset, lead):
    rows = values(seed, 50, 2)
    expected = twin.summarise(rows[lead:], 2, PAIRS, size, offset)
    assert_allclose(compiled.summarise(rows[lead:], 2, PAIRS, size, offset), expected, atol=1e-12)
    for loops in (compiled, twin):
        window = loops.SlidingSums(2, 2, PAIRS, size, offset, lead)
        assert_allclose(slide(window, rows), expected, atol=1e-11)


@given(seeds, sizes | st.just(2500), sizes, st.floats(0.01, 0.99), st.booleans())
def test_sliding_ranks(seed, size, offset, p, summed):
    rows, arguments = values(seed, 3 * size + 20, 1), (twin.rank_of(p, size), summed, size, offset)
    ours, theirs = (slide(loops.SlidingRank(*arguments, 2), rows) for loops in (compiled, twin))
    assert_array_equal(ours[:, 0], theirs[:, 0])
    assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("summed", [False, True])
def test_ranks_among_long_runs_of_ties(summed):
    rows = np.random.default_rng(0).choice([0.0, 0.0, 0.0, 1.0, 2.0], size=(4000, 1))
    rows[::7] += values(0, 572, 1)
    ours, theirs = (slide(x.SlidingRank(560, summed, 1000, 3, 0), rows) for x in (compiled, twin))
    assert_allclose(ours, theirs, atol=1e-9)
    running = compiled.RunningRank(rows[:4, 0], 0.5, summed)
    running.extend(rows[4:1000, 0])
    assert [running.at(k + 1)[0] for k in range(1000)] == sorted(rows[:1000, 0])
    running.extend(rows[1000:, 0])
    assert running.at(2000) is None  # it has outgrown its first bracket


def test_running_loops_refuse_what_would_not_fit():
    mean, rank = compiled.RunningMean(1, 0.0), compiled.RunningRank(np.ones(3), 0.5, False)
    for blocks, step, plan in [(7, 2, ()), (10, 2, ()), (8, 0, ()), (8, 2, [(9, 99, 1, 2, 1, 1)])]:
        with pytest.raises(ValueError, match="whole blocks"):
            compiled.RunningWindow(mean, np.ones(blocks), np.ones(0), 1, 8, 8, step, plan)
    for parts, shape in [([rank], (2,)), ([rank, rank], (2,)), ([], (0,))]:
        with pytest.raises(ValueError, match="each component"):
            compiled.RunningRanks(parts, 1, shape, [0.5], [0.0])


@given(seeds, st.lists(st.integers(0, 9), min_size=1, max_size=6), st.data())
def test_select(seed, lengths, data):
    runs = [np.sort(values(seed + 3 * i, length)) for i, length in enumerate(lengths)]
    extra, edges = np.sort(values(seed, 3)), np.cumsum([0, *lengths])
    arguments = np.concatenate(runs), edges, extra, data.draw(st.integers(1, sum(lengths) + 3))
    assert compiled.select(*arguments) == twin.select(*arguments)
    assert compiled.sum_above(extra, 0.0)[:2] == twin.sum_above(extra, 0.0)[:2]


@given(seeds, sizes, sizes)
def test_fold(seed, first, second):
    rows = values(seed, first + second, 2)
    for loops in (compiled, twin):
        spread = loops.fold(loops.fold(np.zeros((3, 2)), 0, rows[:first]), first, rows[first:])
        assert_allclose(spread[[0, 2]], [rows.mean(axis=0), rows.std(axis=0)], atol=1e-12)


def run(code, backend):
    environment = {**os.environ, "OBSTREAM_BACKEND": backend}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_fall_back_works_and_says_so_once():
    hide = "import sys; sys.modules['obstream._native.compiled'] = None\n"
    use = "import obstream as ob; print(ob.backend, ob.interval([1, 3]).estimate)"
    fallen, chosen = run(hide + use, ""), run(use, "python")
    assert fallen.stdout == chosen.stdout == "python 2.0\n"
    assert fallen.stderr.count("slow Python path") == 1
    assert not chosen.stderr


def test_a_first_interval_imports_nothing_heavy():
    code = "import sys, obstream; obstream.interval(range(99)); print(*sys.modules)"
    assert not {"scipy", "rich", "pandas"} & set(run(code, "").stdout.split())
