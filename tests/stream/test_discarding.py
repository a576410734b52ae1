"""The automatic warm-up, and the window."""

import tracemalloc

import numpy as np
import oracle
import pytest
from catalogue import CASES

import obstream as ob
from obstream.testbed import AR1, MM1, Independent

both_ways = pytest.mark.parametrize("options", [{}, {"batch_size": 90, "offset": 35}], ids=str)
NOISE = Independent().sample(6000, 0)
SETTLING = NOISE + 20 * np.exp(-np.arange(6000) / 150)


@both_ways
@pytest.mark.parametrize(
    "discarding",
    [{"warmup": "auto"}, {"window": 1100}, {"window": 2500, "warmup": "auto"}],
    ids=str,
)
@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_three_rules_hold_while_discarding(case, discarding, options):
    options, updates = {**options, **discarding}, case.updates(SETTLING[:4000])
    stream, rng = ob.Stream(case.statistic, **options), np.random.default_rng(1)
    for piece in np.split(updates, np.sort(rng.integers(500, len(updates), 3))):
        stream.update_many(piece[:-80])
        assert np.all(stream.half_width >= 0)
        for x in piece[-80:].tolist():
            stream.update(x)
    result = oracle.check(stream, case.observations(updates), case.formula, tolerance=1e-7)
    oracle.check_same(result, ob.interval(updates, case.statistic, **options))
    assert result.discarded >= 300


@both_ways
@pytest.mark.parametrize("discarding", [{"warmup": "auto"}, {"window": 200}], ids=str)
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.5)], ids=repr)
def test_cheap_reads_follow_each_cut(statistic, discarding, options):
    stream = ob.Stream(statistic, **discarding, **options)
    for n, x in enumerate(SETTLING[:700], 1):
        stream.update(x)
        cheap = stream.n, stream.estimate, stream.half_width
        if n % 16 < 2:
            fresh = ob.interval(SETTLING[:n], statistic, **discarding, **options)
            assert cheap == pytest.approx((fresh.n, fresh.estimate, fresh.half_width))


@pytest.mark.parametrize("first", [None, 1e9, -1e300])
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9), ob.CVaR(0.9)], ids=repr)
def test_a_queue_that_starts_full_is_cut_where_it_has_drained(statistic, first):
    waits = MM1(0.8, start=1000).sample(50_000, 0)
    drained = np.argmax(waits == 0)
    waits[0] = first or waits[0]
    assert 0.9 * drained < ob.interval(waits, statistic, warmup="auto").discarded < 3 * drained


def test_a_variance_that_is_still_settling_is_cut():
    data = NOISE * (1 + 9 * (np.arange(6000) < 500))
    assert ob.interval(data, ob.Variance(), warmup="auto").discarded >= 500


@pytest.mark.parametrize("process", [Independent("exponential"), AR1(0.9), MM1(0.8)], ids=repr)
def test_a_stationary_stream_loses_little(process):
    rng = np.random.default_rng(0)
    lost = [ob.interval(process.sample(20_000, rng), warmup="auto").discarded for _ in range(40)]
    assert np.mean(lost) < 1000


def test_never_more_than_half_is_cut():
    assert ob.interval(range(10_000), warmup="auto").n >= 5000


@pytest.mark.parametrize("window", [2, 50, 1000, 4097])
def test_a_window_holds_about_the_last_so_many(window):
    stream = ob.Stream(window=window, warmup=7)
    for stop in range(5000, 50_000, 4999):
        stream.update_many(range(stream.n_seen, stop))
        assert window <= stream.n <= window * 33 / 32
        assert stream.estimate == pytest.approx(stop - (stream.n + 1) / 2)


@both_ways
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.CVaR(0.9), ob.Functional(np.max)])
def test_a_windows_memory_does_not_grow(statistic, options):
    stream, held = ob.Stream(statistic, window=1000, **options), []
    tracemalloc.start()
    for _ in range(60):
        stream.update_many(NOISE[:700])
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[30:]) < max(held[:30]) + 60_000  # the later data take 168,000 bytes


def test_a_window_too_short_for_two_batches_is_refused():
    with pytest.raises(ValueError, match="window must be a whole number from 101"):
        ob.Stream(batch_size=100, window=100)
