"""The mean of angles."""

import math
from dataclasses import dataclass

from .._arguments import real
from ..stores.base import Store, StoreOptions
from ..stores.sums.angles import AngleStore
from .base import Statistic, Traits


@dataclass(frozen=True)
class CircularMean(Statistic):
    """The mean direction of values that wrap round, such as angles or times of day.

    The estimate lies from 0 to `period` if no value is negative, and otherwise within half a period
    of 0. The ends of its interval are not wrapped, so they may lie outside that range. It needs
    growing batches.

    Args:
        period: The length of one turn, such as 360 for degrees.

    Examples:
        >>> import obstream as ob
        >>> round(ob.interval([350, 20, 5], ob.CircularMean(360)).estimate, 6)
        5.0
    """

    period: float = 2 * math.pi

    def __post_init__(self) -> None:
        if not (period := real("period", self.period, "a positive number")) > 0:
            raise ValueError(f"period must be a positive number, not {self.period!r}")
        object.__setattr__(self, "period", period)

    @property
    def _traits(self) -> Traits:
        return Traits(undefined="the directions cancel out", period=self.period)

    def _make_store(self, options: StoreOptions) -> Store:
        return AngleStore(self.period, options)
