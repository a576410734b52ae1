"""The slope of each observation on the one before."""

from dataclasses import dataclass

import numpy as np

from .._types import Floats
from ..stores.base import Store, StoreOptions
from ..stores.sums.lagged import LaggedSummariser
from ..stores.sums.store import SumFormula, SumStore
from .base import Statistic, Traits


@dataclass(frozen=True)
class Autoregression(Statistic):
    """The least-squares slope of each observation on the one before.

    Args:
        intercept: If false, the line goes through zero.

    Examples:
        >>> import obstream as ob
        >>> round(ob.interval([16, 8, 4, 2, 1], ob.Autoregression()).estimate, 6)
        0.5
    """

    intercept: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.intercept, bool | np.bool_):
            raise TypeError(f"intercept must be True or False, not {self.intercept!r}")
        object.__setattr__(self, "intercept", bool(self.intercept))

    @property
    def _least(self) -> int:
        return 3 if self.intercept else 2

    @property
    def _traits(self) -> Traits:
        return Traits(least=self._least, undefined="the observations do not vary")

    def _make_store(self, options: StoreOptions) -> Store:
        pairs = (0, 0), (0, 1)
        formula = SumFormula(self._slope, pairs=pairs, summariser=LaggedSummariser, of_spread=True)
        return SumStore(formula, options)

    @np.errstate(all="ignore")
    def _slope(self, summaries: Floats, size: int) -> Floats:
        before, after, square, product = summaries.T
        if not self.intercept:
            square, product = square + before * before, product + before * after
        return np.where((square > 0) & (size >= self._least), product / square, np.nan)
