"""Long work is spread over many updates, and no result shows how far it had got."""

import copy
import pickle

import numpy as np
import pytest
from interrupts import interrupt_at

import obstream as ob
from obstream.batching import sliding_array
from obstream.batching.sliding_array import SlidingArray
from obstream.statistics.base import make_store
from obstream.stores.base import StoreOptions
from obstream.stores.bounded import cells, intake

LIMIT = 2**10
WAITS = ob.testbed.MM1(0.8).sample(3000, rng=3)


@pytest.fixture
def small(monkeypatch):
    """A low limit, and so few blocks that the work is soon done."""
    monkeypatch.setattr(intake, "_FEWEST_SKETCHED", LIMIT)
    monkeypatch.setattr(intake.layout, "FEWEST_COARSE_BLOCKS", 16)
    monkeypatch.setattr(intake.layout, "coarse_block_size", sixteenth)
    monkeypatch.setattr(intake, "_block_size", sixteenth)
    monkeypatch.setattr(intake.SketchingStore, "_pace", 2000)


def sixteenth(n, beta):
    return intake.layout.power_of_two_below(n) // 16


def behind(store):
    return len(store._rows) > store._room


def at_once(statistic, values, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(intake, "_MOST_QUEUED", 0)
        stream = ob.Stream(statistic, **options)
        stream.update_many(values)
    assert not behind(stream._stream_state.store)
    return stream


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (ob.Quantile, {}),
        (ob.CVaR, {"batch_size": 100, "offset": 37}),
        (ob.Quantile, {"batch_size": 100, "offset": 900}),  # the last batch ends before the limit
    ],
)
def test_a_checkpoint_or_copy_at_any_moment_resumes_alike(kind, options, tmp_path):
    statistic, lagged = kind(0.9, exact_up_to=0), 0
    for stop in (LIMIT + 1, LIMIT + 90, LIMIT + 400, 2 * LIMIT + 70):
        stream = ob.Stream(statistic, **options)
        for piece in np.array_split(WAITS[:stop], stop // 30):
            stream.update_many(piece)
        store = stream._stream_state.store
        lagged += behind(store)
        twin = pickle.loads(pickle.dumps(store))
        stream.save(tmp_path / "stream")
        assert twin.current() == pytest.approx(store.current(), 1e-12)
        resumed = ob.load(tmp_path / "stream")
        for more in (0, 100):
            resumed.update_many(WAITS[stop : stop + more])
            expected = at_once(statistic, WAITS[: stop + more], **options).interval()
            found = resumed.interval()
            assert not found.exact
            assert (found.low, found.high) == pytest.approx((expected.low, expected.high), 1e-12)
    assert lagged >= 3


@pytest.mark.usefixtures("small")
def test_an_interrupt_in_any_line_of_the_work_loses_nothing():
    statistic, rows = ob.Quantile(0.9, exact_up_to=0), WAITS[: LIMIT + 600, None]
    start = make_store(statistic, StoreOptions(()))
    start.extend(rows[:LIMIT])
    expected = at_once(statistic, rows[:, 0])._stream_state.store.cells(0)

    def interrupted(line):
        store = copy.deepcopy(start)
        with interrupt_at(line) as count:
            store.extend(rows[LIMIT:-300])
            store.extend(rows[-300:])
        assert store.count in (LIMIT, len(rows) - 300, len(rows))
        store.extend(rows[store.count :])
        assert np.array_equal(store.cells(0), expected)
        return count[1]

    lines = {at for (file, _), at in interrupted(0).items() if file.endswith("intake.py")}
    assert len(lines) > 30
    for line in sorted(lines)[::2]:
        interrupted(line)


def test_the_work_is_spread_and_keeps_up(monkeypatch):
    sorted_at, from_values = [], cells.from_values
    limit, step = 2**19, 2**13
    store = make_store(ob.Quantile(0.9, exact_up_to=limit), StoreOptions(()))

    def noted(*arguments):
        sorted_at.append(store.count)
        return from_values(*arguments)

    monkeypatch.setattr(cells, "from_values", noted)
    rows = np.random.default_rng(4).normal(size=(limit + 30 * step, 1))
    store.extend(rows[:limit])
    for at in range(limit, len(rows), step):
        store.extend(rows[at : at + step])
    assert not behind(store)
    assert len(sorted_at) > 128
    assert np.unique(sorted_at, return_counts=True)[1].max() < 16


@pytest.mark.parametrize("window", [None, 3000])
def test_a_large_array_moves_a_little_at_a_time(window, monkeypatch):
    monkeypatch.setattr(sliding_array, "_LARGE", 8 * 256)
    between, moved = SlidingArray.between, []

    def noted(self, start, stop):
        moved.append(stop - start)
        return between(self, start, stop)

    monkeypatch.setattr(SlidingArray, "between", noted)
    array, rng, moves = SlidingArray(), np.random.default_rng(5), 0
    array.append(np.arange(1000.0))
    for _ in range(600):
        added = rng.choice([1, 7, 30, 900], p=[0.3, 0.3, 0.38, 0.02])
        moved.clear()
        array.append(np.arange(array.stop, array.stop + added, dtype=float))
        array.forget_before(array.stop - (window or array.stop))
        assert sum(moved) <= 17 * added
        assert np.array_equal(array.items, np.arange(array.start, array.stop))
        moves += bool(moved)
    assert moves > 20
