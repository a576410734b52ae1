"""A read after every update takes short cuts. It must give what a stream with none would."""

import dataclasses
import pickle
import sys
import threading

import numpy as np
import pytest
from interrupts import interrupt_at
from numpy.testing import assert_allclose, assert_array_equal

import obstream as ob

NOISE = np.random.default_rng(0).exponential(size=(12_000, 3))
NUMBERS, PAIRS = NOISE[:, 0], NOISE[:, :2]
LEVELS = np.column_stack([NOISE[:, 0].round().cumsum(), NOISE[:, 1].round()])
NINE = ob.Quantile(np.arange(1, 10) / 10)

CASES = {
    "mean": (ob.Mean(), NUMBERS),
    "vector": (ob.Mean(), NOISE),
    "vector of one": (ob.Mean(), NOISE[:, :1]),
    "ratio": (ob.Ratio(), PAIRS),
    "time average": (ob.TimeAverage(), LEVELS),
    "variance": (ob.Variance(), NUMBERS),
    "probability": (ob.Probability(above=1), NUMBERS),
    "quantile": (ob.Quantile(0.7), NUMBERS),
    "tied quantile": (ob.Quantile(0.7), NUMBERS.round(1)),
    "nine quantiles": (NINE, NUMBERS),
    "quantiles of pairs": (ob.Quantile([0.3, 0.6]), PAIRS),
    "cvar": (ob.CVaR(0.6), NUMBERS),
}


class Fed:
    """A stream that is fed one update at a time, and others that get the same all at once."""

    def __init__(self, statistic, updates, start, **options):
        self.make = lambda: ob.Stream(statistic, **options)
        self.updates, self.count, self.stream = updates, start, self.make()
        self.stream.update_many(updates[:start])

    def step(self):
        self.stream.update(self.updates[self.count].tolist())
        self.count += 1
        return self.stream

    def afresh(self):
        stream = self.make()
        stream.update_many(self.updates[: self.count])
        return stream


def assert_same(found, wanted, atol=0):
    assert type(found) is ob.Interval
    assert vars(found).keys() == vars(wanted).keys()
    for name, value in vars(wanted).items():
        ours = getattr(found, name)
        assert (type(ours), np.shape(ours)) == (type(value), np.shape(value)), name
        if isinstance(value, float | np.ndarray):
            assert_allclose(ours, value, rtol=1e-9, atol=atol, err_msg=name)
            assert isinstance(ours, float) or not ours.flags.writeable
        else:
            assert ours == value, name


def compare(fed, steps, every, atol=0, **question):
    for i in range(steps):
        stream = fed.step()
        found = stream.interval(**question), stream.estimate, stream.half_width, stream.n
        if i % every == every - 1:
            other = fed.afresh()
            assert_same(found[0], other.interval(**question), atol)
            assert_allclose(found[1], other.estimate, rtol=1e-11, atol=atol)
            assert_allclose(found[2], other.half_width, rtol=1e-9, atol=atol)
            assert found[3] == other.n


@pytest.mark.parametrize("method", ["ob1", "robust", "anytime"])
@pytest.mark.parametrize("case", CASES)
def test_every_read_is_that_of_a_fresh_stream(case, method):
    # Batches close, and the checks move on, at 8,192.
    compare(Fed(*CASES[case], 8170, method=method, warmup=7), 60, 13)


@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3", "robust", "anytime"])
@pytest.mark.parametrize("case", ["mean", "quantile"])
@pytest.mark.parametrize(("alternative", "level"), [("less", 0.9), ("greater", 0.6)])
def test_other_methods_sides_and_levels(case, method, alternative, level):
    question = {"method": method, "alternative": alternative, "confidence_level": level}
    compare(Fed(*CASES[case], 8200), 12, 6, **question)


def test_a_robust_quantile_follows_its_batches_between_checks():
    compare(Fed(*CASES["quantile"], 2000, method="robust"), 150, 2)


def test_an_end_beyond_the_data_is_infinite_and_then_the_largest_value():
    fed, highs = Fed(ob.Quantile(0.998), NUMBERS, 1830, method="robust"), []
    for _ in range(2):
        compare(fed, 10, 5)
        highs.append(fed.step().interval().high)
    assert highs == [np.inf, NUMBERS[: fed.count].max()]


def test_an_anytime_interval_becomes_bounded_on_time():
    compare(Fed(ob.Mean(), np.sin(NUMBERS * 99), 755, method="anytime"), 20, 1)


@pytest.mark.parametrize("case", ["mean", "quantile", "vector", "ratio"])
@pytest.mark.parametrize("offset", [1, 8])
def test_fixed_batches(case, offset):
    compare(Fed(*CASES[case], 400, batch_size=16, offset=offset), 30, 7)


@pytest.mark.parametrize("window", [2, 50, 1000, 4200])
@pytest.mark.parametrize("case", ["mean", "probability"])
def test_a_window_as_it_fills_and_slides(case, window):
    compare(Fed(*CASES[case], window + 2, window=window, warmup=5), 280, 17, atol=1e-14)


@pytest.mark.parametrize("case", ["vector", "time average", "quantile", "nine quantiles"])
def test_windows_of_other_statistics(case):
    compare(Fed(*CASES[case], 990, window=1000), 60, 11)


