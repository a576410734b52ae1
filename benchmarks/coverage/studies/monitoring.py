"""How often a monitor raises a false alarm, and how soon it finds a change, beside river's."""

import math
import warnings
from functools import partial

import numpy as np
from river import drift
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1, Independent

from ...replication import Plan, average, coverage, table

WINDOWS, RUNS, RAW_RUNS = 10, 200, 4
BLOCKS_A_WINDOW = 64  # as in a monitor
WATCHED = WINDOWS - 0.75  # a monitor learns for three quarters of a window
OURS = ["Mean", "Mean, target", "0.9-quantile", "0.9-quantile, target"]
RIVALS = {"ADWIN": drift.ADWIN, "PageHinkley": drift.PageHinkley}
THEIRS = [*RIVALS, *(f"{name}, batch means" for name in RIVALS)]
STEADY = {
    "Normal": (Independent(), 8_000),
    "Exponential": (Independent("exponential"), 8_000),
    "AR(1) 0.9": (AR1(0.9), 8_000),
    "M/M/1 0.8": (MM1(0.8), 40_000),
}
HARDER = {
    "AR(1) −0.8": (AR1(-0.8), 8_000),
    "AR(1) 0.98": (AR1(0.98), 8_000),
    "Pareto, index 2.5": (Independent(stats.pareto(2.5)), 8_000),
    "Poisson, mean 3": (Independent(stats.poisson(3)), 8_000),
    "An event in 5,000": (Independent(stats.bernoulli(2e-4)), 8_000),
    "M/M/1 0.9": (MM1(0.9), 40_000),
}
# Before, after, the window, and the share of it within which the change should be found.
CHANGES = {
    "AR(1) 0.9 rises by 1.5 standard deviations, a quarter of 8,000": (
        AR1(0.9),
        AR1(0.9, level=1.5 * math.sqrt(AR1(0.9).variance)),
        8_000,
        0.25,
    ),
    "M/M/1 goes from 0.8 to 0.9, half of 40,000": (MM1(0.8), MM1(0.9, start=4), 40_000, 0.5),
}


def report(plan: Plan) -> str:
    runs = plan.runs or RUNS
    ours = [_false_row(plan, name, *case) for name, case in {**STEADY, **HARDER}.items()]
    theirs = [_rival_false_row(plan, name, *case) for name, case in STEADY.items()]
    found = [_found_row(plan, name, *case) for name, case in CHANGES.items()]
    return (
        f"## Monitoring\n\n"
        f"False alarms a window, at `false_alarm_rate=0.01`, in {runs:,} runs of {WINDOWS} "
        f"windows, less the time to get ready. A target is the true value, with no tolerance.\n\n"
        f"{table(['Process', 'Window', *OURS], ours)}\n\n"
        f"The same for river's detectors at their defaults: on the observations, in "
        f"{plan.runs or RAW_RUNS} runs, and on the means of {BLOCKS_A_WINDOW} batches a window, in "
        f"{runs:,}.\n\n"
        f"{table(['Process', *THEIRS], theirs)}\n\n"
        f"Percent of {runs:,} runs with an alarm in time. The change comes at a random point from "
        f"one to four windows in.\n\n"
        f"{table(['Change, and time allowed', *OURS, *THEIRS[2:]], found)}"
    )


def _false_row(plan, name, process, window):
    counts = plan.replicate(f"monitoring: {name}", partial(_false_alarms, process, window), RUNS)
    return [name, f"{window:,}", *(f"{average(column / WATCHED):.4f}" for column in counts.T)]


def _rival_false_row(plan, name, process, window):
    cells = []
    for size, runs, digits in ((1, RAW_RUNS, 2), (window // BLOCKS_A_WINDOW, RUNS, 3)):
        trial = partial(_rival_false_alarms, process, window, size)
        counts = plan.replicate(f"monitoring: {name}", trial, runs)
        cells += [f"{average(column / WINDOWS):.{digits}f}" for column in counts.T]
    return [name, *cells]


def _found_row(plan, name, *case):
    hits = plan.replicate(f"monitoring: {name}", partial(_found, *case), RUNS)
    return [name, *(f"{coverage(column):.1f}" for column in hits.T)]


def _false_alarms(process, window, rng):
    return list(map(len, _our_alarms(process, window, process.sample(WINDOWS * window, rng))))


def _rival_false_alarms(process, window, size, rng):
    return list(map(len, _their_alarms(size, process.sample(WINDOWS * window, rng))))


def _found(before, after, window, share, rng):
    change = int(rng.integers(window, 4 * window))
    path = np.concatenate([before.sample(change, rng), after.sample(int(share * window), rng)])
    alarms = [*_our_alarms(before, window, path), *_their_alarms(window // BLOCKS_A_WINDOW, path)]
    return [any(index >= change for index in indices) for indices in alarms]


def _our_alarms(process, window, path):
    for statistic, truth in ((ob.Mean(), process.mean), (ob.Quantile(0.9), process.quantile(0.9))):
        for target in (None, truth):
            monitor = ob.Monitor(statistic, window=window, target=target)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The window of", RuntimeWarning)
                monitor.update_many(path)
            yield [alarm.index for alarm in monitor.alarms]


def _their_alarms(size, path):
    means = path[: len(path) // size * size].reshape(-1, size).mean(axis=1).tolist()
    for make in RIVALS.values():
        detector, indices = make(), []
        for count, mean in enumerate(means, 1):
            detector.update(mean)
            if detector.drift_detected:
                indices.append(count * size - 1)
        yield indices
