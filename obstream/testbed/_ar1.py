"""A Gaussian process whose correlation is set by one number."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from reprlib import repr as brief

import numpy as np

from .. import _arguments as check
from .._types import Floats
from . import _normal
from ._process import Process


@dataclass(frozen=True)
class AR1(Process):
    """A first-order autoregressive process with normal noise.

    Each step is x − level ← phi · (x − level) + standard normal noise.

    Args:
        phi: The correlation of neighbours, strictly between −1 and 1.
        level: The steady-state mean.
        start: The first observation. By default it is drawn from the steady state.

    Examples:
        >>> AR1(0.5, level=10).variance_constant
        4.0
    """

    phi: float = 0.9
    _: KW_ONLY
    level: float = 0.0
    start: float | None = None

    def __post_init__(self) -> None:
        allowed = "a number strictly between -1 and 1"
        phi = check.real("phi", self.phi, allowed)
        if not -1 < phi < 1:
            raise ValueError(f"phi must be {allowed}, not {brief(self.phi)}")
        object.__setattr__(self, "phi", phi)
        object.__setattr__(self, "level", check.real("level", self.level))
        if self.start is not None:
            object.__setattr__(self, "start", check.real("start", self.start))

    @property
    def mean(self) -> float:
        """The steady-state mean, which is `level`."""
        return self.level

    @property
    def variance(self) -> float:
        """The steady-state variance of one observation: 1 / (1 − phi²)."""
        return 1 / (1 - self.phi**2)

    @property
    def variance_constant(self) -> float:
        """The limit of n times the variance of the mean of n observations: 1 / (1 − phi)²."""
        return 1 / (1 - self.phi) ** 2

    def _quantile(self, p: float) -> float:
        return self.level + math.sqrt(self.variance) * _normal.quantile(p)

    def _cvar(self, p: float) -> float:
        return self.level + math.sqrt(self.variance) * _normal.cvar(p)

    def _first(self, generator: np.random.Generator) -> float:
        # The state leaves the level out, so that a large level adds no rounding that builds up.
        if self.start is not None:
            return self.start - self.level
        return math.sqrt(self.variance) * generator.standard_normal()

    def _draw(self, state: float, n: int, generator: np.random.Generator) -> tuple[Floats, float]:
        from scipy.signal import lfilter

        shocks = np.empty(n + 1)
        shocks[0] = state
        generator.standard_normal(out=shocks[1:])
        deviations = lfilter([1.0], [1.0, -self.phi], shocks)
        return deviations[:-1] + self.level, float(deviations[-1])
