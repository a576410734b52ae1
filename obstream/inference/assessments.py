"""Bias, variance and the distribution of the error, from small batches."""

import math

import numpy as np

from .._types import Floats
from ..results import Assessment
from .evidence import Evidence

ASSESSMENT_METHODS = ("ob1", "ob2")
_MOST_COMPONENTS = 4096


@np.errstate(all="ignore")
def assessment(evidence: Evidence, estimate: Floats, method: str) -> Assessment:
    n, (size, offset, batches), shape = evidence.n, evidence.layout, estimate.shape
    flat = estimate.ravel()
    if flat.size > _MOST_COMPONENTS:
        raise ValueError(
            f"the statistic has {flat.size:,} components; an assessment holds their covariance "
            f"matrix, and takes at most {_MOST_COMPONENTS:,}"
        )
    if batches < 2 or evidence.series.spread.shape[1] != flat.size:
        bias = first_order = np.full(flat.size, math.nan)
        error = np.full(flat.size, math.inf)
        covariance, errors = np.full((flat.size, flat.size), math.inf), np.empty((0, flat.size))
    else:
        series, shrink = evidence.series, math.sqrt(size / n)
        mean, remainder, rms = series.spread
        gap = (mean - flat) + remainder
        bias = shrink * gap if method == "ob1" else 0 * rms
        first_order = size / (n - size) * gap
        error = np.where(np.isfinite(gap + rms), shrink * rms, math.inf)
        covariance = series.correlation() * np.outer(error, error)
        np.fill_diagonal(covariance, error * error)
        errors = shrink * (series.kept - (flat if method == "ob1" else mean))
    return Assessment(
        bias=bias.reshape(shape),
        first_order_bias=first_order.reshape(shape),
        variance=covariance if shape else covariance[0, 0],
        standard_error=error.reshape(shape),
        mse=np.fmin(error * error + bias * bias, math.inf).reshape(shape),
        n=n,
        batch_size=size,
        offset=offset,
        batches=batches,
        _errors=errors.reshape(len(errors), *shape),
    )
