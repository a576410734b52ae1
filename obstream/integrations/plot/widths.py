"""The half-width against the number of replications."""

from __future__ import annotations

import math
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats
from ...offline import replication_table
from ...results import ReplicationTable, precision_label
from ...statistics import Statistic
from ...statistics.mean import MEAN
from ...stopping import StoppingRule
from ...stopping.precision import Precision
from ...stopping.rule import loop_of
from ...stream import Subject, options_of
from ..trace import Trace
from . import canvas
from .canvas import ACCENT, MAIN
from .panels import is_group, panels

_LOG_FROM = 300  # replications
_FIRST_IN_VIEW = 4  # with fewer, Student's t is so large that it would flatten the rest
_MOST_MARKED = 60


class _WidthCurve(NamedTuple):
    """Half-widths by count, with the precision wanted and the count at which the rule stops."""

    counts: Floats
    estimate: Floats
    half_width: Floats
    level: float
    relative: float | None = None
    absolute: float | None = None
    stopped_at: int | None = None
    unit: str = "Replications"


def half_width(
    source: Any,
    statistic: Statistic | None = None,
    *,
    color: Any = MAIN,
    ax: Any = None,
    **options: Any,
) -> Any:
    """Plot the half-width against the number of replications, with the precision as a line.

    If the only precision is a relative one, the half-width is shown as a share of the estimate.

    Args:
        source: A `ReplicationTable`, or one number for each replication. Or a `Trace`, which shows
            its first component, and its precision if it feeds the `StoppingRule` of one stream.
        statistic: What to estimate from numbers; the mean by default.
        color: Any Matplotlib colour.
        ax: The axes to draw on; those of a new figure by default. For a group, one for each member.
        **options: For numbers, those of `replication_table`, such as `relative`.

    Examples:
        >>> import obstream as ob
        >>> ob.plot.half_width([9, 11, 10, 12, 10, 11], relative=0.1).get_xlabel()
        'Replications'
    """
    if isinstance(source, Trace) and is_group(source):
        return panels(half_width, source, ax, statistic=statistic, color=color, **options)
    curve = _curve(source, statistic, options)
    counts, widths = curve.counts, curve.half_width
    as_share = bool(curve.relative) and not curve.absolute
    with np.errstate(all="ignore"):
        size = np.ones(len(counts)) if as_share else abs(curve.estimate)
        widths = widths / abs(curve.estimate) if as_share else widths
        wanted = np.fmax(size * (curve.relative or math.nan), curve.absolute or math.nan)
    ax = canvas.axes(ax)
    ax.set(xlabel=curve.unit, ylabel="Half-width / estimate" if as_share else "Half-width")
    if not (bounded := np.isfinite(widths)).any():
        why = "unbounded" if np.isinf(curve.half_width).all() else "round an estimate of zero"
        canvas.note(ax, f"The interval is {why}", blank=True)
        return ax
    from matplotlib import ticker

    later = bounded & (counts >= _FIRST_IN_VIEW)
    in_view = np.append(widths[later if later.sum() > 1 else bounded], wanted[-1])
    low, high = np.nanmin(in_view), np.nanmax(in_view)
    log = counts[-1] >= _LOG_FROM
    log_y = log and 0 < 10 * low < high
    span = canvas.widened(ax, (low / 1.5, 3 * high) if log_y else (0, 1.05 * high or 1))
    right = max(counts[-1] * (1.1 if log else 1.02), ax.get_xlim()[1] if ax.has_data() else 0)
    marker = "o" if counts[-1] <= _MOST_MARKED or bounded.sum() == 1 else ""
    label = f"{canvas.percent(curve.level)} interval"
    shown = np.where(bounded, widths, math.nan)
    ax.plot(counts, shown, color=color, marker=marker, markersize=3, label=label)
    if precision := precision_label(curve.relative, curve.absolute):
        ax.plot(counts, wanted, color=canvas.ink(ax), ls="--", lw=1, label=f"Wanted: {precision}")
    if stop := curve.stopped_at:
        at = np.interp(stop, counts, shown)
        ax.plot(stop, at, "D", color=ACCENT, label=f"The rule stops at {stop:,}")
    canvas.count_axis(ax, curve.unit, counts[bounded][0] / 1.1 if log else 0, right, log)
    if log_y and span[0] > 0:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
        ax.yaxis.set_minor_locator(ticker.NullLocator())
    ax.yaxis.set_major_formatter(lambda y, _: f"{100 * y:g}%" if as_share else f"{y:g}")
    ax.set_ylim(span)
    if not high:
        canvas.note(ax, "The interval has zero width")
    canvas.legend(ax, columns=1)
    return ax


def _curve(source: Any, statistic: Statistic | None, options: dict[str, Any]) -> _WidthCurve:
    if isinstance(source, Subject):
        raise TypeError(
            f"source must be a ReplicationTable, a Trace or numbers, not {brief(source)}, which "
            f"keeps no history; feed it through obstream.plot.Trace"
        )
    if not isinstance(source, ReplicationTable | Trace):
        source = replication_table(source, MEAN if statistic is None else statistic, **options)
    elif statistic is not None or options:
        given = "statistic" if statistic is not None else next(iter(options))
        raise TypeError(f"{given} is for numbers; a {type(source).__name__} has its own already")
    if isinstance(source, Trace):
        return _of_trace(source)
    return _WidthCurve(
        source.replication.astype(float),
        source.estimate,
        source.half_width,
        source.confidence_level,
        source.relative,
        source.absolute,
        source.stopped_at,
    )


def _of_trace(trace: Trace) -> _WidthCurve:
    seen, *ends = trace.history()
    estimate, low, high = (each.reshape(len(seen), -1)[:, 0] for each in ends)
    with np.errstate(all="ignore"):
        widths = np.fmin(np.maximum(estimate - low, high - estimate), math.inf)
    subject, options = trace.stream, options_of(trace.stream)
    unit = "Replications" if options.independent else "Observations"
    curve = _WidthCurve(seen, estimate, widths, options.confidence_level, unit=unit)
    if isinstance(subject, StoppingRule) and isinstance(goal := loop_of(subject).goal, Precision):
        stop = loop_of(subject).stop
        curve = curve._replace(
            relative=goal.relative,
            absolute=None if goal.absolute is None else float(goal.absolute.flat[0]),
            stopped_at=stop.n_seen if stop and stop.reason == "precision" else None,
        )
    return curve
