"""Confidence intervals: centre ± t · σ̂/√n."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Floats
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


def _ob1(evidence: Evidence) -> Scale:
    layout, (mean, remainder, rms) = evidence.layout, evidence.series.spread
    gap = (mean - evidence.spanned.ravel()) + remainder
    factor = layout.size * layout.span / (layout.span - layout.size)
    return Scale(math.sqrt(factor) * np.hypot(rms, gap), evidence.n)


def _ob2(evidence: Evidence) -> Scale:
    layout = evidence.layout
    factor = layout.size / kappa(layout.size / layout.offset, layout.batches)
    return Scale(math.sqrt(factor) * evidence.series.spread[2], layout.span)


def _ob3(evidence: Evidence) -> Scale:
    mean, _, rms = evidence.series.spread
    return Scale(np.hypot(mean, rms), evidence.n)


METHODS: dict[str, Callable[[Evidence], Scale]] = {"ob1": _ob1, "ob2": _ob2, "ob3": _ob3}


def scale(evidence: Evidence, method: str) -> Scale:
    """Infinite where there are too few batches, or the statistic is undefined on one."""
    if evidence.layout.batches < 2:
        return Scale(np.full(evidence.spanned.size, math.inf), max(1, evidence.n))
    with np.errstate(all="ignore"):
        sigma, count = METHODS[method](evidence)
        defined = np.isfinite(sigma + evidence.series.spread[0] + evidence.spanned.ravel())
    return Scale(np.where(defined, sigma, math.inf), count)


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
