"""OB-I on the batches of several long runs, about their common centre."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.ends import ends
from ..inference.methods.ob1 import OB_I
from ..inference.pooled import RunBatches
from ..results import Interval
from ..statistics.base import merge_runs
from ..stores.merging import JoinedRows, MergedRuns, QuantileShift, average
from ..stream.state import StreamState
from .influence_batches import influence_batches, lengthened

# Batches of influence values are at least the pool's length over this. With many short runs, each
# run is then one batch, and so no correlation inside it is missed.
_FEWEST_PARTS = 20
# Student's interval gives every run an equal say, so one wild value in a tiny run would rule it.
_LEAST_COMPARED = 1 / 100  # of the longest run

DISAGREEMENT = (
    "the runs disagree by more than their own batches allow, so the interval was widened to "
    "Student's on their estimates; they may be too short, or stuck in different regimes"
)
AVERAGED = (
    "the statistic cannot be worked out on all the observations together, since they are too many "
    "or were not kept, so the estimate is the average of the runs' own, and keeps their bias"
)


class _Width(NamedTuple):
    """A standard error for each component, with its critical value and the batches behind it."""

    error: Floats
    t: float
    batches: dict[str, Any]  # as the fields of a result


def of_batches(runs: dict[int, StreamState], level: float) -> Interval:
    """Of two or more runs, none of them empty, by their place among the user's."""
    states = list(runs.values())
    first = states[0]
    if first.store.is_average:
        return _of_means(runs, level)
    summaries = [run.store.run_summary(condensed=False) for run in states]
    merged = merge_runs(first.statistic, first.observation, summaries)
    if merged.batch_influence(0, first.store, Layout(first.n, first.n, 1)) is not None:
        return _of_influence(states, merged, level)
    if isinstance(merged, JoinedRows):
        return _of_function(states, merged.rows, level)
    check.warn(AVERAGED)
    return _of_means(runs, level)


@np.errstate(all="ignore")
def _of_means(runs: dict[int, StreamState], level: float) -> Interval:
    states = list(runs.values())
    parts = [_own_batches(run) for run in states]
    for (at, run), part in zip(runs.items(), parts, strict=True):
        if not np.isfinite(part[2:]).all():
            why = run.batches.batch_estimates().undefined
            why = why or f"the statistic is undefined on a run of {run.n:,}"
            check.warn_unbounded(f"in streams[{at}], {why}")
            break
    centre = average(*_estimates(parts)).reshape(states[0].batches.estimate().shape)
    return _interval(states, centre, _widened(_width(parts, level), parts, level), level)


def _of_influence(runs: list[StreamState], merged: MergedRuns, level: float) -> Interval:
    layouts = {i: run.batches.layout()[0] for i, run in enumerate(runs) if run.n > merged.lag}
    size = merged.n // _FEWEST_PARTS
    width = _Width(np.full(merged.estimate.size, math.nan), math.inf, Layout(1, 1, 0).fields())
    if len(layouts) > 1 or any(each.batches > 2 for each in layouts.values()):
        own, long = [], []
        for i, layout in layouts.items():
            store = runs[i].store
            batches = influence_batches(merged, i, store, layout)
            own.append(batches)
            longer = layout if runs[i].batches.fixed else lengthened(store.count, layout, size)
            if longer != layout:
                batches = influence_batches(merged, i, store, longer)
            long.append(batches)
        width = _widened(_width(long, level, merged.lag), _comparable(own), level)
    if not np.isfinite(width.error + merged.estimate.ravel()).all():
        name, why = type(runs[0].statistic).__name__, runs[0].traits.undefined
        check.warn_unbounded(
            f"{name} is undefined on the runs together, or without one of their batches, where "
            f"there are too few observations or {why}"
        )
    return _interval(runs, merged.estimate, width, level, merged.shift, merged.bound)


