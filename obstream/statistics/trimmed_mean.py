"""The trimmed mean."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._arguments import real
from .._types import Floats, Shape
from ..stores.ordered.formula import OrderFormula
from .order import EXACT_UP_TO, OrderStatistic


@dataclass(frozen=True, repr=False)
class TrimmedMean(OrderStatistic):
    """The mean, less the ⌊cut · k⌋ smallest and largest of k observations, as in SciPy.

    Args:
        cut: The share to leave out at each end, from 0 up to 0.5.
        exact_up_to: Past this many observations, a stream goes on in bounded memory, and its
            interval includes the error of that. None means always exact.

    Examples:
        >>> import obstream as ob
        >>> ob.interval([1, 2, 3, 4, 1000], ob.TrimmedMean(0.2)).estimate
        3.0
    """

    cut: float
    exact_up_to: float | None = field(default=EXACT_UP_TO, kw_only=True)

    def __post_init__(self) -> None:
        allowed = "a number from 0 up to, but not including, 0.5"
        cut = real("cut", self.cut, allowed)
        if not 0 <= cut < 0.5:
            raise ValueError(f"cut must be {allowed}, not {self.cut!r}")
        object.__setattr__(self, "cut", cut)
        self._set_limit(self.exact_up_to)

    def _formula(self) -> OrderFormula:
        return _TrimmedFormula(self.cut)


class _TrimmedFormula(OrderFormula):
    """The formula of a trimmed mean: the sum beyond one rank, less that beyond another."""

    summed = True

    def __init__(self, cut: float) -> None:
        super().__init__((cut, 1 - cut))
        self.resistant = cut > 0

    def ranks(self, size: int) -> list[int]:
        return [int(self.shares[0] * size) + 1, size - int(self.shares[0] * size)]

    @np.errstate(all="ignore")
    def from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        (least, most), beyond, remainder = found[:, :, 0].T
        kept = self.divisor(size)
        mean = (least + (beyond[0] - beyond[1]) + (remainder[0] - remainder[1])) / kept
        # The sums have twice a float's digits. An outlier such as 1e30 takes more than the spare.
        swamped = ~(abs(beyond[1]) <= 1e15 * np.maximum(abs(least), abs(most))) & (least < most)
        return np.where(swamped, np.nan, np.fmax(least, np.fmin(mean, most)))

    def divisor(self, size: int) -> float:
        return size - 2 * int(self.shares[0] * size)

    def influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        yield (rows.clip(*found) - found[0]) / (1 - 2 * self.shares[0])

    def mended(self, estimates: Floats, rows: Floats, size: int, offset: int) -> Floats:
        first, last = self.ranks(size)
        for i in np.flatnonzero(np.isnan(estimates)):
            batch = np.partition(rows[i * offset : i * offset + size, 0], [first - 1, last - 1])
            estimates[i] = batch[first - 1 : last].mean()
        return estimates
