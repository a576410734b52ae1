"""Monitors: their alarms, and what they show between updates."""

import numpy as np

import obstream as ob
from released.recording import outcome
from released.series import SERIES, observations

from .common import SCALARS, expressions, grid, prepared

OPTIONS = [
    {"window": 256},
    {"window": 1000, "false_alarm_rate": 0.2},
    {"window": 640, "target": 10, "tolerance": 1},
    {"window": 333, "target": 1.5},
]


def monitors(wide):
    feeds = ["singly", "in bulk", "mixed"]
    names = SCALARS if wide else ["mean", "variance", "ratio", "time-average", "p90", "own-batch"]
    options = OPTIONS if wide else OPTIONS[1:]  # a short window has many blocks to judge
    yield from grid(watched, wide, names, ["steps", "settling"], options, feeds, many=5)
    names = ["mean", "p90", "probability", "variance", "time-average"]
    yield from grid(by_series, wide, SERIES, names, options, many=5, label="on")
    x = observations("smooth", 4000)
    yield from expressions(
        """
        shown(ob.Monitor(window=100))
        shown(ob.Monitor(ob.Quantile(0.9), window=8000, target=3, tolerance=0.5))
        fed(np.where(x > 12, nan, x), window=500, nan_policy="omit")
        fed(np.where((np.arange(4000) > 3000) & (np.arange(4000) % 90 == 0), 99, x), window=1000)
        fed(np.column_stack([x, np.arange(4000) // 100 % 5]), ob.Ratio(), window=256)
        fed(x, ob.Functional(lambda batch: 1 / (len(batch) - 4)), window=256)
        fed(x, ob.Quantile(0.999), window=256)
        """,
        x=x,
        shown=shown,
        fed=fed,
    )


def shown(monitor):
    return {
        "alarms": [str(alarm) for alarm in monitor.alarms],
        "counts": [monitor.alarm_count, monitor.n, monitor.n_seen, monitor.omitted, monitor.window],
        "state": [monitor.status, monitor.ready, monitor.drift_detected, repr(monitor)],
        "interval": outcome(monitor.interval),
        "diagnosis": outcome(monitor.diagnose),
    }


def fed(data, *arguments, **options):
    monitor = ob.Monitor(*arguments, **options)
    monitor.update_many(data)
    return shown(monitor)


def watched(wide, name, series, options, feed):
    statistic, data = prepared(name, series, 3500 if wide else 1800)
    monitor, detected, reads = ob.Monitor(statistic, **options), [], []
    for index, part in enumerate(np.array_split(data, 23 if wide else 5)):
        if feed == "in bulk" or (feed == "mixed" and index % 2):
            monitor.update_many(part)
            detected += [f"part {index}"] * monitor.drift_detected
        else:
            for place, x in enumerate(part.tolist()):
                monitor.update(x)
                detected += [f"part {index}, at {place}"] * monitor.drift_detected
        reads.append([monitor.status, monitor.n_seen])
        if feed != "singly":
            reads[-1] += [monitor.n, monitor.estimate, monitor.half_width]
    return {"detected": detected, "reads": reads, "fields": monitor.alarms[:1], **shown(monitor)}


def by_series(wide, series, name, options):
    statistic, data = prepared(name, series, 4000 if wide else 2000)
    return fed(data, statistic, **options)
