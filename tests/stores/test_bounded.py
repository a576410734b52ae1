"""Order statistics past `exact_up_to`, against the streams that keep every observation."""

import copy
import dataclasses
import math
import pickle
from functools import cache

import numpy as np
import pytest

import obstream as ob
from obstream._state import Saved
from obstream.statistics.base import make_store
from obstream.stores.base import StoreOptions
from obstream.stores.bounded import cells, sketch

N = 135_011
SWITCH = 2**16  # below this the observations take less room than cells, and are kept
METHODS = ("ob1", "ob2", "ob3", "robust")
KINDS = [ob.Quantile(0.9), ob.CVaR(0.9), ob.TrimmedMean(0.1)]
each_kind = pytest.mark.parametrize("statistic", KINDS, ids=repr)


@cache
def data(name):
    normal = np.random.default_rng(5).normal(size=N)
    return {
        "queue": lambda: ob.testbed.MM1(0.8).sample(N, rng=5),
        "normal": lambda: normal,
        "whole": lambda: np.round(10 * normal),
        "sorted": lambda: np.sort(normal),
        "reversed": lambda: np.sort(normal)[::-1],
        "jump": lambda: normal + 1e3 * (np.arange(N) > 70_000),
        "constant": lambda: np.full(N, 0.1),
    }[name]()


def limited(statistic, limit=1000):
    return dataclasses.replace(statistic, exact_up_to=limit)


def fed(statistic, values, **options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(values)
    return stream


def both(statistic, values, **options):
    return fed(limited(statistic), values, **options), fed(statistic, values, **options)


def assert_holds(rough, exact, most=0.05, least=-1e-6):
    """Each end lies outside the exact one, by between these shares of the half-width."""
    assert exact.exact
    assert not rough.exact
    assert (rough.batch_size, rough.offset) == (exact.batch_size, exact.offset)
    gaps = np.array([exact.low - rough.low, rough.high - exact.high])
    rounding = 1e-14 * abs(exact.estimate)
    assert (gaps >= least * exact.half_width - rounding).all()
    assert (gaps <= most * exact.half_width + rounding).all()


def assert_methods_hold(rough, exact, most=0.05, methods=METHODS):
    for method in methods:
        # The robust interval's skew and shares are estimated from the cells, not bounded.
        least = -0.02 if method == "robust" else -1e-6
        assert_holds(rough.interval(method=method), exact.interval(method=method), most, least)


@each_kind
@pytest.mark.parametrize("name", ["queue", "sorted", "reversed", "jump", "constant"])
def test_the_interval_holds_the_exact_one(statistic, name):
    rough, exact = both(statistic, data(name))
    if name == "queue":
        assert_methods_hold(rough, exact)
    else:
        assert_methods_hold(rough, exact, most=0.25, methods=("ob1", "robust"))


@each_kind
def test_the_bounds_hold_however_coarse_the_cells_are(statistic, monkeypatch):
    monkeypatch.setattr(cells, "_FEW", 2)
    monkeypatch.setattr(cells, "_COARSEST", 0.25)
    monkeypatch.setattr(cells, "_FAR", 2)
    monkeypatch.setattr(cells.Focus, "steps", lambda self: np.empty(0))
    monkeypatch.setattr(cells.Focus, "allowance", lambda self, distances: 0.25)
    monkeypatch.setattr(sketch.Sketch, "_focus", lambda *_: cells.Focus(*np.ones((2, 1)), 1))
    rough, exact = both(statistic, data("normal"))
    store, interval = rough._stream_state.store, exact.interval()
    errors = store.errors(0, interval.batch_size, interval.offset, interval.batches)
    off = abs(rough.batch_estimates() - exact.batch_estimates())
    assert (off <= errors + 1e-12).all()
    assert off.max() > 0.01 * interval.half_width
    assert abs(rough.estimate - exact.estimate) <= store.whole_error(N)
    for method in METHODS[:3]:
        assert_holds(rough.interval(method=method), exact.interval(method=method), math.inf, 0.01)
    assert rough.half_width == pytest.approx(rough.interval().half_width, rel=1e-12)
    assert_holds(rough.interval(method="robust"), exact.interval(method="robust"), math.inf, 0)
    stops = [ob.StoppingRule(stream, absolute=10) for stream in (rough, exact)]
    assert all(rule.done for rule in stops)
    assert_holds(*(rule.result().interval for rule in stops), math.inf, 0)


def test_the_cells_follow_a_distribution_that_has_moved():
    values = np.random.default_rng(6).normal(size=530_000)
    values[66_000:] += 1e6
    rough, exact = both(ob.Quantile(0.9), values)
    assert exact.half_width < 0.5
    # The quantile is still sliding up, as the old observations become a smaller share.
    assert_holds(rough.interval(), exact.interval(), most=0.25)


def test_whole_numbers_stay_exact():
    rough, exact = both(ob.Quantile([0.9, 0.02, 0.5]), data("whole"))
    assert np.array_equal(rough.batch_estimates(), exact.batch_estimates())
    assert_methods_hold(rough, exact, most=0)


@each_kind
@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e200), (0, 1e-200)])
def test_shifts_and_scales(statistic, shift, scale):
    rough, exact = both(statistic, data("queue")[:70_000] * scale + shift)
    assert_holds(rough.interval(), exact.interval(), least=-1e-4)
    assert_holds(rough.interval(method="robust"), exact.interval(method="robust"), least=-0.02)


