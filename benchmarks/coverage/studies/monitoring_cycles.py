"""A monitor on a plant with a daily cycle: its false alarms, and how it finds and places a step."""

import math
import warnings
from functools import partial
from itertools import product

import numpy as np

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import average, coverage, table

RUNS = 150
DAY, WEEK = 86_400, 604_800
AMPLITUDE, STEP = 5, 1.5  # in standard deviations of the noise
LEARNT = 14  # days, before which no step comes
DAYS = 28
# The noise, its variance, the seconds between samples, and the window in days.
NOISES = {
    "AR(1) 0.9, every minute, window 1d": (AR1(0.9), AR1(0.9).variance, 60, 1),
    "AR(1) 0.5, every minute, window 6h": (AR1(0.5), AR1(0.5).variance, 60, 0.25),
    "M/M/1 0.8, every 10 s, window 1d": (MM1(0.8), 24, 10, 1),
}


def _smooth(times):
    return np.sin(2 * math.pi * times / DAY)


def _shifts(times):
    return np.where((times % DAY >= 7.3 * 3600) & (times % DAY < 17.1 * 3600), 1.0, -1.0)


SHAPES = {
    "smooth": (_smooth, ["1d"]),
    "sharp shifts": (_shifts, ["1d"]),
    "shifts, idle at weekends": (
        lambda times: np.where(times % WEEK < 5 * DAY, _shifts(times), -1),
        ["1d", "7d"],
    ),
    "smooth, growing 1% a day": (lambda times: (1 + times / DAY / 100) * _smooth(times), ["1d"]),
}


def report(plan):
    rows = []
    for noise, shape in product(NOISES, SHAPES):
        found = plan.replicate(f"cycles: {noise} {shape}", partial(_trial, noise, shape), RUNS)
        false, in_time, placed = found.T
        rows.append(
            [
                noise,
                shape,
                f"{average(false):.4f}",
                *(f"{coverage(x):.1f}" for x in (in_time, placed)),
            ]
        )
    heading = ["Noise", "Cycle", "False alarms a window", "Found, %", "Found and placed, %"]
    return (
        f"## Cycles\n\nAt `false_alarm_rate=0.01`, in {plan.runs or RUNS:,} runs. The cycle's "
        f"amplitude is {AMPLITUDE} standard deviations of the noise. A step of {STEP} comes at a "
        f"random time from day {LEARNT} to day {DAYS}. It is found if an alarm follows within half "
        f"a window, and placed if its onset is right to a twentieth of one. False alarms are "
        f"counted from the end of the first cycle up to the step.\n\n{table(heading, rows)}"
    )


def _trial(noise, shape, rng):
    (process, variance, spacing, window), (cycle, period) = NOISES[noise], SHAPES[shape]
    window, change = window * DAY, rng.uniform(LEARNT, DAYS) * DAY
    times = np.arange(0, change + window / 2, spacing)
    values = process.sample(len(times), rng) / math.sqrt(variance)
    values += AMPLITUDE * cycle(times) + STEP * (times >= change)
    monitor = ob.Monitor(window=f"{window}s", period=period)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The window of", RuntimeWarning)
        monitor.update_many(values, times=times)
    after = [each for each in monitor.alarms if each.time >= change and each.direction == "up"]
    watched = (change - monitor.period[-1].total_seconds()) / window - 0.75
    false = sum(each.time < change for each in monitor.alarms) / watched
    return false, bool(after), bool(after) and abs(after[0].onset_time - change) <= window / 20
