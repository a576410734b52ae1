"""Independent observations: the case in which the classical interval is right too."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .. import _arguments as check
from .._types import Floats
from . import _normal
from ._process import Process


class _Distribution(NamedTuple):
    """A distribution that can be asked for by name, with its known answers."""

    draw: str  # the method of a NumPy Generator
    mean: float
    variance: float
    quantile: Callable[[float], float]
    cvar: Callable[[float], float]


_NAMED = {
    "normal": _Distribution("standard_normal", 0.0, 1.0, _normal.quantile, _normal.cvar),
    "exponential": _Distribution(
        "standard_exponential", 1.0, 1.0, lambda p: -math.log1p(-p), lambda p: 1 - math.log1p(-p)
    ),
    "uniform": _Distribution("random", 0.5, 1 / 12, lambda p: p, lambda p: (1 + p) / 2),
}


@dataclass(frozen=True)
class Independent(Process):
    """Independent observations from one distribution.

    Args:
        distribution: "normal" (standard), "exponential" (mean 1), "uniform" (on 0 to 1), or a
            frozen SciPy distribution such as `scipy.stats.lognorm(1.0)`.

    Examples:
        >>> Independent("uniform").cvar(0.5)
        0.75
    """

    distribution: Any = "normal"

    def __post_init__(self) -> None:
        if isinstance(self.distribution, str):
            check.choice("distribution", self.distribution, _NAMED)
        else:
            _check_frozen(self.distribution)

    @property
    def _named(self) -> _Distribution | None:
        return _NAMED[self.distribution] if isinstance(self.distribution, str) else None

    @property
    def mean(self) -> float:
        """The mean of the distribution."""
        return self._named.mean if self._named else float(self.distribution.mean())

    @property
    def variance(self) -> float:
        """The variance of the distribution."""
        return self._named.variance if self._named else float(self.distribution.var())

    @property
    def variance_constant(self) -> float:
        """n times the variance of the mean of n observations, which here is `variance`."""
        return self.variance

    def _quantile(self, p: float) -> float:
        return self._named.quantile(p) if self._named else float(self.distribution.ppf(p))

    def _cvar(self, p: float) -> float:
        return self._named.cvar(p) if self._named else _integrate_cvar(self.distribution, p)

    @property
    def _can_stop_early(self) -> bool:
        # Some of SciPy's samplers use the generator in an order that depends on the size.
        return self._named is not None

    def _first(self, generator: np.random.Generator) -> float:
        return 0.0

    def _draw(self, state: float, n: int, generator: np.random.Generator) -> tuple[Floats, float]:
        if self._named:
            return getattr(generator, self._named.draw)(n), state
        return np.asarray(self.distribution.rvs(size=n, random_state=generator), float), state


def _check_frozen(distribution: Any) -> None:
    from scipy.stats import rv_continuous, rv_discrete

    if not isinstance(getattr(distribution, "dist", None), rv_continuous | rv_discrete):
        raise TypeError(
            f"distribution must be one of {', '.join(map(repr, _NAMED))}, or a frozen SciPy "
            f"distribution such as scipy.stats.gamma(2), not {brief(distribution)}"
        )
    low = distribution.support()[0]
    if np.ndim(low) or np.isnan(low):
        raise ValueError(
            f"distribution must have one valid value for each parameter, not "
            f"{distribution.dist.name} with {brief(distribution.args)}, {brief(distribution.kwds)}"
        )


def _integrate_cvar(distribution: Any, p: float) -> float:
    from scipy.integrate import quad

    if distribution.support()[1] == math.inf and not np.isfinite(distribution.mean()):
        return math.inf
    q = float(distribution.ppf(p))
    if hasattr(distribution.dist, "pmf"):
        excess = distribution.expect(lambda x: x - q, lb=q, maxcount=10**7, tolerance=1e-16)
        return q + float(excess) / (1 - p)
    # Over probabilities, not values, so that the location and scale do not matter.
    return q + quad(lambda u: distribution.isf((1 - p) * u) - q, 0, 1, epsabs=0, epsrel=1e-7)[0]
