"""Data for the cases. They come from a hash, since NumPy's generators may change."""

from functools import cache
from itertools import accumulate

import numpy as np


def uniform(n, seed=0):
    """SplitMix64, on a grid of 2**20 values within (0, 1)."""
    z = (np.arange(1, n + 1, dtype=np.uint64) + np.uint64(seed << 32)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return ((z >> np.uint64(44)).astype(float) + 0.5) / 2**20


def exponential(n, seed=0):
    # Rounded, so that the last digit of a platform's logarithm cannot reorder them.
    return np.round(-np.log(uniform(n, seed)), 6)


def noise(n, seed=0):
    """Independent and nearly normal, with mean 0 and variance 1."""
    return 2 * (uniform(3 * n, seed).reshape(n, 3).sum(axis=1) - 1.5)


def waits(n, seed=0, load=0.6, start=0.0):
    """Those of an M/M/1 queue."""
    services, gaps = exponential(2 * n, seed).reshape(n, 2).T
    walk = np.cumsum(services - gaps / load)
    return np.round(walk - np.minimum(np.minimum.accumulate(walk), -start), 5)


def smooth(n, seed=0, phi=0.7):
    """An autoregression round 10."""
    steps = noise(n, seed).tolist()
    return 10 + np.fromiter(accumulate(steps, lambda x, step: phi * x + step), float, n)


SERIES = {
    "waits": waits,
    "smooth": smooth,
    "noise": noise,
    "busy": lambda n, seed: waits(n, seed, load=0.97),
    "settling": lambda n, seed: waits(n, seed, start=150),
    "counts": lambda n, seed: np.floor(waits(n, seed)),
    "rare": lambda n, seed: 5.0 * (uniform(n, seed) < 0.002),
    "heavy": lambda n, seed: np.round(uniform(n, seed) ** -0.7, 4),
    "trend": lambda n, seed: smooth(n, seed) + np.arange(n) / 500,
    "steps": lambda n, seed: smooth(n, seed) + 6 * (np.arange(n) // 1500 % 2),
    "constant": lambda n, seed: np.full(n, 2.5),
}


@cache
def observations(series, n, form="number", seed=0):
    """Numbers, or rows of them: a `pair`, a `vector` of three, or a `timed` level."""
    x = SERIES[series](n, seed)
    if form == "pair":
        x = np.column_stack([x, 1 + uniform(n, seed + 100)])
    elif form == "vector":
        x = np.column_stack([x, x / 2 + noise(n, seed + 100), exponential(n, seed + 200)])
    elif form == "timed":
        x = np.column_stack([np.cumsum(np.floor(8 * uniform(n, seed + 100))) / 4, x])
    x.flags.writeable = False
    return x
