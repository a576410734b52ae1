"""Runs a monitor on the Numenta Anomaly Benchmark's ec2_request_latency_system_failure.csv.

    python -m benchmarks.monitor_nab PATH

The file is in data/realKnownCause of github.com/numenta/NAB, whose authors labelled the anomalies.
"""

import argparse
import csv
import warnings

import obstream as ob

from .replication import table

LABELLED = (
    ("2014-03-14 03:31", "2014-03-14 14:41"),
    ("2014-03-18 17:06", "2014-03-19 04:16"),
    ("2014-03-20 21:26", "2014-03-21 03:41"),
)
WINDOWS = (144, 288, 576, 1152)  # from half a day to four days
STATISTICS = {"Mean": ob.Mean(), "Variance": ob.Variance()}


def row(name, window, times, values):
    monitor = ob.Monitor(STATISTICS[name], window=window)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        monitor.update_many(values)
    cells = [[] for _ in range(len(LABELLED) + 1)]
    for alarm in monitor.alarms:
        time = times[alarm.index]
        place = next((i for i, (start, end) in enumerate(LABELLED) if start <= time <= end), -1)
        cells[place].append(f"{time[5:]} {alarm.direction}")
    found = [", ".join(cell) or "missed" for cell in cells[:-1]]
    return [name, f"{window:,}", *found, ", ".join(cells[-1]) or "none", "yes" if warned else "no"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("path")
    with open(parser.parse_args().path, newline="", encoding="utf-8") as file:
        records = list(csv.DictReader(file))
    times = [record["timestamp"][:16] for record in records]
    values = [float(record["value"]) for record in records]
    heading = ["Statistic", "Window", "First", "Second", "Third", "False alarms", "Warned"]
    print(table(heading, [row(name, w, times, values) for name in STATISTICS for w in WINDOWS]))


if __name__ == "__main__":
    main()
