"""The interface of a goal, and of the evidence that it is judged on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._state import Saved, State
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
    met: tuple[str, Any] | None = None  # the reason to stop here, and the interval to report
    parts: Mapping[Any, "Judgement"] = MappingProxyType({})  # of each measure, or each system
    about: Any = None  # the part whose obstacle this is
    least_growth: float = 1  # before which another look would be wasted

    @property
    def obstacles(self) -> set[str | None]:
        """Its own, and those of its parts."""
        return {self.obstacle, *(part.obstacle for part in self.parts.values())}


class Run(ABC):
    """What the stopping loop needs of any evidence."""

    n: int  # the observations in use
    n_seen: int  # with those discarded
    warmups = 0  # of the discarded: those that grow with the count of replications

    @abstractmethod
    def report(self, level: float, judgement: Judgement) -> Any:
        """The interval, or intervals, at a count that the data did not choose."""


class RunSoFar(Run):
    """The evidence on one statistic: one stream, or many replications, as they stand."""

    exact: bool
    independent = False  # whether each observation is a replication

    @abstractmethod
    def estimate(self) -> Floats: ...

    @abstractmethod
    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        """The interval, or None if too little can be checked. A half-width of `wanted` will do."""

    @abstractmethod
    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        """What `report` gives, and a rough half-width."""

    @abstractmethod
    def anytime_interval(self, level: float) -> Interval:
        """The interval that holds at every look at once; unbounded until the run is believed."""

    @abstractmethod
    def held_up_by(self, level: float, thorough: bool) -> Judgement:
        """What the checks have against the run. Unless `thorough`, slow ones may be left out."""

    def report(self, level: float, judgement: Judgement) -> Interval:
        return self.plain_interval(level, judgement)[0]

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


Judged = TypeVar("Judged", bound=Run)


class Goal(ABC, Generic[Judged]):
    """What a simulation is run for. A new goal defines `judge`; `StoppingLoop` does the rest."""

    @abstractmethod
    def judge(self, evidence: Judged, level: float) -> Judgement:
        """It changes nothing that a later look depends on, since a user may ask at any time."""

    def remember(self, judgement: Judgement) -> None:
        """Keep what later looks need of this one, which was on the schedule."""

    def warn_if_hopeless(self, evidence: Judged, level: float, judgement: Judgement) -> None:
        """Warn, when a run ends short of the goal, if no longer one would reach it."""

    def state(self) -> State:
        """What it has remembered, for a checkpoint."""
        return {}

    def restore(self, saved: Saved) -> None:
        """Take up what `state` gave."""


class ChecksOnly(Goal[RunSoFar]):
    """The goal of a run whose length is fixed. It is never met, but names any obstacle."""

    def judge(self, evidence: RunSoFar, level: float) -> Judgement:
        return evidence.held_up_by(level, thorough=True)._replace(constant=False)


def by_component(name: str, numbers: Floats, estimate: Floats) -> Floats:
    try:
        return np.broadcast_to(numbers, estimate.shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {numbers.shape}, but the statistic has shape {estimate.shape}; "
            f"give one number, or one for each component"
        ) from None
