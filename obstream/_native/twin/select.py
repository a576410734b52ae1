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


def sum_above(values: Floats, threshold: float, /) -> tuple[int, float, float]:
    """How many values exceed the threshold, their sum, and what rounding took from that sum."""
    above = values[values > threshold].tolist()
    high = math.fsum(above)
    return len(above), high, math.fsum([*above, -high])
