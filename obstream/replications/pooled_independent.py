"""The classical interval on the observations of several streams, all of them independent."""

import math

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.methods.classical import CLASSICAL, classical_ends
from ..results import Interval
from ..statistics.base import merge_runs
from ..stores.merging import MergedRuns
from ..stream.state import StreamState


@np.errstate(all="ignore")
def of_independent(runs: list[StreamState], level: float) -> Interval | None:
    """None where it does not apply: to a user's function, or to runs that disagree."""
    first = runs[0]
    if not first.store.has_influence:
        return None
    summaries = [run.store.run_summary(condensed=False) for run in runs]
    merged = merge_runs(first.statistic, first.observation, summaries)
    if merged.n <= first.traits.least:
        return None
    sigma, freedom = _deviation(runs, merged)
    if pooled.disagree(merged.influence, merged.lengths, sigma, freedom).any():
        return None
    estimate = merged.estimate
    flat = estimate.ravel()
    error = sigma / math.sqrt(merged.n)
    tail = (1 - level) / 2
    found = classical_ends(first.statistic, merged.n, flat, error, freedom, merged.shift, tail)
    low = np.fmax(found.low - merged.bound, -math.inf)
    high = np.fmin(found.high + merged.bound, math.inf)
    half_width = np.fmin(np.maximum(flat - low, high - flat), math.inf)
    error = np.fmin(found.error, math.inf).reshape(estimate.shape)
    return Interval(
        estimate=estimate,
        low=low.reshape(estimate.shape),
        high=high.reshape(estimate.shape),
        half_width=half_width.reshape(estimate.shape),
        standard_error=error,
        variance_constant=merged.n * error * error,
        critical_value=found.t,
        confidence_level=level,
        method=CLASSICAL.name,
        n=merged.n,
        discarded=0,
        exact=all(run.store.exact for run in runs),
        **Layout(1, 1, merged.n).fields(),
    )


def _deviation(runs: list[StreamState], merged: MergedRuns) -> tuple[Floats, int]:
    """The standard deviation of one influence value, with its degrees of freedom."""
    if runs[0].store.is_average:
        within = np.array([run.store.series(run.n, run.store.block_size)[1] for run in runs])
        deviations = np.hypot(within, merged.influence)
        return pooled.norm(deviations, merged.lengths / (merged.n - 1)), merged.n - 1
    # A stream may have kept only blocks. A block's mean varies less by the root of its length.
    means = []
    lengths = []
    for at, run in enumerate(runs):
        size = min(max(run.store.block_size, 1 + merged.lag), run.n)
        found = merged.batch_influence(at, run.store, Layout.within(run.n, size, size))
        assert found is not None
        means.append(found)
        lengths.append(np.full(len(found), float(size - merged.lag)))
    values = np.vstack(means)
    weights = np.concatenate(lengths)
    freedom = max(1, len(values) - 1)
    return pooled.norm(values - weights @ values / weights.sum(), weights / freedom), freedom
