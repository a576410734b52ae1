"""A monitor's `update`, with `drift_detected` read after each one."""

import warnings
from functools import partial

from river import drift

import obstream as ob

from ..timing import PROCESS, compare


def watch(make, waits):
    detector, alarms = make(), 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The window of", RuntimeWarning)
        for wait in waits:
            detector.update(wait)
            alarms += detector.drift_detected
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
