"""A monitor's `update`, with `drift_detected` read after each one."""

import warnings
from functools import partial

from river import drift

import obstream as ob
from obstream.testbed import AR1

from ..timing import PROCESS, compare


def watch(make, waits):
    detector, alarms = make(), 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The window of", RuntimeWarning)
        for wait in waits:
            detector.update(wait)
            alarms += detector.drift_detected
    return alarms


def watch_in_time(make, values):
    monitor, alarms = make(), 0
    for time, x in enumerate(values):
        monitor.update(x, time=time)
        alarms += monitor.drift_detected
    return alarms


def rows(scale):
    waits = scale.waits(1e6).tolist()
    for window, target in ((8_000, None), (8_000, PROCESS.mean), (40_000, None)):
        yield compare(
            scale,
            len(waits),
            f"`Monitor.update`, window {window:,}{', with a target' if target else ''}",
            partial(watch, partial(ob.Monitor, window=window, target=target), waits),
            "river `ADWIN.update`",
            partial(watch, drift.ADWIN, waits),
        )
    # A short window suits only data whose correlation is short too.
    values = AR1(0.3).sample(len(waits) // 4, rng=1).tolist()
    short = {
        "window 1,000": (watch, {"window": 1000}),
        "window 1,000, `Quantile(0.9)`": (watch, {"statistic": ob.Quantile(0.9), "window": 1000}),
        "window 1,000, with a period": (watch, {"window": 1000, "period": 1440}),
        "window 1,000, with times": (watch_in_time, {"window": 1000}),
        "a window of 1,000 s": (watch_in_time, {"window": "1000s"}),
        "an automatic window": (watch, {"window": "auto"}),
    }
    for name, (loop, options) in short.items():
        if hasattr(ob.Monitor, "period") or name in list(short)[:2]:  # for --against
            yield compare(
                scale,
                len(values),
                f"`Monitor.update`, {name}",
                partial(loop, partial(ob.Monitor, **options), values),
                "river `ADWIN.update`",
                partial(watch, drift.ADWIN, values),
            )
