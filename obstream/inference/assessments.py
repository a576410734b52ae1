"""Bias, variance and the distribution of the error, from small batches."""

import math

import numpy as np

from ..results import Assessment
from .evidence import Evidence
from .methods.batch import BatchMethod
from .methods.ob1 import OB_I
from .methods.ob2 import OB_II

ASSESSMENT_METHODS = {method.name: method for method in (OB_I, OB_II)}
_MOST_COMPONENTS = 4096  # a covariance matrix then takes 128 MiB


@np.errstate(all="ignore")
def assessment(evidence: Evidence, method: BatchMethod = OB_I) -> Assessment:
    small, about_batches = evidence.small_batch_estimates(), method.centred_on_batches
    small.warn_if_undefined()
    estimate = evidence.estimate()
    n, (size, offset, batches), shape = small.n, small.layout, estimate.shape
    flat = estimate.ravel()
    if flat.size > _MOST_COMPONENTS:
        raise ValueError(
            f"the statistic has {flat.size:,} components; an assessment holds their covariance "
            f"matrix, and takes at most {_MOST_COMPONENTS:,}"
        )
    if batches < 2 or small.moments.spread.shape[1] != flat.size:
        bias = first_order = np.full(flat.size, math.nan)
        error = np.full(flat.size, math.inf)
        covariance, errors = np.full((flat.size, flat.size), math.inf), np.empty((0, flat.size))
    else:
        moments, shrink = small.moments, math.sqrt(size / n)
        mean, remainder, rms = moments.spread
        gap = (mean - flat) + remainder
        bias = 0 * rms if about_batches else shrink * gap
        first_order = size / (n - size) * gap
        error = np.where(np.isfinite(gap + rms), shrink * rms, math.inf)
        covariance = moments.correlation() * np.outer(error, error)
        np.fill_diagonal(covariance, error * error)
        errors = shrink * (moments.kept - (mean if about_batches else flat))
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
