"""A monitor with `window="auto"`, on steps that come often or seldom, beside ruptures and ADWIN."""

import math
from functools import partial

import numpy as np
from river import drift

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import average, table

RUNS, PEER_POINTS = 20, 3000
STEP = 2  # standard deviations
# The observations between steps, how many steps, and the noise's coefficient.
STEPS = [(300, 30, 0), (300, 30, 0.5), (300, 30, 0.9), (30_000, 5, 0), (30_000, 5, 0.9)]
STEADY = {"Normal": AR1(0), "AR(1) 0.9": AR1(0.9), "M/M/1 0.8": MM1(0.8)}
LENGTH, WINDOW = 200_000, 10_000


def report(plan):
    rows = []
    for cell in STEPS:
        found = plan.replicate(f"auto: {cell}", partial(_steps, *cell), RUNS).mean(axis=0)
        cells = [f"{100 * share:.0f}% ({extra:.2f})" for share, extra in found]
        rows.append([f"{cell[0]:,}", f"AR(1) {cell[2]}" if cell[2] else "Normal", *cells])
    steady = []
    for name, process in STEADY.items():
        found = plan.replicate(f"auto: {name}", partial(_steady, process), 2 * RUNS)
        steady.append([name, *(f"{average(each * WINDOW / LENGTH):.4f}" for each in found.T)])
    names = ["obstream", "ruptures", "ADWIN"]
    return (
        f"## An automatic window\n\nThe level moves up or down by {STEP} standard deviations, in "
        f"{plan.runs or RUNS:,} runs. A step is found if something is reported within half the "
        f"time to the next. In brackets are the other reports, for each step. ruptures sees the "
        f"whole series at once, as at most {PEER_POINTS:,} block means, and uses PELT with the "
        f"penalty 2σ² log n. ADWIN has its defaults.\n\n"
        f"{table(['Steps every', 'Noise', *names], rows)}\n\n"
        f"False alarms in each {WINDOW:,} observations, in {plan.runs or 2 * RUNS:,} steady runs "
        f"of {LENGTH:,}.\n\n{table(['Process', *names], steady)}"
    )


def _steps(every, count, phi, rng):
    levels = np.append(0, STEP * rng.choice([-1, 1], count).cumsum())
    path = levels.repeat(every) + AR1(phi).sample(every * (count + 1), rng) * math.sqrt(1 - phi**2)
    found = []
    for reports, early in zip(_reports(path), (0, every // 20, 0), strict=True):
        steps, delays = np.divmod(np.array(reports, int) + early, every)
        hits = len(set(steps[(steps > 0) & (steps <= count) & (delays < every / 2)]))
        found.append((hits / count, (len(reports) - hits) / count))
    return found


def _steady(process, rng):
    return list(map(len, _reports(process.sample(LENGTH, rng))))


def _reports(path):
    monitor = ob.Monitor(window="auto")
    monitor.update_many(path)
    return [each.index for each in monitor.alarms], *peer_reports(path)


def peer_reports(path):
    """Where ruptures, and then ADWIN, report a change."""
    import ruptures

    size = math.ceil(len(path) / PEER_POINTS)
    means = path[: len(path) // size * size].reshape(-1, size).mean(axis=1)
    variance = (np.median(abs(np.diff(means))) / 0.6745) ** 2 / 2
    search = ruptures.KernelCPD("linear").fit(means)  # its compiled PELT
    breaks = search.predict(pen=2 * variance * math.log(len(means)))[:-1]
    detector, drifts = drift.ADWIN(), []
    for at, x in enumerate(path.tolist()):
        detector.update(x)
        if detector.drift_detected:
            drifts.append(at)
    return [size * at for at in breaks], drifts
