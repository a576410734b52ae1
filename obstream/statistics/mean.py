"""The mean."""

from dataclasses import dataclass

from .._native import loops
from ..stores.base import Store, StoreOptions
from ..stores.sums.store import SumFormula, SumStore
from .base import NUMBER_OR_VECTOR, Statistic, Traits


@dataclass(frozen=True)
class Mean(Statistic):
    """The mean of numbers, or of vectors component by component.

    Examples:
        >>> import obstream as ob
        >>> ob.interval([3, 1, 4, 1, 5], ob.Mean()).estimate
        2.8
    """

    _traits = Traits(NUMBER_OR_VECTOR)

    def _make_store(self, options: StoreOptions) -> Store:
        return SumStore(_OF_VECTORS if options.observation else _OF_NUMBERS, options)


_OF_VECTORS = SumFormula(
    lambda means, size: means,
    linear=True,
    # A summary goes on with as many variances.
    running=lambda count, summary: loops.RunningMeans(count, summary[: len(summary) // 2]),
)
_OF_NUMBERS = SumFormula(
    lambda means, size: means[:, 0],
    linear=True,
    running=lambda count, summary: loops.RunningMean(count, summary[0]),
)
MEAN = Mean()  # the default wherever a statistic is asked for