@pytest.mark.parametrize("scale", [0, 1e-200, 1e200])
def test_a_window_of_constant_tiny_or_huge_values(scale):
    compare(Fed(ob.Mean(), scale * NUMBERS, 300, window=256), 20, 5)


def test_a_huge_value_leaves_no_trace_in_a_window():
    values = NUMBERS.copy()
    values[70] = 1e18
    compare(Fed(ob.Mean(), values, 64, window=64), 90, 9)


def test_a_window_with_an_automatic_warm_up():
    values = NUMBERS + 50 * 0.99 ** np.arange(len(NUMBERS))
    compare(Fed(ob.Mean(), values, 1100, window=600, warmup="auto"), 400, 37)


def test_quantiles_that_trend_out_of_reach():
    compare(Fed(NINE, NUMBERS.cumsum(), 1000), 300, 59)
    compare(Fed(ob.Quantile(0.9), NUMBERS.cumsum(), 1000, method="robust"), 200, 59)


def test_exact_turns_false_on_time():
    compare(Fed(ob.Quantile(0.5, exact_up_to=8203), NUMBERS, 8195), 12, 1)


def test_denominators_that_cancel_give_no_ratio():
    stream = ob.Stream(ob.Ratio())
    stream.update_many([(1, 1), (1, 0), (1, 0)])
    found = []
    for bottom in (3, -4, 1):
        found.append(stream.estimate)
        stream.update((1, bottom))
    assert_allclose(found, [3, 1, np.nan])


def test_a_constant_level_is_exact_once_time_passes():
    stream, found = ob.Stream(ob.TimeAverage()), []
    for update in [(0, 5), (0, 0.1), (0, 0.1), (0.3, 0.1), (1, 0.1)]:
        stream.update(update)
        found.append(stream.estimate)
    assert_array_equal(found, [np.nan] * 3 + [0.1] * 2)


def test_results_are_their_readers_own():
    fed = Fed(*CASES["vector"], 8200)
    kept = [fed.step().interval() for _ in range(4)]
    copies = pickle.loads(pickle.dumps(kept))
    for _ in range(3):
        fed.step().estimate[:] = fed.stream.half_width[:] = 0
    assert kept == copies
    assert (fed.stream.estimate > 0).all()
    assert (fed.stream.half_width > 0).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        kept[-1].n = 0


@pytest.mark.parametrize(
    "bad", [{"method": []}, {"confidence_level": [0.9]}, {"alternative": {}}, {"simultaneous": 0.0}]
)
def test_arguments_are_still_checked(bad):
    fed = Fed(*CASES["mean"], 8200)
    for _ in range(3):
        fed.step().interval()
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        fed.step().interval(**bad)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        *((case, {}) for case in CASES),
        *((case, {"method": x}) for case in ("mean", "quantile") for x in ("robust", "anytime")),
        ("mean", {"window": 1000}),
        ("quantile", {"batch_size": 16}),
    ],
    ids=str,
)
def test_the_short_cuts_are_taken(case, options):
    fed = Fed(*CASES[case], 8200, **options)
    for i in range(40):
        if i == 5:
            fed.stream._flush = None
        stream = fed.step()
        assert np.isfinite([stream.estimate, stream.interval().low, stream.half_width]).all()


def test_a_function_of_sorted_values_is_not_given_new_lists():
    lists = []
    fed = Fed(ob.Ordered(lambda batch: lists.append(batch) or batch[0]), NUMBERS, 8200)
    fed.step().interval()
    lists.clear()
    for _ in range(12):
        fed.step().interval()
    assert (len(lists), len(set(map(id, lists)))) == (12, 1)


@pytest.mark.parametrize(
    ("case", "options"),
    [("quantile", {"method": "robust"}), ("vector", {}), ("mean", {"window": 1000})],
    ids=str,
)
def test_an_interrupted_read_spoils_no_later_one(case, options):
    def interrupted(line):
        fed = Fed(*CASES[case], 1290, **options)
        fed.step().interval()
        counts = []
        for each in (line, line % 40):  # one that sets the short cut up, and one that takes it
            stream = fed.step()
            with interrupt_at(each) as count:
                stream.interval()
            counts.append(count[0])
            fed.step().interval()
        assert_same(fed.step().interval(), fed.afresh().interval())
        return counts[0]

    for line in np.linspace(1, interrupted(0), 12).astype(int).tolist():
        interrupted(line)


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.5)], ids=str)
def test_each_interval_is_of_one_moment_while_other_threads_work(statistic):
    stream, found, usual = ob.Stream(statistic, method="robust"), [], sys.getswitchinterval()
    stream.update_many(np.arange(5000.0))
    done = threading.Event()

    def write():
        for x in range(5000, 5150):
            stream.update(float(x))
            found.append(stream.interval())
        done.set()

    def read():
        while not done.is_set():
            assert stream.estimate > 0
            found.append(stream.interval())

    threads = [threading.Thread(target=job) for job in (write, read, read)]
    sys.setswitchinterval(1e-5)
    try:
        for step in ("start", "join"):
            for thread in threads:
                getattr(thread, step)()
    finally:
        sys.setswitchinterval(usual)
    assert len(found) >= 150
    for each in found:
        middle = (each.n - 1) / 2 if statistic == ob.Mean() else (each.n - 1) // 2
        assert each.estimate == pytest.approx(middle, rel=1e-12)
