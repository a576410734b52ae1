"""The interface of a goal, and of the evidence that it is judged on."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._types import Floats
from ..inference.checks.stopping import CheckedInterval
from ..results import Interval


class Judgement(NamedTuple):
    """Whether a goal is met, why not, and how much more is needed."""

    obstacle: str | None  # what, besides the goal itself, keeps the run from stopping
    # How many times as long the run has to be, for the goal and for the checks.
    growth_for_goal: float | None = None  # None if the run cannot be judged yet
    growth_for_checks: float = 1
    constant: bool = False  # whether a component has not varied, so that there is no forecast
    met: tuple[str, Interval] | None = None  # the reason to stop here, and what to report


class RunSoFar(ABC):
    """The evidence for a goal: one stream, or many replications, as they stand."""

    n: int  # the observations in use
    n_seen: int  # with those discarded
    exact: bool
    independent = False  # whether each observation is a replication

    @abstractmethod
    def estimate(self) -> Floats: ...

    @abstractmethod
    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        """The interval, or None if too little can be checked. A half-width of `wanted` will do."""

    @abstractmethod
    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        """The interval at a count that the data did not choose, and a rough half-width."""

    @np.errstate(all="ignore")
    def as_interval(
        self, checked: CheckedInterval, level: float, wanted: Floats | float, method: str
    ) -> Interval:
        estimate = self.estimate()
        flat, shape = estimate.ravel(), estimate.shape
        low, high = np.fmax(checked.low, -math.inf), np.fmin(checked.high, math.inf)
        # Rounding in the ends must not take the half-width past what was wanted.
        half_width = np.fmin(np.maximum(flat - low, high - flat), wanted)
        error = np.fmin(checked.standard_error, math.inf).reshape(shape)
        return Interval(
            estimate,
            low.reshape(shape),
            high.reshape(shape),
            half_width.reshape(shape),
            error,
            variance_constant=max(self.n, 1) * error * error,
            critical_value=checked.t,
            confidence_level=level,
            method=method,
            n=self.n,
            discarded=self.n_seen - self.n,
            exact=self.exact,
            **checked.layout.fields(),
        )


class Goal(ABC):
    """What a simulation is run for. A new goal defines `judge`; `StoppingLoop` does the rest."""

    @abstractmethod
    def judge(self, evidence: RunSoFar, level: float) -> Judgement: ...

    def warn_if_hopeless(self, estimate: Floats, half_width: Floats) -> None:  # noqa: B027
        """Warn, when a run ends short of the goal, if no longer one would reach it."""