def _of_function(runs: list[StreamState], rows: Floats, level: float) -> Interval:
    """OB-I on the runs laid end to end, with batches chosen as those of the longest run are."""
    longest = max(runs, key=lambda run: run.n)
    options = dataclasses.replace(longest.options, warmup=0, window=None, method=None)
    joined = StreamState(longest.statistic, longest.observation, options)
    joined.extend(rows)
    found = OB_I.interval(joined.batches, level)
    layout, size = joined.batches.layout()[0], np.size(found.estimate)
    width = _Width(np.ravel(found.standard_error), found.critical_value, layout.fields())
    parts = [
        RunBatches(part.n, part.layout, *(np.broadcast_to(x, size) for x in part[2:]))
        for part in map(_own_batches, runs)
        if part.estimate.size in (1, size)
    ]
    width = _widened(width, _comparable(parts), level)
    return _interval(runs, np.asarray(found.estimate), width, level)


def _comparable(parts: list[RunBatches]) -> list[RunBatches]:
    least = _LEAST_COMPARED * max((part.n for part in parts), default=0)
    return [part for part in parts if part.n >= least and np.isfinite(part[2:]).all()]


@np.errstate(all="ignore")
def _own_batches(run: StreamState) -> RunBatches:
    batches, flat = run.batches.batch_estimates(), run.batches.estimate().ravel()
    if batches.layout.batches < 2:  # too short for two batches, so it is one
        return RunBatches(run.n, Layout(run.n, run.n, 1), flat, flat, *np.zeros((2, len(flat))))
    spanned, (mean, remainder, rms) = batches.spanned.ravel(), batches.moments.spread
    found = np.broadcast_arrays(flat, spanned, (mean - spanned) + remainder, rms)
    return RunBatches(run.n, batches.layout, *np.array(found))


def _estimates(parts: list[RunBatches]) -> tuple[Floats, Floats]:
    """The runs' estimates, and their lengths."""
    return np.array([part.estimate for part in parts]), np.array([part.n for part in parts], float)


@np.errstate(all="ignore")
def _width(parts: list[RunBatches], level: float, lag: int = 0) -> _Width:
    layouts = [part.layout for part in parts]
    main = max(layouts, key=lambda layout: (layout.span, layout))
    batches = {
        "batch_size": main.size + lag,
        "offset": main.offset,
        "batches": sum(layout.batches for layout in layouts),
        "beta": main.size / sum(layout.span for layout in layouts),
    }
    error = pooled.sigma(parts) / math.sqrt(sum(part.n for part in parts))
    return _Width(error, pooled.critical(layouts, level), batches)


@np.errstate(all="ignore")
def _widened(width: _Width, parts: list[RunBatches], level: float) -> _Width:
    """Student's on the runs, where they disagree and that is wider."""
    if len(parts) < 2:
        return width
    estimates, lengths = _estimates(parts)
    if not (apart := pooled.disagree(estimates, lengths, *pooled.within(parts))).any():
        return width
    check.warn(DISAGREEMENT)
    spread, student_t = pooled.student(estimates, lengths, level)
    side = width.t * width.error
    wider = apart & (student_t * spread > side)
    t = student_t if wider.all() else width.t
    return width._replace(error=np.where(wider, student_t * spread, side) / t, t=t)


@np.errstate(all="ignore")
def _interval(
    runs: list[StreamState],
    estimate: Floats,
    width: _Width,
    level: float,
    shift: QuantileShift | None = None,
    bound: Floats | float = 0.0,
) -> Interval:
    centre, n = estimate.ravel(), sum(run.n for run in runs)
    error = np.where(np.isfinite(width.error + centre), width.error, math.inf)
    side = width.t * error + bound
    low, high = ends(centre, side, side, shift)
    if shift:
        side, error = np.maximum(centre - low, high - centre), (high / 2 - low / 2) / width.t
    return Interval(
        estimate=estimate,
        low=np.fmax(low, -math.inf).reshape(estimate.shape),
        high=np.fmin(high, math.inf).reshape(estimate.shape),
        half_width=side.reshape(estimate.shape),
        standard_error=error.reshape(estimate.shape),
        variance_constant=(n * error * error).reshape(estimate.shape),
        critical_value=width.t,
        confidence_level=level,
        method="pooled",
        n=n,
        discarded=0,
        exact=all(run.store.exact for run in runs),
        **width.batches,
    )
