"""Statistics made of sums."""

from dataclasses import dataclass

from .._types import Floats, Shape
from .sums import SumStatistic


@dataclass(frozen=True)
class Mean(SumStatistic):
    """The mean of numbers, or of vectors component by component."""

    _takes = "a number or a vector"
    _is_mean = True

    def _accepts(self, observation: Shape) -> bool:
        return len(observation) <= 1

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        return summaries if observation else summaries[:, 0]
