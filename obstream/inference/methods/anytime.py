"""An interval that holds at every moment at once, so that it may be watched and acted on.

An ordinary 95% interval excludes the truth at some moment in about half of all runs. Here the
normal quantile gives way to Robbins' normal-mixture boundary, which a Brownian motion ever crosses
with only the stated chance, and the standard error is that of the stopping rule.
"""

import math

import numpy as np

from ..._types import Floats, Value
from ...batching.layout import Layout
from ...results import Interval
from ...statistics import Probability
from ..checks.findings import FEWEST_INDEPENDENT
from ..checks.fit import FITTED_UNITS, TUNING, Reliability
from ..checks.of_stream import reliability, single_series
from ..checks.stopping import FIRST_CHECK
from ..ends import ends
from ..evidence import Evidence
from .base import HeldSides, HeldWidth, Method, plain_sides, sided_interval

# The boundary is tightest at about eight times this many correlation times.
_SCALE = 50
LEAST_MEMORY = 8  # observations: the shortest correlation time that the scale is set by


class Anytime(Method):
    """The method whose interval holds throughout a run, once that is long enough to judge."""

    name = "anytime"
    ends_are_quantiles = True

    @np.errstate(all="ignore")
    def interval(
        self,
        evidence: Evidence,
        level: float,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval:
        estimate, n = evidence.estimate(), evidence.n
        flat, shift = estimate.ravel(), evidence.store.quantile_shift() if n else None
        each = level ** (1 / flat.size) if simultaneous else level
        miss = (1 - each) * (1 if alternative == "two-sided" else 2)
        error, t, layout = self._error_and_boundary(evidence, min(miss, 1))
        low, high = np.full((2, flat.size), math.inf) * [[-1], [1]]
        if n >= FEWEST_INDEPENDENT and is_binomial(evidence):
            low, high = _binomial_ends(round(n * float(estimate)), n, min(miss, 1))
            t = np.fmin((high - low) / (2 * error), math.inf)
        elif (bounded := np.isfinite(error * t + flat)).any():
            side, margin = np.where(bounded, t * error, 0), evidence.margin()
            found = ends(flat, side, side, shift)
            low = np.where(bounded, found[0] - margin, low)
            high = np.where(bounded, found[1] + margin, high)
            error = (found[1] - found[0]) / (2 * t) if shift else error
        return sided_interval(
            evidence,
            self.name,
            level,
            alternative,
            simultaneous,
            low,
            high,
            error,
            float(t.max()),
            layout,
        )

    def half_width(self, evidence: Evidence, level: float) -> HeldWidth:
        held, store = super().half_width(evidence, level), evidence.store
        moves = store.quantile_shift() or store.approximation or store.may_jump
        if evidence.setting.independent or moves:
            return held
        if evidence.n < FIRST_CHECK:
            return HeldWidth(held.now, FIRST_CHECK)
        # The boundary and the fit change only when the checks do.
        return HeldWidth(held.now, evidence.checked_until, True)

    @np.errstate(all="ignore")
    def held_sides(self, evidence: Evidence, found: Interval, alternative: str) -> HeldSides | None:
        if evidence.setting.independent:
            return None
        miss = (1 - found.confidence_level) * (1 if alternative == "two-sided" else 2)
        error, t, _ = self._error_and_boundary(evidence, min(miss, 1))
        until = FIRST_CHECK if evidence.n < FIRST_CHECK else evidence.checked_until
        side = np.where(np.isfinite(error * t), error * t, math.inf)
        if not (evidence.store.quantile_shift() and np.isfinite(side).any()):
            return plain_sides(found, until, side, side, found.standard_error)
        held, shape = plain_sides(found, until, side, side, in_shares=True), np.shape(found.low)
        return held._replace(critical_values=t.reshape(shape) if shape else t.item())

    def _error_and_boundary(self, evidence: Evidence, miss: float) -> tuple[Floats, Floats, Layout]:
        n, independent = evidence.n, evidence.setting.independent
        unknown = np.full(evidence.estimate().size, math.inf)
        if n < (FEWEST_INDEPENDENT if independent else FIRST_CHECK):
            return unknown, unknown, Layout(1, 1, 0)
        judged = reliability(evidence)
        stop, unit = evidence.checked_extent(FITTED_UNITS)
        if evidence.setting.found_warmup and stop < TUNING.per_discarded * evidence.discarded:
            t = unknown
        elif independent:
            t = boundary_for_replications(judged, n, miss)
        else:
            t = boundary(judged, _correlation_times(evidence, stop), miss)
        return judged.error, t, Layout.within(stop, unit, unit)


def is_binomial(evidence: Evidence) -> bool:
    return evidence.setting.independent and type(evidence.statistic) is Probability


def _binomial_ends(count: int, n: int, miss: float) -> tuple[Floats, Floats]:
    """Robbins' bound: the shares that are not 1/miss times less likely than Jeffreys' mixture."""
    from scipy.optimize import brentq
    from scipy.special import betaln

    def lower(count: int) -> float:
        level = betaln(count + 0.5, n - count + 0.5) - betaln(0.5, 0.5) + math.log(miss)

        def excess(log_share: float) -> float:
            return float(count * log_share + (n - count) * math.log1p(-math.exp(log_share)) - level)

        if count in (0, n):
            return math.exp(level / n) if count else 0.0
        return math.exp(brentq(excess, level / count - 1, math.log(count / n)))

    return np.array([lower(count)]), np.array([1 - lower(n - count)])


def mixture(age: Value, miss: float) -> Value:
    """The normal-mixture boundary in standard errors. It is tightest where `age` is about 8."""
    return np.sqrt((1 + 1 / age) * np.log((1 + age) / miss**2))


def as_student(z: Value, count: float) -> Value:
    """As far beyond z as Student's t for so many observations is beyond the normal."""
    return np.sqrt((count - 1) * np.expm1(z * z * (count - 2.5) / (count - 2) ** 2))


def boundary(judged: Reliability, correlation_times: Value, miss: float) -> Floats:
    """The critical value of each component; infinite until the run can be believed."""
    z = mixture(correlation_times / _SCALE, miss)
    return _if_believed(judged, z * judged.widening(z))


def boundary_for_replications(judged: Reliability, count: float, miss: float) -> Floats:
    t = as_student(mixture(count / FEWEST_INDEPENDENT, miss), count)
    return _if_believed(judged, t * judged.widening(1.96))


def _if_believed(judged: Reliability, t: Value) -> Floats:
    believed = (judged.for_correlation <= 1) & (judged.for_skew <= 1) & (judged.error > 0)
    return np.where(believed, t, math.inf)


def _correlation_times(evidence: Evidence, stop: int) -> Floats:
    """The run's length in those. It has to go on, though the blocks' effective size levels off."""
    found, single = single_series(evidence)
    worth = np.fmin((single / found.error) ** 2, stop / LEAST_MEMORY)
    if not evidence.is_mean_of_series:
        worth = np.full(evidence.estimate().size, worth.min())
    return worth
