"""Order statistics of fixed batches, found as the observations pass."""

import math

import numpy as np

from ..._native import SlidingLoop, loops
from ..._types import Floats, Shape
from ...batching.sliding import SlidingBatches
from .formula import OrderFormula


class SlidingOrderStatistics(SlidingBatches):
    """Sliding batches that find the statistic on each from its order statistics."""

    _raw = True

    def __init__(self, formula: OrderFormula, observation: Shape, size: int, offset: int) -> None:
        super().__init__(size, offset, (*formula.shape, *observation))
        self._formula = formula
        self._observation = observation

    def _new_loops(self, size: int, offset: int, lead: int) -> list[tuple[slice, SlidingLoop]]:
        summed = self._formula.summed
        return [
            (slice(column, column + 1), loops.SlidingRank(rank, summed, size, offset, lead))
            for rank in self._formula.ranks(size)
            for column in range(math.prod(self._observation))
        ]

    def _join(self, results: list[Floats]) -> Floats:
        batches, parts = results[0].shape
        found = np.stack(results, axis=1) if len(results) > 1 else results[0]
        found = found.reshape(batches, -1, math.prod(self._observation), parts)
        estimates = self._formula.from_ranks(found, self.size, self._observation)
        rows = self._recent.between(self.found.stop * self.offset, self._recent.stop)
        return self._formula.mended(estimates, rows, self.size, self.offset)