def test_trimmed_outliers_do_not_swamp_the_mean():
    values = data("normal").copy()
    values[::100], values[1::100] = 1e30, -1e30
    assert_methods_hold(*both(ob.TrimmedMean(0.1), values[:70_000]), methods=("ob1", "robust"))


def test_vectors_and_several_shares():
    rows = np.column_stack([data("queue"), data("normal")])[:80_000]
    rough, exact = both(ob.Quantile([0.95, 0.5]), rows)
    assert rough.estimate.shape == (2, 2)
    assert_methods_hold(rough, exact)
    assert rough.half_width == pytest.approx(rough.interval().half_width, rel=1e-12)


@each_kind
def test_fixed_batches_stay_exact(statistic):
    rough, exact = both(statistic, data("queue")[:80_000], batch_size=3001, offset=701)
    assert np.array_equal(rough.batch_estimates(), exact.batch_estimates())
    assert_holds(rough.interval(), exact.interval())


@each_kind
def test_assessment_and_diagnosis(statistic):
    rough, exact = both(statistic, data("normal"))
    error = exact.assessment().standard_error
    assert rough.assessment().standard_error == pytest.approx(error, rel=0.2)
    assert rough.diagnose().ok
    assert rough.diagnose().effective_n == pytest.approx(exact.diagnose().effective_n, rel=0.1)
    (problem,) = fed(limited(statistic), data("constant")).diagnose().problems
    assert problem.code == "constant"


def test_a_warm_up_is_cut_before_the_switch():
    values = data("normal") + 50 * np.exp(-np.arange(N) / 300)
    rough, exact = both(ob.Quantile(0.9), values, warmup="auto")
    assert rough.interval().discarded == exact.interval().discarded > 0
    assert_holds(rough.interval(), exact.interval())


@pytest.mark.parametrize(
    ("statistic", "options"),
    [(KINDS[0], {}), (KINDS[1], {"batch_size": 5000, "offset": 4099}), (KINDS[2], {})],
)
def test_only_the_observations_matter(statistic, options, tmp_path):
    values, statistic = data("queue")[:135_000], limited(statistic)
    stream, start = ob.Stream(statistic, **options), 0
    for stop in (900, SWITCH - 2, SWITCH + 700, 100_001, 2**17 - 3, 2**17 + 900, len(values)):
        stream.update_many(values[start : stop - 5])
        for value in values[stop - 5 : stop]:
            stream.update(value)
            assert stream.estimate > 0
            assert stream.half_width > 0
        start = stop
        if stop in (SWITCH - 2, SWITCH + 700, 2**17 + 900):
            stream.save(tmp_path / "stream")
            stream = ob.load(tmp_path / "stream")
    once = fed(statistic, values, **options)
    for method in ("ob1", "robust"):
        found, expected = (x.interval(method=method) for x in (stream, once))
        assert (found.low, found.high) == pytest.approx((expected.low, expected.high), rel=1e-13)


