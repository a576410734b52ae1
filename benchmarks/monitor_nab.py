"""Runs a monitor on the Numenta Anomaly Benchmark's ec2_request_latency_system_failure.csv.

    python -m benchmarks.monitor_nab PATH

The file is in data/realKnownCause of github.com/numenta/NAB, whose authors labelled the anomalies.
"""

import argparse
import csv
import warnings

import numpy as np

import obstream as ob

from .coverage.studies.monitoring_auto import peer_reports
from .replication import table

LABELLED = (
    ("2014-03-14 03:31", "2014-03-14 14:41"),
    ("2014-03-18 17:06", "2014-03-19 04:16"),
    ("2014-03-20 21:26", "2014-03-21 03:41"),
)
DAY = 288  # observations
SETTINGS = [(144, None), (288, None), (576, None), ("auto", None), (288, DAY), ("auto", DAY)]
STATISTICS = {"Mean": ob.Mean(), "Variance": ob.Variance()}


def row(name, window, period, times, values):
    monitor = ob.Monitor(STATISTICS[name], window=window, period=period)
    with warnings.catch_warnings(action="ignore"):
        monitor.update_many(values)
    setting = f"{name}, window {window}" + (", a daily period" if period else "")
    return scored(setting, [each.index for each in monitor.alarms], times)


def scored(name, indices, times):
    counts = [sum(start <= times[at] <= end for at in indices) for start, end in LABELLED]
    return [
        name,
        *("found" if each else "missed" for each in counts),
        str(len(indices) - sum(counts)),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("path")
    with open(parser.parse_args().path, newline="", encoding="utf-8") as file:
        records = list(csv.DictReader(file))
    times = [record["timestamp"][:16] for record in records]
    values = [float(record["value"]) for record in records]
    rows = [row(name, *each, times, values) for name in STATISTICS for each in SETTINGS]
    peers = zip(["ruptures", "ADWIN"], peer_reports(np.array(values)), strict=True)
    rows += [scored(name, found, times) for name, found in peers]
    print(table(["Detector", "First", "Second", "Third", "False alarms"], rows))


if __name__ == "__main__":
    main()
