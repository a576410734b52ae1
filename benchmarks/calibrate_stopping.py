"""Finds the factor on t that makes the stopping rule hold its level on Brownian motion.

    python -m benchmarks.calibrate_stopping [--runs N]

The rule is simulated with its long batches alone, and far from its first check. That is its worst
case: on correlated data the shorter batches understate σ, and give no help.
"""

import argparse

import numpy as np

import obstream as ob
from obstream.inference.checks.stopping import CHECKS_PER_DOUBLING, FACTORS, OVERSHOOT

SEED = 20
# Run lengths, in units of the length that a known variance would need, go from 1/8 to 8.
CHECKS = (
    np.outer(2.0 ** np.arange(-3, 3), 1 + np.arange(CHECKS_PER_DOUBLING) / CHECKS_PER_DOUBLING)
).ravel()
STEPS, OVERLAP = 80, 4  # batches of a twentieth of the run, a quarter of a batch apart
EDGES = np.outer(CHECKS, np.arange(STEPS + 1) / STEPS)
TIMES, PLACES = np.unique(EDGES.round(12), return_inverse=True)


def paths(runs, rng):
    """At each check of each run: the error of the estimate, and its estimated standard error."""
    errors, standard_errors = [], []
    for count in np.diff([*range(0, runs, 1000), runs]):
        steps = rng.normal(size=(count, len(TIMES))) * np.sqrt(np.diff(TIMES, prepend=0))
        sums = steps.cumsum(axis=1)[:, PLACES.reshape(EDGES.shape)]
        beta = OVERLAP / STEPS
        gaps = sums[..., OVERLAP:] - sums[..., :-OVERLAP] - beta * sums[..., -1:]
        errors.append(sums[..., -1] / CHECKS)
        standard_errors.append(np.sqrt((gaps**2).mean(axis=2) / (beta * (1 - beta))) / CHECKS)
    return np.concatenate(errors), np.concatenate(standard_errors)


def coverage(errors, standard_errors, t, goal):
    """The rule reports the goal as its half-width, unless it has gone well past that."""
    met = t * standard_errors <= goal
    met[:, -1] = True
    at = np.arange(len(met)), met.argmax(axis=1)
    return np.mean(abs(errors[at]) <= np.minimum(goal, OVERSHOOT * t * standard_errors[at]))


def factor(errors, standard_errors, level):
    t = ob.critical_value(OVERLAP / STEPS, STEPS - OVERLAP + 1, confidence_level=level)
    low, high = 0.9, 1.3
    for _ in range(12):
        middle = (low + high) / 2
        enough = coverage(errors, standard_errors, middle * t, t) >= level
        low, high = (low, middle) if enough else (middle, high)
    return high


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200_000)
    simulated = paths(parser.parse_args().runs, np.random.default_rng(SEED))
    print("FACTORS =", {level: round(factor(*simulated, level), 3) for level in FACTORS})


if __name__ == "__main__":
    main()
