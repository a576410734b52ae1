"""OB-III's measure of a batch: the area under the path of its running estimate."""

import math

import numpy as np

from .._types import Floats

# Prefixes of a batch; each costs an evaluation. With k of them an area misses only 1/k² of its
# variance, which `areas` puts back.
_MOST_POINTS = 32


def lengths(size: int, unit: int) -> list[int]:
    """The lengths of the prefixes of a batch on which to evaluate it, in whole units."""
    units = size // unit
    points = units if units <= _MOST_POINTS else _MOST_POINTS // 2
    return [unit * round(units * point / points) for point in range(1, points + 1)]


@np.errstate(all="ignore")
def areas(prefixes: list[Floats], lengths: list[int], least: int) -> Floats:
    """Each batch's area, scaled so that its mean square estimates the variance constant.

    `prefixes` holds the estimates on each length; the last is the whole batch.
    """
    whole, size, points = prefixes[-1], lengths[-1], len(lengths)
    terms = [
        length * (prefix.reshape(len(whole), -1) - whole.reshape(len(whole), -1))
        for prefix, length in zip(prefixes[:-1], lengths, strict=False)
        if length >= least
    ]
    if not terms:
        return np.full(whole.shape, math.nan)
    return math.sqrt(12 / (size * (points * points - 1))) * np.sum(terms, axis=0)
