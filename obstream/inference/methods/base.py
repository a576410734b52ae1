"""The interface of a method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from ..._native import RunningEstimate, RunningHalfWidth
from ..._types import Floats, Value
from ...batching.layout import Layout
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


class HeldSides(NamedTuple):
    """How a stream may give the next intervals without asking again, from its estimate and n."""

    until: int  # it holds while fewer observations than this are kept
    # Each of these is times √n, and has the estimate's shape.
    below: Value = 0.0
    above: Value = 0.0
    sigma: Value | None = None  # the standard error; None if it is the ends' distance over 2t
    in_shares: bool = False  # whether the sides are shares, and the ends are sample quantiles
    shrinks: bool = True  # if not, only n changes
    critical_values: Value = math.nan  # each component's t, where there is no `sigma`


def plain_sides(found: Interval, until: int, *sides: Value, in_shares: bool = False) -> HeldSides:
    """From how far below and above its estimate an interval now reaches, and its standard error."""
    root, shape = math.sqrt(found.n), np.shape(found.estimate)
    with np.errstate(all="ignore"):
        scaled = [np.reshape(each, shape) * root for each in sides]
    below, above, *sigma = scaled if shape else map(float, scaled)
    return HeldSides(until, below, above, sigma[0] if sigma else None, in_shares)


class Method(ABC):
    """A way to turn the evidence of a run into an interval.

    A new method has a `name`, and defines `interval`. That must never raise for want of data, and
    must allow for `evidence.margin()`. An interval of the form centre ± t · σ̂/√n is simpler as a
    `BatchMethod`. The method then goes on the list in `__init__.py`.
    """

    name: ClassVar[str]
    uses_areas: ClassVar[bool] = False  # fixed batches must be told beforehand to find these
    ends_are_quantiles: ClassVar[bool] = False  # whether a quantile's ends are sample quantiles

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

    def held_sides(self, evidence: Evidence, found: Interval, alternative: str) -> HeldSides | None:
        """How long the interval just found keeps its form, if the store is exact and cannot jump.

        It is for each component alone, not for all at once.
        """
        return None


@np.errstate(all="ignore")
def sided_interval(
    evidence: Evidence,
    method: str,
    level: float,
    alternative: str,
    simultaneous: bool,
    low: Floats,
    high: Floats,
    error: Floats,
    t: float,
    layout: Layout,
) -> Interval:
    """The interval round the estimate with these ends, less the one that was not asked for."""
    estimate = evidence.estimate()
    low, high, error = (np.reshape(each, estimate.shape) for each in (low, high, error))
    low, high = np.fmax(low, -math.inf), np.fmin(high, math.inf)
    below, above, nowhere = estimate - low, high - estimate, np.full(estimate.shape, math.inf)
    sides = {"two-sided": np.maximum(below, above), "less": above, "greater": below}
    error = np.fmin(error, math.inf)
    return Interval(
        estimate=estimate,
        low=-nowhere if alternative == "less" else low,
        high=nowhere if alternative == "greater" else high,
        half_width=np.fmin(abs(sides[alternative]), math.inf),
        standard_error=error,
        variance_constant=max(evidence.n, 1) * error * error,
        critical_value=t,
        confidence_level=level,
        method=method,
        n=evidence.n,
        discarded=evidence.discarded,
        exact=evidence.store.exact,
        simultaneous=simultaneous,
        **layout.fields(),
    )
