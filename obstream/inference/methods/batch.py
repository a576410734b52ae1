"""Methods whose interval is centre ± t · σ̂/√n."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ..._native import RunningEstimate, RunningHalfWidth
from ..._types import Floats, Value
from ...batching.layout import Layout
from ...results import Interval
from ..bands import component_level
from ..estimates import BatchEstimates
from ..evidence import Evidence
from .base import HeldSides, HeldWidth, Method, plain_sides


class BatchMethod(Method):
    """A method whose σ̂² is a multiple of the mean squared deviation of the batch estimates.

    A new one defines `factor` and `critical_value`. Sides, bands, undefined batches, approximate
    values and the O(1) read then follow.
    """

    # Whether the centre is the mean batch estimate, and so rests only on what the batches span.
    centred_on_batches: ClassVar[bool] = False

    @abstractmethod
    def factor(self, layout: Layout) -> float:
        """σ̂² over the mean squared deviation. It is of the order of the batch size."""

    @abstractmethod
    def critical_value(self, layout: Layout, level: float) -> float:
        """The two-sided t. There are at least two batches, and the level lies between 0 and 1."""

    def gap(self, mean: Value, remainder: Value, spanned: Value) -> Value:
        """How far the batches' mean lies from what their deviations are taken about.

        By default that is the statistic on the observations that they span. `remainder` is what
        rounding took from the mean.
        """
        return (mean - spanned) + remainder

    @np.errstate(all="ignore")
    def interval(
        self,
        evidence: Evidence,
        level: float,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval:
        batches = evidence.batch_estimates(self.uses_areas)
        batches.warn_if_undefined()
        centre = self.centre(batches, evidence.estimate())
        sigma, count = self.sigma(batches)
        sigma, each = sigma.reshape(centre.shape), level
        if simultaneous:
            each = component_level(batches, self.gaps(batches), level, alternative)
        t = self.signed_value(batches.layout, each if alternative == "two-sided" else 2 * each - 1)
        bounded = np.isfinite(sigma) & np.isfinite(centre)
        error = np.where(bounded, sigma / math.sqrt(count), math.inf)
        side = np.where(bounded, t * error, math.inf)
        if bound := batches.bound:
            off = bound.batches if self.centred_on_batches else bound.estimate
            side = np.fmin(side + off.reshape(side.shape), math.inf)
        return Interval(
            estimate=centre,
            low=np.where(bounded & (alternative != "less"), centre - side, -math.inf),
            high=np.where(bounded & (alternative != "greater"), centre + side, math.inf),
            half_width=abs(side),
            standard_error=error,
            variance_constant=sigma * sigma,
            critical_value=t,
            confidence_level=level,
            method=self.name,
            simultaneous=simultaneous,
            **batches.fields(),
        )

    def half_width(self, evidence: Evidence, level: float) -> HeldWidth:
        batches = evidence.batch_estimates(self.uses_areas)
        batches.warn_if_undefined()
        sigma, count = self.sigma(batches)
        now = self.signed_value(batches.layout, level) * sigma / math.sqrt(count)
        if batches.bound and self.centred_on_batches:
            now = now + batches.bound.batches
        # σ̂ and t change only when a batch closes.
        shrinks = not self.centred_on_batches and batches.layout.batches >= 2
        running = self._running(evidence, batches, level)
        until = evidence.layout()[1]
        return HeldWidth(now.reshape(batches.spanned.shape), until, shrinks, shrinks, running)

    @np.errstate(all="ignore")
    def held_sides(self, evidence: Evidence, found: Interval, alternative: str) -> HeldSides | None:
        until, error = evidence.layout()[1], found.standard_error
        if not np.isfinite(side := found.critical_value * error).all():
            return None
        if self.centred_on_batches:
            return HeldSides(until, shrinks=False)
        return plain_sides(found, until, side, side, error)

    def _running(
        self, evidence: Evidence, batches: BatchEstimates, level: float
    ) -> Callable[[RunningEstimate], RunningHalfWidth] | None:
        return None

    def centre(self, batches: BatchEstimates, estimate: Floats) -> Floats:
        if self.centred_on_batches and batches.layout.batches:
            return np.broadcast_to(batches.moments.spread[0], estimate.size).reshape(estimate.shape)
        return estimate

    def gaps(self, batches: BatchEstimates) -> Floats:
        mean, remainder, _ = batches.moments.spread
        return self.gap(mean, remainder, batches.spanned.ravel())

    def sigma(self, batches: BatchEstimates) -> tuple[Floats, int]:
        """σ̂ for each component, and the number of observations whose root divides it.

        It is infinite where there are too few batches, or the statistic is undefined on one. From
        approximate values, it is the most that the exact σ̂ can be.
        """
        layout, spread, spanned = batches.layout, batches.moments.spread, batches.spanned
        if layout.batches < 2:
            return np.full(spanned.size, math.inf), max(1, batches.n)
        root = math.sqrt(self.factor(layout))
        # The modulus of a complex number is a hypotenuse that cannot overflow.
        if spanned.size == 1:  # plain floats are many times as quick as arrays of one
            (mean, remainder, rms), whole = spread.ravel().tolist(), spanned.item()
            defined = abs(mean) + abs(mean - whole) + rms < math.inf
            gap = self.gap(mean, remainder, whole)
            sigma = np.array([root * abs(rms + 1j * gap) if defined else math.inf])
        else:
            with np.errstate(all="ignore"):
                sigma = root * abs(spread[2] + 1j * self.gaps(batches))
                defined = np.isfinite(sigma + (spread[0] - spanned.ravel()))
                sigma = np.where(defined, sigma, math.inf)
        if bound := batches.bound:
            # σ̂ is a norm of the deviations, so the triangle inequality bounds its error.
            with np.errstate(all="ignore"):
                off = bound.batches + abs(self.gap(0.0, 0.0, bound.spanned))
                sigma = np.fmin(sigma + root * off, math.inf)
        return sigma, layout.span if self.centred_on_batches else batches.n

    def signed_value(self, layout: Layout, level: float) -> float:
        """`critical_value` in every case. A negative level gives its mirror image, for one side."""
        if layout.batches < 2:
            return math.inf
        return math.copysign(self.critical_value(layout, abs(level)), level) if level else 0.0
