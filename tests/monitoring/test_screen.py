"""The screen that runs ahead of the detector changes nothing but the time taken."""

import math
import warnings

import numpy as np
import pytest

import obstream as ob
from obstream._native import loops, twin
from obstream.monitoring import scale
from obstream.monitoring.watch import Watch
from obstream.stream import checkpoint_of
from obstream.testbed import AR1

STEPS = np.arange(9000)
VALUES = AR1(0.6).sample(9000, rng=1).round(1) + 3 * (STEPS // 2500 % 2) + 2 * (STEPS % 200 < 70)
TIMES = np.random.default_rng(0).exponential(size=9000).cumsum()


def check_same(one, other):
    if isinstance(one, dict | list):
        assert len(one) == len(other)
        for key in one if isinstance(one, dict) else range(len(one)):
            check_same(one[key], other[key])
    elif isinstance(one, np.ndarray):
        np.testing.assert_allclose(one, other, atol=1e-12)
    else:
        assert one == other


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.7)], ids=repr)
@pytest.mark.parametrize(
    "options",
    [
        {"window": 640},
        {"window": 640, "target": 1},
        {"window": 300, "period": [200, 1400]},
        {"window": "300s", "period": "200s", "target": 1, "tolerance": 1},
        {"window": "auto"},
    ],
    ids=str,
)
def test_the_state_is_as_without_it(statistic, options, monkeypatch):
    def state(singly):
        monitor = ob.Monitor(statistic, **options)
        monitor.update_many(VALUES[:5000], TIMES[:5000])
        for x, time in (
            zip(VALUES[5000:].tolist(), TIMES[5000:].tolist(), strict=True) if singly else ()
        ):
            monitor.update(x, time=time)
        monitor.update_many(VALUES[monitor.n_seen :], TIMES[monitor.n_seen :])
        assert monitor.alarms
        return checkpoint_of(monitor)["watch"]

    found = [state(singly=True)]
    if loops is not twin:
        monkeypatch.setattr(loops, "BlockScreen", twin.BlockScreen)
        monkeypatch.setattr(ob.Monitor, "_screen_with", lambda *_: None)
        found.append(state(singly=False))
    monkeypatch.setattr(scale, "_screened_share", lambda statistic: None)
    wanted = state(singly=False)
    check_same(found, [wanted] * len(found))


@pytest.mark.parametrize("window", [64, 128, "auto"])
@pytest.mark.parametrize("digits", [0, 8])
def test_it_makes_the_reviews_of_a_long_steady_run(window, digits, monkeypatch):
    """The correlation creeps up past what the detector allows, with no change of level."""
    noise, values = np.random.default_rng(2).normal(size=8000), [0.0]
    for x, phi in zip(noise, np.linspace(0.3, 0.8, len(noise)), strict=True):
        values.append(phi * values[-1] + x * np.sqrt(1 - phi**2))

    def course():
        monitor, found = ob.Monitor(window=window, false_alarm_rate=1e-6), []
        with warnings.catch_warnings(record=True, action="always") as told:
            for at, x in enumerate(np.round(values, digits).tolist()):
                monitor.update(x)
                if told and window != "auto":
                    found.append((at, str(told.pop().message)))
                if at % 997 == 0:
                    found.append(checkpoint_of(monitor)["watch"])
        assert window == "auto" or any(type(each) is tuple for each in found)
        return found

    found = [course()]
    if loops is not twin:
        monkeypatch.setattr(loops, "BlockScreen", twin.BlockScreen)
        monkeypatch.setattr(loops, "nearer_share", twin.nearer_share)
        monkeypatch.setattr(ob.Monitor, "_screen_with", lambda *_: None)
        monkeypatch.setattr(Watch, "due", lambda _: (0, math.inf, math.inf))
        found.append(course())
    monkeypatch.setattr(scale, "_screened_share", lambda statistic: None)
    check_same(found, [course()] * len(found))
