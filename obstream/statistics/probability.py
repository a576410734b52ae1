"""The probability of exceeding a threshold."""

from dataclasses import dataclass

import numpy as np

from .._arguments import real
from .._native import loops
from ..stores.base import Store, StoreOptions
from ..stores.sums.store import SumFormula, SumStore
from .base import Statistic, Traits


@dataclass(frozen=True)
class Probability(Statistic):
    """The share of observations strictly above a threshold.

    Args:
        above: The threshold.

    Examples:
        >>> import obstream as ob
        >>> ob.interval([3, 1, 4, 1], ob.Probability(above=3)).estimate
        0.25
    """

    above: float

    _traits = Traits(tail_count=lambda n, share: round(n * float(np.minimum(share, 1 - share))))

    def __post_init__(self) -> None:
        object.__setattr__(self, "above", real("above", self.above, as_written=False))

    def _make_store(self, options: StoreOptions) -> Store:
        formula = SumFormula(
            lambda means, size: means[:, 0].clip(0, 1),
            features=lambda rows: (rows > self.above).astype(float),
            linear=True,
            running=lambda count, summary: loops.RunningShare(count, summary[0], self.above),
        )
        return SumStore(formula, options)
