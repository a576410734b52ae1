"""Confidence intervals: centre ± t · σ̂/√n."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Floats, Value
from ..batching.layout import Layout
from ..critical import curve, kappa
from ..results import Interval
from .bands import component_level
from .evidence import Evidence

ALTERNATIVES = ("two-sided", "less", "greater")


class Scale(NamedTuple):
    """σ̂ for each component, and the number of observations whose root divides it."""

    sigma: Floats
    n: int


# A method takes the layout, and for each component: the mean of what the batches gave, how far that
# lies from the statistic on the observations that they span, and their root mean square deviation.
# The modulus of a complex number is a hypotenuse that cannot overflow, for floats and arrays alike.


def _ob1(layout: Layout, mean: Value, gap: Value, rms: Value) -> Value:
    return math.sqrt(layout.size * layout.span / (layout.span - layout.size)) * abs(rms + 1j * gap)


def _ob2(layout: Layout, mean: Value, gap: Value, rms: Value) -> Value:
    return math.sqrt(layout.size / kappa(layout.size / layout.offset, layout.batches)) * rms


def _ob3(layout: Layout, mean: Value, gap: Value, rms: Value) -> Value:
    return abs(rms + 1j * mean)


METHODS: dict[str, Callable[..., Value]] = {"ob1": _ob1, "ob2": _ob2, "ob3": _ob3}


def scale(evidence: Evidence, method: str) -> Scale:
    """Infinite where there are too few batches, or the statistic is undefined on one.

    From approximate values, it is the most that the exact σ̂ can be.
    """
    sigma, n = _scale(evidence, method)
    if (slack := evidence.slack) is None or evidence.layout.batches < 2:
        return Scale(sigma, n)
    # Each σ̂ is a norm of the batches' deviations, so the triangle inequality bounds its error.
    off = slack.batches + slack.spanned if method == "ob1" else slack.batches
    with np.errstate(all="ignore"):
        return Scale(np.fmin(sigma + METHODS[method](evidence.layout, 0, 0, off), math.inf), n)


def centre_slack(evidence: Evidence, method: str) -> Value:
    """The most by which each component of the centre can be off."""
    if evidence.slack is None:
        return 0.0
    return evidence.slack.batches if method == "ob2" else evidence.slack.estimate


def _scale(evidence: Evidence, method: str) -> Scale:
    layout, spread, spanned = evidence.layout, evidence.series.spread, evidence.spanned
    if layout.batches < 2:
        return Scale(np.full(spanned.size, math.inf), max(1, evidence.n))
    n = layout.span if method == "ob2" else evidence.n
    if spanned.size == 1:  # plain floats are many times as quick as arrays of one
        mean, remainder, rms = spread.ravel().tolist()
        gap = (mean - spanned.item()) + remainder
        defined = abs(mean) + abs(gap) + rms < math.inf
        return Scale(
            np.array([METHODS[method](layout, mean, gap, rms) if defined else math.inf]), n
        )
    with np.errstate(all="ignore"):
        gaps = (spread[0] - spanned.ravel()) + spread[1]
        sigma = METHODS[method](layout, spread[0], gaps, spread[2])
        return Scale(np.where(np.isfinite(sigma + gaps), sigma, math.inf), n)


def critical(layout: Layout, method: str, level: float) -> float:
    """The two-sided critical value. A level below zero gives its mirror image, for one side."""
    if layout.batches < 2:
        return math.inf
    if level == 0:
        return 0.0
    t = curve(method, abs(level), layout.size / layout.offset).value(layout.batches)
    return math.copysign(t, level)


def centre(evidence: Evidence, estimate: Floats, method: str) -> Floats:
    if method == "ob2" and evidence.layout.batches:
        return np.broadcast_to(evidence.series.spread[0], estimate.size).reshape(estimate.shape)
    return estimate


@np.errstate(all="ignore")
def interval(
    evidence: Evidence,
    estimate: Floats,
    method: str,
    level: float,
    alternative: str,
    simultaneous: bool = False,
) -> Interval:
    layout = evidence.layout
    sigma, count = scale(evidence, method)
    sigma = sigma.reshape(estimate.shape)
    each = component_level(evidence, method, level, alternative) if simultaneous else level
    t = critical(layout, method, each if alternative == "two-sided" else 2 * each - 1)
    middle = centre(evidence, estimate, method)
    bounded = np.isfinite(sigma) & np.isfinite(middle)
    error = np.where(bounded, sigma / math.sqrt(count), math.inf)
    side = np.where(bounded, t * error, math.inf)
    if evidence.slack is not None:
        side = np.fmin(side + np.reshape(centre_slack(evidence, method), side.shape), math.inf)
    return Interval(
        estimate=middle,
        low=np.where(bounded & (alternative != "less"), middle - side, -math.inf),
        high=np.where(bounded & (alternative != "greater"), middle + side, math.inf),
        half_width=abs(side),
        standard_error=error,
        variance_constant=sigma * sigma,
        critical_value=t,
        confidence_level=level,
        method=method,
        n=evidence.n,
        discarded=evidence.discarded,
        batch_size=layout.size,
        offset=layout.offset,
        batches=layout.batches,
        beta=layout.beta,
        exact=evidence.exact,
        simultaneous=simultaneous,
    )
