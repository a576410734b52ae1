"""Statistics made of sums."""

from dataclasses import dataclass

import numpy as np

from .._arguments import real
from .._native import Follower, loops
from .._types import Floats, Shape
from .sums import SumStatistic


@dataclass(frozen=True)
class Mean(SumStatistic):
    """The mean of numbers, or of vectors component by component."""

    _takes = "a number or a vector"
    _is_mean = _is_linear = True

    def _accepts(self, observation: Shape) -> bool:
        return len(observation) <= 1

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        return summaries[:, : observation[0]] if observation else summaries[:, 0]

    def _follower(self, count: int, summary: Floats) -> Follower:
        return loops.RunningMean(count, summary[0])


@dataclass(frozen=True)
class Variance(SumStatistic):
    """The variance of the observations, with divisor n − 1."""

    _pairs = ((0, 0),)
    _least = 2

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        return np.maximum(summaries[:, 1], 0) * (size / (size - 1) if size > 1 else np.nan)

    def _follower(self, count: int, summary: Floats) -> Follower:
        return loops.RunningVariance(count, summary[0], summary[1])


@dataclass(frozen=True)
class Probability(SumStatistic):
    """The share of observations strictly above a threshold."""

    above: float

    _is_linear = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "above", real("above", self.above, as_written=False))

    def _features(self, rows: Floats) -> Floats:
        return (rows > self.above).astype(float)

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        return summaries[:, 0].clip(0, 1)

    def _follower(self, count: int, summary: Floats) -> Follower:
        return loops.RunningShare(count, summary[0], self.above)

    def _tail_count(self, n: int, estimate: Floats) -> float:
        return round(n * float(np.minimum(estimate, 1 - estimate)))


@dataclass(frozen=True)
class Ratio(SumStatistic):
    """The sum of the numerators over the sum of the denominators. An observation is the pair."""

    _takes = "a pair (numerator, denominator)"
    _undefined = "the denominators sum to zero"

    def _accepts(self, observation: Shape) -> bool:
        return observation == (2,)

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        return _quotient(summaries[:, 0], summaries[:, 1])


@dataclass(frozen=True)
class TimeAverage(SumStatistic):
    """The average over time of a level, such as a queue's length. Update with (time, new level).

    Each update after the first closes one observation: the old level, and how long it held. Time
    may stand still, but not go back.
    """

    _takes = "a pair (time, new level)"
    _undefined = "no time passes"
    _timed = True
    _pairs = ((0, 1),)

    def _accepts(self, observation: Shape) -> bool:
        return observation == (2,)

    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        # Through the covariance of level and duration, so that a constant level comes out exactly.
        return summaries[:, 0] + _quotient(summaries[:, 2], summaries[:, 1])


@np.errstate(all="ignore")
def _quotient(numerator: Floats, denominator: Floats) -> Floats:
    return np.where(denominator == 0, np.nan, numerator / denominator)
