"""Checks the formula behind the monitor's thresholds against simulated Brownian motion.

    python -m benchmarks.calibrate_monitor [--windows N]

The formula should be an upper bound, and not a loose one. After an alarm the simulated monitor
waits as long as the real one takes to learn, and that time is not counted.
"""

import argparse

import numpy as np

from obstream.monitoring.detector import BLOCKS_A_WINDOW, LEARNING
from obstream.monitoring.ranks import LENGTHS, threshold

from .replication import Estimate, generator, table

RATES = (0.5, 0.1, 0.01, 0.001)
_WINDOWS_AT_ONCE = 10_000


def largest_sums(looks, rng):
    """At each look, the largest standardised sum of the newest normals, over the lengths."""
    totals, first = rng.normal(size=looks + LENGTHS[-1]).cumsum(), LENGTHS[-1]
    sums = [abs(totals[first:] - totals[first - k : -k]) / k**0.5 for k in LENGTHS]
    return np.max(sums, axis=0)


def count_alarms(crossings):
    count, deaf_until = 0, 0
    for look in crossings.tolist():
        if look >= deaf_until:
            count, deaf_until = count + 1, look + LEARNING
    return count


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--windows", type=int, default=500_000)
    parts = max(1, parser.parse_args().windows // _WINDOWS_AT_ONCE)
    thresholds = [threshold(rate, LENGTHS, BLOCKS_A_WINDOW) for rate in RATES]
    counts = np.zeros(len(RATES))
    for part in range(parts):
        sums = largest_sums(_WINDOWS_AT_ONCE * BLOCKS_A_WINDOW, generator("monitor", part))
        counts += [count_alarms(np.flatnonzero(sums > z)) for z in thresholds]
    watched = parts * _WINDOWS_AT_ONCE - counts * LEARNING / BLOCKS_A_WINDOW
    rows = [
        [f"{rate:g}", f"{z:.2f}", f"{Estimate(count / time / rate, count**0.5 / time / rate):.2f}"]
        for rate, z, count, time in zip(RATES, thresholds, counts, watched, strict=True)
    ]
    print(table(["Rate asked for", "Threshold", "Simulated rate over that"], rows))


if __name__ == "__main__":
    main()
