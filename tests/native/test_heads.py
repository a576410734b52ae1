"""The loops of the warm-up, against naive formulas and against their twins."""

import numpy as np
import pytest

from obstream._native import loops, twin
from obstream.batching import warmup


def runs(count, columns):
    """Runs that start high by various amounts, so that many lie near the threshold."""
    rng = np.random.default_rng(columns)
    for i in range(count):
        n = rng.integers(32, 192)
        noise = rng.normal(size=(n, columns))
        noise = [noise, np.exp(noise), noise.round(), noise + noise.cumsum(axis=0) / 4][i % 4]
        run = noise + rng.normal() * 8 * np.exp(-np.arange(n) / rng.uniform(0.3, n / 5))[:, None]
        if i % 10 == 0:
            run[rng.integers(n), 0] = rng.choice([np.nan, np.inf, -1e300])
        yield run


@pytest.fixture
def forget():
    def clear():
        warmup._batch_test.cache_clear()
        warmup._range_test.cache_clear()

    yield clear
    clear()


@pytest.mark.skipif(loops is twin, reason="there is only the twin")
def test_the_twins_cut_alike(monkeypatch, forget):
    def cuts():
        cases = [*runs(400, 1), *runs(100, 3)]
        return (
            [warmup.transient(run) for run in cases],
            [warmup.wild_head(run[:20] ** 3) for run in cases if not abs(run).max() > 1e9],
            [warmup.search(run.ravel(order="F").repeat(3)) for run in cases[1:60]],
        )

    ours = cuts()
    assert 100 < np.count_nonzero(ours[0]) < 400
    assert any(ours[1])
    monkeypatch.setattr(warmup, "loops", twin)
    forget()
    assert cuts() == ours


def test_a_range_test_counts_the_values_beyond_the_range():
    rest, test = [0.0, 1.0] * 6, loops.RangeTest(6, 2)
    heads = {(8, 4, 2, 9): 2, (7, 9, 9, 9): 0, (-7, 9, -3, 9): 4, (8, np.nan, 9, 9): 1}
    for head, count in heads.items():
        assert test.cut(np.array([*head, *rest])[:, None]) == count
    assert test.cut(np.array([9.0] + [0.0] * 15)[:, None]) == 0
    assert test.cut(np.empty((0, 1))) == 0


def one_head(threshold, starts=range(20, 37), last=8):
    firsts, lasts = [0, 4, 0, 16, 0, 2, 4, 6], [last, 8, 1, 24, 2, 4, 6, 8]
    heads = [16], np.c_[firsts], np.c_[lasts], [4], [list(starts)]
    # With no allowance for skew or wander, and none for a wild head.
    constants = np.inf, np.inf, 0.0, 0.0, 0.0, 16
    return loops.BatchTest(40, tuple(map(np.array, heads)), np.array([threshold]), constants)


def test_a_batch_test_measures_the_head_in_standard_deviations():
    x = np.random.default_rng(1).normal(size=40) + 5 * (np.arange(40) < 8)
    x[16:20] -= 2  # the transient is over by the cut
    batches = np.array([x[start : start + 4].mean() for start in range(20, 37)])
    score = (x[:8].mean() - batches.mean()) / (batches.std() * np.sqrt(4 / 8))
    for sign in (1, -1):
        assert one_head(score * (1 - 1e-9)).cut(sign * x[:, None]) == 16
        assert one_head(score * (1 + 1e-9)).cut(sign * x[:, None]) == 0


@pytest.mark.skipif(loops is twin, reason="NumPy checks the twin's bounds")
def test_what_lies_out_of_bounds_is_refused():
    for bad in ({"starts": [37]}, {"starts": [-1]}, {"last": 41}):
        with pytest.raises(ValueError, match="do not fit"):
            one_head(3.0, **bad)
    with pytest.raises(ValueError, match="another number"):
        one_head(3.0).cut(np.zeros((39, 1)))
    values, looks = np.zeros(50), np.array([-1, 16, 2**62])
    assert loops.search_head(values, looks, 96, lambda *_: loops.HeadTest()) == (0, 16)
    with pytest.raises(TypeError):
        loops.search_head(values, looks, 96, lambda *_: None)
    with pytest.raises(ValueError, match="too many"):
        loops.search_head(values, looks, 513, None)


@pytest.mark.parametrize(("size", "offset"), [(8, 8), (13, 5), (64, 70)])
def test_blocks_that_are_summed_two_at_a_time(size, offset):
    x, pairs = np.random.default_rng(2).normal(size=(500, 1)), np.zeros((1, 2), np.int64)
    blocks = [x[at : at + size] for at in range(0, 501 - size, offset)]
    found = loops.summarise(x, 1, pairs, size, offset)
    assert found == pytest.approx(np.array([[b.mean(), b.var()] for b in blocks]), abs=1e-13)
    assert found.tolist() == [loops.summarise(b, 1, pairs, size, 1)[0].tolist() for b in blocks]
