"""The conditional value at risk."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._arguments import fraction
from .._native import rank_of
from .._types import Floats, Shape
from ..stores.ordered.formula import OrderFormula
from .base import Traits
from .order import EXACT_UP_TO, OrderStatistic


@dataclass(frozen=True, repr=False)
class CVaR(OrderStatistic):
    """The conditional value at risk: the mean of the largest 1 − p of the observations.

    It is q + mean of max(x − q, 0)/(1 − p), where q is the p-quantile.

    Args:
        p: A share strictly between 0 and 1.
        exact_up_to: Past this many observations, a stream goes on in bounded memory, and its
            interval includes the error of that. None means always exact.

    Examples:
        >>> import obstream as ob
        >>> ob.interval(range(1, 101), ob.CVaR(0.9)).estimate
        95.5
    """

    p: float
    exact_up_to: float | None = field(default=EXACT_UP_TO, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", fraction("p", self.p))
        self._set_limit(self.exact_up_to)

    @property
    def _traits(self) -> Traits:
        return Traits(tail_count=lambda n, estimate: n - rank_of(self.p, n), tail="weighed")

    def _formula(self) -> OrderFormula:
        return _CVaRFormula((self.p,))


class _CVaRFormula(OrderFormula):
    """The formula of CVaR: a quantile, and the sum beyond it."""

    summed = True
    resistant = False

    @np.errstate(all="ignore")
    def from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        quantile, beyond, _ = found[:, 0, 0].T
        excess = beyond - (size - self.ranks(size)[0]) * quantile
        return quantile + np.maximum(excess, 0) / self.divisor(size)

    def divisor(self, size: int) -> float:
        return size * (1 - self.shares[0])

    def influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        excess = np.maximum(rows, found[0])
        excess -= found[0]
        excess /= 1 - self.shares[0]
        yield excess
