"""What the ordered stores need to know of a statistic."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ..._native import rank_of
from ..._types import Floats, Shape

_SELDOM = 0.025  # the chance that one end of a 95% interval misses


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


def shifted_rank(p: float, shift: float, n: int) -> int | None:
    """The rank of the (p + shift)-quantile of n values; None if no value can stand for it."""
    share = p + shift
    # An extreme bounds a quantile only if independent data would seldom all lie to one side.
    if not 0 < share <= 1 and (p if share > 1 else 1 - p) ** n > _SELDOM:
        return None
    return rank_of(min(max(share, 0), 1), n)
