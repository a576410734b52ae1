"""Each store keeps its invariants through any sequence of calls, and notices when it has not."""

import numpy as np
import pytest
from catalogue import CASES
from hypothesis import given, settings
from hypothesis import strategies as st

import obstream as ob
from obstream._state import Saved
from obstream.statistics.base import make_store
from obstream.stores.base import StoreOptions
from obstream.stores.bounded import intake
from obstream.stores.bounded.cells import COUNT

NOISE = np.random.default_rng(0).normal(size=40_000)
steps = st.lists(st.tuples(st.sampled_from("eerrdsc"), st.integers(1, 999)), min_size=4, max_size=9)


def exercise(statistic, observations, plan, most):
    """Extend, read, drop, save and load, or read the current estimate, by each step's letter."""
    options, rows = (
        StoreOptions(observations.shape[1:]),
        observations.reshape(len(observations), -1),
    )
    store, fed = make_store(statistic, options), 0
    for action, share in [("e", 500), *plan]:
        blocks, unit = store.count // store.block_size, store.block_size
        if action == "e":
            store.extend(rows[fed : (fed := fed + 8 + most * share // 1000)])
        elif action == "r":
            size = unit * max(1, blocks * share // 1000)
            store.estimates(0, size, unit, min(6, blocks - size // unit + 1))
            store.whole(store.count)
        elif action == "d" and not store.approximation:
            store.drop(unit * (blocks * share // 8000))
        elif action == "s":
            saved, store = Saved(store.state()), make_store(statistic, options)
            store.restore(saved)
        elif action == "c" and hasattr(store, "current"):
            store.current()
        store.check()
    return store


@pytest.mark.parametrize("case", CASES, ids=str)
@settings(max_examples=5)
@given(steps, st.booleans())
def test_invariants_hold(case, plan, tied):
    observations = case.observations(case.updates(NOISE.round() if tied else NOISE))
    most = 300 if isinstance(case.statistic, ob.FromRiver) else 4000
    assert exercise(case.statistic, observations, plan, most).count > 0


@pytest.mark.parametrize("kind", [ob.Quantile, ob.CVaR])
@settings(max_examples=5)
@given(steps)
def test_invariants_hold_in_bounded_memory(kind, plan):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(intake, "_FEWEST_SKETCHED", 2**10)
        assert exercise(kind(0.9, exact_up_to=0), NOISE, plan, 3000).approximation


def spoil_sums(store):
    store._blocks.items[0, 0] += 1


def spoil_rows(store):
    store.rows[:2000] += 10


def spoil_cells(store):
    store._sketch.columns[0][0][COUNT, 0] += 1


@pytest.mark.parametrize(
    ("statistic", "n", "spoil"),
    [
        (ob.Mean(), 5000, spoil_sums),
        (ob.Quantile(0.5), 30_000, spoil_rows),
        (ob.Quantile(0.5, exact_up_to=0), 70_000, spoil_cells),
        (ob.Ordered(min), 5000, spoil_rows),
        (CASES[-1].statistic, 50, spoil_rows),
        (ob.Functional(np.mean), 50, lambda store: store.rows.fill(np.nan)),
    ],
    ids=["sums", "ordered", "bounded", "sorted list", "estimator", "array"],
)
def test_a_broken_invariant_is_noticed(statistic, n, spoil):
    store = make_store(statistic, StoreOptions(()))
    store.extend(np.resize(NOISE, (n, 1)))
    store.whole(n)
    store.check()
    spoil(store)
    with pytest.raises(AssertionError):
        store.check()


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.5, exact_up_to=0)], ids=repr)
def test_a_stretch_that_cuts_a_block_is_refused(statistic):
    store = make_store(statistic, StoreOptions(()))
    store.extend(np.resize(NOISE, (70_000, 1)))
    with pytest.raises(ValueError, match="multiples of the store's block_size"):
        store.estimates(0, 70_000 // 30, 70_000 // 30, 30)
