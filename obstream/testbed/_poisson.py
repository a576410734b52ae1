"""Arrivals whose rate changes with time: a derivative that can only be estimated by counting."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from reprlib import repr as brief

import numpy as np

from .. import _arguments as check
from .._arguments import generator as seeded
from .._types import Floats
from ._process import Seed

# One realisation's arrivals must fit in memory.
_HIGHEST_RATE = 1e7


@dataclass(frozen=True)
class PoissonProcess:
    """Random arrivals at the rate `intercept` + `slope` · t, for times t from 0 to 1.

    Args:
        intercept: The rate at time 0, from 0 to 1e7.
        slope: How much the rate has risen by time 1, from −`intercept` to 1e7.

    Examples:
        >>> process = PoissonProcess()
        >>> process.rate(0.5), process.mean_count(1)
        (8.0, 8.0)
        >>> process.counts(1000, [0.25, 0.5, 0.75], rng=1).shape
        (1000, 3)
    """

    intercept: float = 4.0
    slope: float = 8.0

    def __post_init__(self) -> None:
        intercept = check.between("intercept", self.intercept, 0, _HIGHEST_RATE)
        slope = check.between("slope", self.slope, -intercept, _HIGHEST_RATE)
        object.__setattr__(self, "intercept", intercept)
        object.__setattr__(self, "slope", slope)

    def rate(self, t: float) -> float:
        """The rate of arrivals at time `t`: the derivative of `mean_count`.

        Args:
            t: A time from 0 to 1.
        """
        return self.intercept + self.slope * check.between("t", t, 0, 1)

    def mean_count(self, t: float) -> float:
        """The expected number of arrivals up to time `t`.

        Args:
            t: A time from 0 to 1.
        """
        t = check.between("t", t, 0, 1)
        return t * self.rate(t / 2)

    def counts(self, n: int, times: Iterable[float], rng: Seed) -> Floats:
        """The number of arrivals up to each of `times`, a row for each of `n` realisations.

        Args:
            n: How many independent realisations.
            times: Times from 0 to 1, in any order; each gets a column.
            rng: A seed or a NumPy Generator. None gives new counts each time.
        """
        n = check.count("n", n, least=0)
        if isinstance(times, str | bytes) or not np.iterable(times):
            raise TypeError(f"times must be a list of numbers from 0 to 1, not {brief(times)}")
        means = [self.mean_count(check.between("each of times", t, 0, 1)) for t in times]
        rising, places = np.unique(means, return_inverse=True)
        increments = seeded(rng).poisson(np.diff(rising, prepend=0.0), (n, len(rising)))
        return np.cumsum(increments, axis=1, dtype=float)[:, places]

    def arrivals(self, rng: Seed) -> Floats:
        """The arrival times of one realisation, in order.

        Args:
            rng: A seed or a NumPy Generator. None gives a new realisation each time.
        """
        generator, total = seeded(rng), self.mean_count(1)
        reached = np.sort(total * (1 - generator.random(generator.poisson(total))))
        # The inverse of mean_count, in a form that holds for a slope of zero too.
        rates = np.sqrt(np.maximum(self.intercept**2 + 2 * self.slope * reached, 0))
        return 2 * reached / (self.intercept + rates)
