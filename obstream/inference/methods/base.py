"""The interface of a method."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from ..._native import RunningEstimate, RunningHalfWidth
from ..._types import Floats
from ...results import Interval
from ..evidence import Evidence

ALTERNATIVES = ("two-sided", "less", "greater")


class HeldWidth(NamedTuple):
    """A half-width, and how a stream may give the next ones without asking again."""

    now: Floats
    until: int = 0  # it holds while fewer observations than this are kept
    shrinks: bool = False  # whether it falls like 1/√n until then
    adds_error: bool = False  # whether the error of an approximate estimate is still to be added
    # Makes a compiled loop that goes on past `until`.
    running: Callable[[RunningEstimate], RunningHalfWidth] | None = None


class Method(ABC):
    """A way to turn the evidence of a run into an interval.

    A new method has a `name`, and defines `interval`. That must never raise for want of data, and
    must allow for `evidence.margin()`. An interval of the form centre ± t · σ̂/√n is simpler as a
    `BatchMethod`. The method then goes on the list in `__init__.py`.
    """

    name: ClassVar[str]
    uses_areas: ClassVar[bool] = False  # fixed batches must be told beforehand to find these

    @abstractmethod
    def interval(
        self,
        evidence: Evidence,
        level: float,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval: ...

    def half_width(self, evidence: Evidence, level: float) -> HeldWidth:
        """The half-width of `interval`, and how long it holds, so that later reads cost O(1)."""
        return HeldWidth(np.asarray(self.interval(evidence, level).half_width))
