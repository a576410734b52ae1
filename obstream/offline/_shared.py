"""What the offline procedures have in common."""

import math
from typing import Any

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..results import Interval


@np.errstate(all="ignore")
def deviation(values: Floats, axis: int = 0, ddof: int = 1) -> Floats:
    """The standard deviation: exactly 0 for equal values, and safe where squares would overflow."""
    centred = values - values.take([0], axis)
    unit = abs(centred).max(axis, keepdims=True)
    return (centred / np.where(unit > 0, unit, 1)).std(axis, ddof=ddof) * unit.squeeze(axis)


@np.errstate(all="ignore")
def tails(values: Floats, level: float) -> Floats:
    """The two quantiles that hold `level` of the values between them."""
    return np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)


@np.errstate(all="ignore")
def assemble(
    method: str,
    level: float,
    n: int,
    layout: Layout,
    estimate: Floats,
    ends: tuple[Any, Any] = (math.nan, math.nan),
    error: Any = math.nan,
    critical_value: float = math.nan,
) -> Interval:
    """The interval, unbounded in each component whose estimate or standard error is undefined."""
    defined = np.isfinite(estimate) & np.isfinite(error)
    low = np.where(defined & np.isfinite(ends[0]), ends[0], -math.inf)
    high = np.where(defined & np.isfinite(ends[1]), ends[1], math.inf)
    error = np.where(defined, error, math.inf)
    return Interval(
        estimate=estimate,
        low=low,
        high=high,
        half_width=np.where(defined, np.maximum(high - estimate, estimate - low), math.inf),
        standard_error=error,
        variance_constant=max(n, 1) * error * error,
        critical_value=critical_value,
        confidence_level=level,
        method=method,
        n=n,
        discarded=0,
        exact=True,
        **layout.fields(),
    )
