"""The monitor as an object: its input, its reads and its checkpoints."""

import contextlib
import copy
import math
import pickle
import sys
import threading

import numpy as np
import pytest
from catalogue import CASES

import obstream as ob
from obstream.loading import restore
from obstream.monitoring import alarms as module

WINDOW = 640


def stepped(n=3000, at=1700):
    x = np.random.default_rng(1).normal(size=n)
    x[at:] = 4 + 3 * np.convolve(x, np.ones(8) / 3, "same")[at:]
    return x


def components(case):
    return np.size(case.formula(case.observations(case.updates(stepped()[:50]))))


def facts(monitor):
    return monitor.alarms, monitor.n_seen, monitor.n, monitor.status, monitor.omitted


@pytest.mark.parametrize("targeted", [False, True])
@pytest.mark.parametrize("case", [case for case in CASES if components(case) == 1], ids=str)
def test_only_the_observations_matter(case, targeted, tmp_path):
    updates = case.updates(stepped())
    target = float(case.formula(case.observations(updates[:1700]))) if targeted else None
    whole, pieces = (ob.Monitor(case.statistic, window=WINDOW, target=target) for _ in "ab")
    whole.update_many(updates)
    rng, at, flagged = np.random.default_rng(2), 0, []
    while at < len(updates):
        pieces.update_many(updates[at : (at := at + rng.integers(30))])
        for x in updates[at : (at := at + rng.integers(200))].tolist():
            before = pieces.alarm_count
            pieces.update(x)
            flagged.append(pieces.drift_detected == (pieces.alarm_count > before))
        if rng.random() < 0.5:
            assert pieces.n <= pieces.n_seen
        else:
            pieces.save(tmp_path / "monitor")
            pieces = ob.load(tmp_path / "monitor", statistic=case.statistic)
    assert all(flagged)
    assert facts(pieces) == facts(whole)
    observations = case.observations(updates)
    assert whole.n_seen == len(observations)
    expected = case.formula(observations[-whole.n :])
    assert pieces.estimate == pytest.approx(expected)
    assert pieces.interval().estimate == pytest.approx(expected)
    if not isinstance(case.statistic, ob.Functional | ob.FromRiver):  # these two have no limit
        assert min(alarm.index for alarm in whole.alarms) >= 1699


@pytest.mark.parametrize("case", [case for case in CASES if components(case) > 1], ids=str)
def test_several_components_are_refused(case):
    with pytest.raises(ValueError, match="one component"):
        ob.Monitor(case.statistic, window=WINDOW).update_many(case.updates(stepped()))


def test_an_alarm_names_the_observation_that_raised_it():
    monitor, raised = ob.Monitor(window=WINDOW, nan_policy="omit"), []
    for index, x in enumerate(stepped().tolist()):
        monitor.update(x)
        if monitor.drift_detected:
            raised.append(ob.Alarm(index, "up"))
            assert copy.deepcopy(monitor).drift_detected
        monitor.update(None)
        assert not monitor.drift_detected
    assert monitor.alarms == raised != []
    assert (monitor.omitted, monitor.n_seen) == (3000, 3000)


@pytest.mark.parametrize("bad", [math.nan, math.inf, "1.5", (1.0, 2.0), 10**400], ids=type)
def test_a_refused_call_changes_nothing(bad):
    monitor, undisturbed = ob.Monitor(window=WINDOW), ob.Monitor(window=WINDOW)
    for part in np.split(stepped(), [3, 1000, 1900]):
        for x in part[:2].tolist():
            monitor.update(x)
        monitor.update_many(part[2:])
        detected = monitor.drift_detected
        with pytest.raises((TypeError, ValueError), match="observation"):
            monitor.update(bad)
        with pytest.raises((TypeError, ValueError), match=r"xs\[100\]"):
            monitor.update_many([50.0] * 100 + [bad])
        assert monitor.drift_detected == detected
    undisturbed.update_many(stepped())
    assert facts(monitor) == facts(undisturbed)


