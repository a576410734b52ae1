"""Waits in a single-server queue: skewed, tied at zero, and slow to forget."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ._process import Process


@dataclass(frozen=True)
class MM1(Process):
    """The waits before service of successive customers of an M/M/1 queue with service rate 1.

    Args:
        load: The arrival rate, strictly between 0 and 1.
        start: The first wait. By default it is drawn from the steady state.

    Examples:
        >>> queue = MM1(0.5, start=0)
        >>> queue.mean, queue.variance_constant
        (1.0, 29.0)
        >>> queue.sample(1000, rng=1).shape
        (1000,)
    """

    load: float = 0.8
    _: KW_ONLY
    start: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "load", check.fraction("load", self.load))
        if self.start is not None:
            object.__setattr__(self, "start", check.between("start", self.start, 0, math.inf))

    @property
    def mean(self) -> float:
        """The steady-state mean wait: load / (1 − load)."""
        return self.load / (1 - self.load)

    @property
    def variance(self) -> float:
        """The steady-state variance of one wait."""
        return self.load * (2 - self.load) / (1 - self.load) ** 2

    @property
    def variance_constant(self) -> float:
        """The limit of n times the variance of the mean of n waits."""
        load = self.load
        return load * (2 + 5 * load - 4 * load**2 + load**3) / (1 - load) ** 4

    def _quantile(self, p: float) -> float:
        # P(wait > x) = load · exp(−(1 − load) x), which leaves a share 1 − load at zero.
        return max(0.0, math.log(self.load / (1 - p)) / (1 - self.load))

    def _cvar(self, p: float) -> float:
        share_above = min(self.load, 1 - p)
        return self._quantile(p) + share_above / (1 - self.load) / (1 - p)

    def _first(self, generator: np.random.Generator) -> float:
        if self.start is not None:
            return self.start
        return self._quantile(generator.random())

    def _draw(self, state: float, n: int, generator: np.random.Generator) -> tuple[Floats, float]:
        # Lindley's recursion, w ← max(0, w + service − gap), is a random walk's height above its
        # lowest point so far, where the walk counts as having been at −w before it began.
        services, gaps = generator.standard_exponential((n, 2)).T
        walk = np.empty(n + 1)
        steps = np.multiply(gaps, -1 / self.load, out=walk[1:])
        steps += services
        np.cumsum(steps, out=steps)
        walk[0] = -state
        walk -= np.fmin.accumulate(walk)
        walk[0] = state
        return walk[:-1], float(walk[-1])
