"""Order statistics of values that are already sorted in runs."""

import math

import numpy as np

from ..._types import Counts, Floats


def select(values: Floats, edges: Counts, extra: Floats, rank: int, /) -> float:
    """The `rank`-th smallest, from 1, of `extra` and of `values[edges[0]:edges[-1]]`.

    `extra` is sorted, and so are the values between each two edges.
    """
    together = np.concatenate([values[edges[0] : edges[-1]], extra])
    return float(np.partition(together, rank - 1)[rank - 1])


def exact_sum(terms: list[float]) -> tuple[float, float]:
    """The nearest float to the sum, and the remainder; NaN if it overflows."""
    try:
        high = math.fsum(terms)
        return high, math.fsum([*terms, -high])
    except (OverflowError, ValueError):
        return math.nan, math.nan


def sum_above(values: Floats, threshold: float, /) -> tuple[int, float, float]:
    """How many values exceed the threshold, their sum, and what rounding took from that sum."""
    above = values[values > threshold].tolist()
    return len(above), *exact_sum(above)


def sift(values: Floats, low: float, high: float, /) -> tuple[int, Floats]:
    """How many values lie below a bracket, and a copy of those inside it."""
    reached = values >= low
    return len(values) - int(np.count_nonzero(reached)), values[reached & (values <= high)]
