"""What the ordered stores need to know of a statistic."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ..._native import rank_of
from ..._types import Floats, Shape


class OrderFormula(ABC):
    """How a statistic follows from a few order statistics.

    `shares` says roughly where in a sorted batch each of those lies, from 0 to 1.
    """

    summed = False  # whether it needs, with each order statistic, the sum of the values beyond it
    resistant = True  # whether it ignores how far out the outliers lie

    def __init__(self, shares: tuple[float, ...], shape: Shape = ()) -> None:
        self.shares = shares
        self.shape = shape  # of the statistic on single numbers

    def ranks(self, size: int) -> list[int]:
        return [rank_of(share, size) for share in self.shares]

    @abstractmethod
    def from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        """The statistic on each batch. `found` is indexed by batch, rank, component and part.

        The parts are the order statistic and, if `summed`, the sum beyond it and its remainder.
        """

    @abstractmethod
    def influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        """Series whose means err as the components do. `found` is indexed by rank and column."""

    def mended(self, estimates: Floats, rows: Floats, size: int, offset: int) -> Floats:
        """The estimates of these rows' batches, with any that rounding spoilt worked out again."""
        return estimates

    def divisor(self, size: int) -> float:
        """If `summed`: what the rises over the first order statistic are averaged over."""
        return size