@pytest.mark.parametrize(("statistic", "method"), [*zip([*KINDS, KINDS[0]], METHODS, strict=True)])
def test_cheap_reads_agree_with_the_interval_across_the_switch(statistic, method):
    values = data("queue")
    stream = fed(limited(statistic), values[: SWITCH - 3], method=method)
    for n in range(SWITCH - 2, SWITCH + 600):
        stream.update(values[n - 1])
        read = stream.estimate, stream.half_width
        if n in (SWITCH, SWITCH + 1, SWITCH + 400, SWITCH + 599):
            afresh = copy.deepcopy(stream)
            expected = afresh.interval(method="ob1").estimate, afresh.interval().half_width
            assert read == pytest.approx(expected, rel=1e-11)


def test_a_state_is_a_snapshot():
    stream = fed(limited(ob.CVaR(0.9)), data("queue")[:70_001])
    state = stream._saved_state()
    before = pickle.dumps(state)
    stream.update_many(data("queue")[70_001:])
    stream.interval()
    assert pickle.dumps(state) == before


@pytest.mark.parametrize(
    ("field", "spoil"),
    [
        ("count", lambda x: x + 512),
        ("count", lambda x: x + 1),
        ("aim", lambda x: 0 * x),
        ("units", lambda x: x[1:]),
        ("columns", lambda x: []),
        ("columns", lambda x: [{"cells": x[0]["cells"][:, 1:]}]),
        ("columns", lambda x: [{"cells": x[0]["cells"][[1, 0, 2]]}]),
        ("columns", lambda x: [{"cells": x[0]["cells"] * math.nan}]),
    ],
)
def test_a_spoilt_state_is_refused(field, spoil):
    statistic = limited(ob.Quantile(0.9))
    state = fed(statistic, data("normal")[:66_000])._stream_state.store.state()
    make_store(statistic, StoreOptions(())).restore(Saved(state))
    state["sketch"][field] = spoil(state["sketch"][field])
    with pytest.raises(ValueError, match="does not fit"):
        make_store(statistic, StoreOptions(())).restore(Saved(state))


def test_an_interrupt_leaves_none_of_the_observations_in(monkeypatch):
    store, rows = make_store(limited(ob.Quantile(0.9)), StoreOptions(())), data("normal")[:, None]
    store.extend(rows[:60_000])
    after = sketch.Sketch.after

    def interrupted(held, more):
        if held.count > 100_000:
            raise KeyboardInterrupt
        return after(held, more)

    monkeypatch.setattr(sketch.Sketch, "after", interrupted)
    with pytest.raises(KeyboardInterrupt):
        store.extend(np.tile(rows, (2, 1)))
    assert store.count == 60_000
    assert store.current() == np.sort(rows[:60_000, 0])[53_999]


def test_what_is_held_stops_growing():
    stream, rng, sizes = ob.Stream(limited(ob.CVaR(0.9))), np.random.default_rng(7), []
    for n in (2**19, 2**21):
        stream.update_many(rng.normal(size=n - stream.n))
        sizes.append(len(pickle.dumps(stream)))
    assert sizes[1] < 1.5 * sizes[0]
    assert sizes[1] < 2**21


@each_kind
def test_exact_up_to_and_including_the_count(statistic):
    stream = fed(limited(statistic, 100), data("normal")[:100])
    assert stream.interval().exact
    stream.update(1.0)
    assert not stream.interval().exact


def test_windows_and_the_rivals_stay_exact():
    values, statistic = data("normal")[:90_000], ob.CVaR(0.9)
    rough, exact = both(statistic, values, window=80_000)
    assert rough.interval().to_dict() == exact.interval().to_dict()
    found, expected = (
        ob.bootstrap(values, each, n_resamples=40, rng=1).to_dict()
        for each in (limited(statistic), statistic)
    )
    assert found == expected
    assert found["exact"]


@each_kind
def test_the_argument(statistic):
    assert "exact_up_to" not in repr(statistic)
    assert repr(limited(statistic, 1e3)).endswith(", exact_up_to=1000)")
    assert limited(statistic, math.inf) == limited(statistic, None) != statistic
    for bad in (-1, 1.5, math.nan, -math.inf, "10", True):
        with pytest.raises((TypeError, ValueError), match=r"exact_up_to must be .* None"):
            limited(statistic, bad)
