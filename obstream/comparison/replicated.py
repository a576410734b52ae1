"""Compares two systems on whole replications, which may share their random numbers."""

import dataclasses
import math

import numpy as np

from .._types import Floats
from ..inference import pooled
from ..inference.checks.stopping import joint_critical_value
from ..inference.clusters import cluster_error
from ..replications.finished import FinishedRuns
from ..results import Interval
from ..stores.influence import jump, slope
from ..stores.paired import contrast

_ROUNDING = 1e-12  # of the sides' own errors


@np.errstate(all="ignore")
def paired_replications(
    a: FinishedRuns, b: FinishedRuns, ratio: bool, period: float | None, level: float
) -> Interval:
    """Student's interval on the differences of the clusters' influences, widened for their skew."""
    own = a.interval(level)
    baseline = a.evidence.estimate()
    estimate = contrast(baseline, b.evidence.estimate(), ratio, period)
    flat = estimate.ravel()
    errors_a, margin_a = _in_values(a)
    errors_b, margin_b = _in_values(b)
    # The linearisation of b − a, or of b / a.
    weight_a = flat if ratio else np.ones_like(flat)
    scale = abs(baseline.ravel()) if ratio else 1
    gaps = (errors_b - weight_a * errors_a) / scale
    margin = (margin_b + abs(weight_a) * margin_a) / scale
    if (abs(gaps) <= _ROUNDING * abs(errors_b).max(axis=0) / scale).all():
        gaps[:] = 0

    shares = np.maximum(a.shares, b.shares)
    clusters = cluster_error(gaps, shares)
    if not ((shares < 1).all() and a.evidence.n and b.evidence.n):  # a side has no spread
        clusters = clusters._replace(error=np.full(flat.size, math.inf))
    t = joint_critical_value(level, 1, clusters.effective_count)
    below, above = ((side + margin).reshape(estimate.shape) for side in clusters.sides(t))
    error = np.fmin(clusters.error, math.inf).reshape(estimate.shape)
    n = a.evidence.n + b.evidence.n
    return dataclasses.replace(
        own,
        estimate=estimate,
        low=np.fmax(estimate - below, -math.inf),
        high=np.fmin(estimate + above, math.inf),
        half_width=np.fmin(np.maximum(below, above), math.inf),
        standard_error=error,
        variance_constant=max(1, n) * error * error,
        critical_value=t,
        n=n,
        discarded=a.evidence.n_seen + b.evidence.n_seen - n,
        batches=clusters.effective_count,
        replications=max(a.evidence.replications, b.evidence.replications),
    )


def _in_values(runs: FinishedRuns) -> tuple[Floats, Floats | float]:
    """Each cluster's error in the statistic's units, and a margin that pairing does not cancel."""
    merged = runs.evidence.merged
    if merged is None or merged.shift is None:
        return runs.errors, 0.0 if merged is None else merged.bound
    error = pooled.norm(runs.errors, np.ones(len(runs.errors)))
    return runs.errors * slope(merged.shift, error), jump(merged.shift, error)
