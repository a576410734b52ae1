"""What the judge asks of the data, whether they are one stream or many replications."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Marks
from ...statistics import Probability, Statistic
from ...statistics.base import Traits
from ...stores.merging import QuantileShift
from ..evidence import Setting
from .fit import Reliability

NOTHING = np.zeros(1, bool)


class Denominators(NamedTuple):
    """The denominator of a ratio: in some parts of the data, and overall."""

    parts: Floats
    mean: float
    error: float  # the standard error of `mean`


class Cycles(NamedTuple):
    """The period of each series in observations: 0 for none, and infinite below `resolution`."""

    periods: Floats
    resolution: int


class Transient(NamedTuple):
    """A head of the run that differs from the rest."""

    length: int
    rest_is_long_enough: bool  # if it is not, the head may be no more than a slow swing


class Examination(ABC):
    """The measurements that the judge's findings rest on. Marks have an entry for each series.

    A subclass leaves out those that do not apply to its kind of data.
    """

    n: int
    traits: Traits
    setting: Setting
    fewest: int  # on which the checks have any power: observations, or else `replications`
    replications: int | None = None  # if the error comes from the spread between them
    discarded = 0

    @abstractmethod
    def estimate(self) -> Floats: ...

    @abstractmethod
    def reliability(self) -> Reliability: ...

    @abstractmethod
    def constant(self) -> Marks:
        """Which series have never varied."""

    @abstractmethod
    def has_varied(self) -> bool:
        """Whether the output has, even if the part that the statistic depends on has not."""

    @abstractmethod
    def advice(self, growth: float) -> str:
        """A sentence that says how to get so many times as much data."""

    @abstractmethod
    def denominators(self, column: int) -> Denominators | None: ...

    @abstractmethod
    def cycles(self) -> Cycles | None: ...

    @abstractmethod
    def heavy_tails(self) -> Marks: ...

    def dependent(self) -> Marks:
        """Where observations that are said to be independent are not."""
        return NOTHING

    def transient(self) -> Transient | None:
        return None

    def drifts(self) -> Marks:
        """Where one long run has a trend."""
        return NOTHING

    def long_memory(self) -> Marks:
        return NOTHING

    def runs_drift(self) -> bool:
        """Whether several runs all move the same way."""
        return False

    def runs_disagree(self) -> bool:
        """Whether several runs differ by more than the variation within them allows."""
        return False


def is_bounded(statistic: Statistic, shift: QuantileShift | None) -> bool:
    """Whether it rests on a count of events, which has no heavy tail however rare they are."""
    return shift is not None or isinstance(statistic, Probability)


def rounded_up(count: float) -> str:
    """A forecast with room to spare, to two digits."""
    return f"{float(f'{1.25 * count:.2g}'):,.0f}"
