"""Whether a statistic lies beyond the edge of a band, allowing for skew."""

import math
from typing import NamedTuple

from .._types import Floats
from .ranks import long_run_sigma, student


class Excess(NamedTuple):
    """How far the newest blocks lie beyond an edge; negative on the side of the band."""

    amount: float
    series: Floats
    """A value for each block, whose mean errs as the amount does. It may go back further."""
    least_sigma: float = 0.0
    """What a block's standard deviation would at least be, were the statistic at the edge."""


class Departure(NamedTuple):
    """An excess, with what it takes to test it."""

    amount: float
    error: float  # the amount's standard error
    freedom: float
    skew: float

    def exceeds(self, z: float) -> bool:
        """Whether it is further out than chance puts it as often as it puts a normal beyond z."""
        t = student(z, self.freedom)
        # A stretch that lacks its share of the long tail understates its own error too.
        t += self.skew * (t * t - 1) / 6 if self.skew > 0 else -self.skew * (2 * t * t + 1) / 6
        return self.amount > t * self.error


def departure(excess: Excess, length: int) -> Departure:
    """`length` is the number of blocks that the amount is about."""
    centred = excess.series - excess.series[0]
    centred -= centred.sum() / len(centred)
    least = excess.least_sigma / math.sqrt(length)
    scale = float(abs(centred).max())
    if not scale > 0:
        return Departure(excess.amount, least, len(centred) / 2, 0.0)
    centred /= scale
    sigma, freedom = long_run_sigma(centred, length)
    squares = centred * centred
    variance = float(squares.sum()) / len(centred)
    skew = float(squares @ centred) / len(centred) / variance**1.5
    # Correlated blocks are as skewed as fewer independent ones.
    skew *= max(1.0, sigma / math.sqrt(variance)) / math.sqrt(length)
    return Departure(excess.amount, max(least, scale * sigma / math.sqrt(length)), freedom, skew)


def stands_out(excess: Excess, length: int) -> bool:
    """Whether the amount is twice the error that the newest blocks alone would give it."""
    newest = excess.series[-length:] - excess.series[-1]
    scale = float(abs(newest).max()) or 1.0
    sigma = max(scale * float((newest / scale).std()), excess.least_sigma)
    return excess.amount > 2 * sigma / math.sqrt(length)
