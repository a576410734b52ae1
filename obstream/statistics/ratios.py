"""Statistics that are one sum over another."""

from dataclasses import dataclass

import numpy as np

from .._native import RunningEstimate, loops
from .._types import Floats
from ..stores.base import Store, StoreOptions
from ..stores.sums.store import SumFormula, SumStore
from .base import Statistic, Takes, Traits


@dataclass(frozen=True)
class Ratio(Statistic):
    """The sum of the numerators over the sum of the denominators. An observation is the pair.

    Examples:
        >>> import obstream as ob
        >>> cost_and_orders = [(30, 2), (10, 1), (40, 5)]
        >>> round(ob.interval(cost_and_orders, ob.Ratio()).estimate, 6)
        10.0
    """

    _traits = Traits(
        Takes("a pair (numerator, denominator)", lambda shape: shape == (2,)),
        undefined="the denominators sum to zero",
        denominator=1,
    )

    def _make_store(self, options: StoreOptions) -> Store:
        formula = SumFormula(
            lambda means, _: _quotient(means[:, 0], means[:, 1]),
            running=lambda count, summary: loops.RunningRatio(count, summary[0], summary[1]),
        )
        return SumStore(formula, options)


@dataclass(frozen=True)
class TimeAverage(Statistic):
    """The average over time of a level, such as a queue's length. Update with (time, new level).

    Each update after the first closes one observation: the old level, and how long it held. Time
    may stand still, but not go back.

    Examples:
        >>> import obstream as ob
        >>> length = ob.Stream(ob.TimeAverage())
        >>> length.update_many([(0, 2), (3, 6), (4, 0)])  # 2 for three minutes, then 6 for one
        >>> length.n, length.estimate
        (2, 3.0)
    """

    _traits = Traits(
        Takes("a pair (time, new level)", lambda shape: shape == (2,)),
        undefined="no time passes",
        timed=True,
    )

    def _make_store(self, options: StoreOptions) -> Store:
        # Only the level is output; how long it holds is not.
        formula = SumFormula(_time_average, pairs=((0, 1),), outputs=1, running=_running_average)
        return SumStore(formula, options)


def _time_average(summaries: Floats, size: int) -> Floats:
    # Through the covariance of level and duration, so that a constant level comes out exactly.
    return summaries[:, 0] + _quotient(summaries[:, 2], summaries[:, 1])


def _running_average(count: int, summary: Floats) -> RunningEstimate:
    level, duration, covariance = summary[:3].tolist()
    average = level + covariance / duration if duration else level
    return loops.RunningTimeAverage(count, average, count * duration)


@np.errstate(all="ignore")
def _quotient(numerator: Floats, denominator: Floats) -> Floats:
    return np.where(denominator == 0, np.nan, numerator / denominator)