def test_time_may_not_go_back():
    monitor = ob.Monitor(ob.TimeAverage(), window=WINDOW)
    for time in range(25):
        monitor.update((time, 1))
        for each in (monitor, pickle.loads(pickle.dumps(monitor))):
            with pytest.raises(ValueError, match="not go back"):
                each.update((time - 0.5, 1))
    assert monitor.n_seen == 24


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": 63}, "window must be a whole number from 64"),
        ({"window": 100, "statistic": ob.Variance()}, "from 128"),
        ({"statistic": "mean"}, "statistic must be"),
        ({"target": math.nan}, "target must be"),
        ({"target": 0, "tolerance": -1}, "tolerance must be"),
        ({"tolerance": 1}, "needs a target"),
        ({"false_alarm_rate": 0}, "false_alarm_rate must be"),
        ({"nan_policy": "keep"}, "nan_policy must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ob.Monitor(**{"window": WINDOW, **arguments})


def test_it_says_when_it_will_be_ready():
    monitor = ob.Monitor(window=WINDOW)
    assert math.isnan(copy.deepcopy(monitor).estimate)
    assert "480 more" in str(monitor.diagnose())
    for x in stepped()[:479].tolist():
        monitor.update(x)
    assert (monitor.ready, monitor.status) == (False, "learning")
    assert "needs 1 more" in str(monitor.diagnose())
    monitor.update(0)
    assert (monitor.ready, monitor.status, monitor.diagnose().ok) == (True, "watching", True)


def test_a_short_window_is_reported_once():
    monitor, x = ob.Monitor(window=WINDOW), ob.testbed.AR1(0.99).sample(6 * WINDOW, 1)
    with pytest.warns(RuntimeWarning, match="too short") as warned:
        list(map(monitor.update, x.tolist()))
    assert [each.filename for each in warned] == [__file__]
    assert "too_short" in [problem.code for problem in monitor.diagnose().problems]
    copy.deepcopy(monitor).update_many(x)


def test_a_function_that_fails_on_a_block_does_not_stall_it():
    def mean(batch):
        return 1 / 0 if 99 in batch else batch.mean()

    monitor, x = ob.Monitor(ob.Functional(mean), window=WINDOW), stepped()
    x[700] = 99
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        monitor.update_many(x)
    assert [alarm.direction for alarm in monitor.alarms] == ["up"]
    assert "undefined" in str(monitor.diagnose())


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(module, "MOST_ALARMS", 3)
    monitor = ob.Monitor(ob.Quantile(0.5), window=64, target=0)
    monitor.update_many(np.repeat([1, -1] * 5, 400))
    size = len(pickle.dumps(monitor))
    monitor.update_many(np.full(4000, -1))
    assert monitor.alarm_count == 10
    assert [alarm.index // 400 for alarm in monitor.alarms] == [7, 8, 9]
    assert len(pickle.dumps(monitor)) < 1.1 * size


@pytest.mark.parametrize(
    ("part", "field", "value"),
    [("detector", "outside", 2), ("detector", "age", 0), ("blocks", "size", 0)],
)
def test_state_that_does_not_fit_is_refused(part, field, value):
    monitor = ob.Monitor(window=WINDOW)
    monitor.update_many(stepped())
    state = monitor._checkpoint()
    state["watch"]["scales"][0][part][field] = value
    with pytest.raises(ob.CheckpointError):
        restore(state, None, "file")


def test_reads_from_another_thread_change_nothing():
    x = stepped(60_000, 40_000)
    monitor, alone = ob.Monitor(window=6400), ob.Monitor(window=6400)
    writer = threading.Thread(target=lambda: [monitor.update(each) for each in x.tolist()])
    writer.start()
    while writer.is_alive():
        if (found := copy.deepcopy(monitor).interval()).n:
            assert found.estimate == pytest.approx(x[found.discarded :][: found.n].mean())
    alone.update_many(x)
    assert facts(monitor) == facts(alone)


def test_a_subclass_may_keep_its_own_target_and_tolerance():
    class Labelled(ob.Monitor):
        def __init__(self):
            self.tolerance = "none"
            super().__init__(window=WINDOW, target=0)
            self.target = "zero"

    monitor = Labelled()
    monitor.update_many(stepped())
    assert (monitor.target, monitor.tolerance, monitor.status) == ("zero", "none", "above")


@pytest.mark.parametrize("before", [0, 305])
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.long
def test_after_ctrl_c_it_goes_on_and_can_be_saved(timed, before):
    noise = np.random.default_rng(0).normal(size=400)
    updates = np.column_stack([np.arange(400), noise]) if timed else noise

    def interrupted(at):
        monitor, calls = ob.Monitor(ob.TimeAverage() if timed else ob.Mean(), window=WINDOW), [0]
        monitor.update_many(updates[:before])

        def profile(frame, event, _):  # Python notices a signal at these two events
            if event in ("call", "c_return") and frame.f_globals["__name__"].startswith("obstream"):
                calls[0] += 1
                if calls[0] == at:
                    raise KeyboardInterrupt

        with contextlib.suppress(KeyboardInterrupt), np.errstate():
            sys.setprofile(profile)
            monitor.update_many(updates[before : before + 22])
        sys.setprofile(None)
        return monitor, calls[0]

    for at in range(1, interrupted(None)[1]):
        monitor = copy.copy(interrupted(at)[0])
        monitor.update_many(updates[monitor.n_seen + timed if monitor.n_seen else 0 :])
        assert copy.copy(monitor).estimate == pytest.approx(noise[: 400 - timed].mean())
