"""The variance."""

from dataclasses import dataclass

import numpy as np

from .._native import RunningEstimate, loops
from .._types import Floats
from ..stores.base import Store, StoreOptions
from ..stores.sums.store import SumFormula, SumStore
from .base import Statistic, Traits


@dataclass(frozen=True)
class Variance(Statistic):
    """The variance of the observations, with divisor n − 1.

    Examples:
        >>> import obstream as ob
        >>> ob.interval([1, 2, 3, 4, 5], ob.Variance()).estimate
        2.5
    """

    _traits = Traits(least=2, tail="weighed")

    def _make_store(self, options: StoreOptions) -> Store:
        formula = SumFormula(_variance, pairs=((0, 0),), of_spread=True, running=_running)
        return SumStore(formula, options)


def _variance(summaries: Floats, size: int) -> Floats:
    return np.maximum(summaries[:, 1], 0) * (size / (size - 1) if size > 1 else np.nan)


def _running(count: int, summary: Floats) -> RunningEstimate:
    return loops.RunningVariance(count, summary[0], summary[1])
