"""The warm-up cuts transients and spares excursions. Its constants trade one for the other."""

import numpy as np
import pytest

import obstream as ob
from obstream.batching.warmup import transient
from obstream.testbed import AR1, MM1

RUNS, BLOCKS = 300, 128
TIME = np.arange(BLOCKS)


def share_cut(runs):
    return np.mean([transient(blocks[:, None]) > 0 for blocks in runs])


@pytest.mark.parametrize(
    ("law", "height", "least"), [("normal", 2, 0.8), ("exponential", 6, 0.65)], ids=str
)
def test_a_raised_start_is_usually_cut(law, height, least):
    noise = getattr(np.random.default_rng(0), law)(size=(RUNS, BLOCKS))
    assert share_cut(noise + height * (TIME < 16)) > least


def test_an_excursion_that_builds_up_is_usually_spared():
    noise = np.random.default_rng(0).normal(size=(RUNS, BLOCKS))
    assert share_cut(noise + 8 * np.sin(np.pi * TIME / 20) ** 2 * (TIME < 20)) < 0.3


def test_a_wandering_run_is_seldom_cut():
    assert share_cut(AR1(0.95).sample(1500 * BLOCKS, 0).reshape(-1, BLOCKS)) < 0.06


def test_a_skewed_run_is_seldom_cut():
    waits = MM1(0.9).sample(1500 * 96 * 32, 0)
    assert share_cut(waits.reshape(1500, 96, 32).mean(axis=2)) < 0.02


@pytest.mark.parametrize("column", [1, 23])
def test_a_short_run_is_cut_for_any_one_of_its_components(column):
    data = np.random.default_rng(0).normal(size=(150, 24))
    data[:10, column] += 20
    assert ob.interval(data, warmup="auto").discarded >= 10
