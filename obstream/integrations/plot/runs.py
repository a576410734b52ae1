"""An interval over the course of a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import timedelta
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _arguments as check
from ..._time import duration
from ...groups import Group
from ...inference.methods.anytime import Anytime
from ...monitoring import Monitor
from ...statistics import Statistic
from ...statistics.mean import MEAN
from ...stream import Stream, Subject, options_of, reading
from ..trace import History, Trace
from . import canvas
from .canvas import GREY, MAIN
from .panels import is_group, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANGE_SHOWN = 1000  # the last count over the first
_LOG_FROM = 100
_FEWEST_IN_VIEW = 6


def interval(
    source: Any,
    statistic: Any = None,
    *,
    truth: Any = None,
    component: int = 0,
    color: Any = MAIN,
    ax: Any = None,
    **options: Any,
) -> Any:
    """Plot the interval as the run grows, with the warm-up shaded.

    The confidence level holds at each count alone. Only with `method="anytime"` does it hold along
    the whole curve.

    Args:
        source: A `Trace`, or finished data. A mapping of names to arrays is a group.
        statistic: What to estimate from finished data; the mean by default. Or the mapping that
            makes a `Group`.
        truth: A level at which to draw a line. For a group, a mapping of names to levels.
        component: Which component of a vector statistic to show, from 0.
        color: Any Matplotlib colour.
        ax: The axes to draw on; those of a new figure by default. For a group, one for each member.
        **options: For finished data, those of `Stream`.

    Examples:
        >>> import obstream as ob
        >>> ax = ob.plot.interval(ob.testbed.AR1(0.9).sample(10_000, rng=1), truth=0)
        >>> ax.figure.savefig("interval.png")
    """
    if not isinstance(truth, Mapping | None):
        truth = check.real("truth", truth)
    trace = _traced(source, statistic, options)
    if is_group(trace):
        return panels(interval, trace, ax, truth=truth, component=component, color=color)
    truth = None if truth is None else check.real("truth", truth)
    stream = trace.stream
    settings, warmup = options_of(stream), warmup_of(stream)
    history = one_component(trace.history(), component)
    last = history.seen[-1]
    fixed = settings.warmup if isinstance(settings.warmup, int) else 0
    log = last >= _LOG_FROM and not settings.window
    first = max(min(last / _RANGE_SHOWN, warmup / 4 or math.inf), min(10, warmup or 10) / 1.5)
    # An automatic warm-up is cut only once the run is twice as long.
    since = max(first**0.8 * last**0.2 if log else last / 16, (1.25 if fixed else 3) * warmup)
    component = component if np.isfinite(history.estimate).any() else 0
    ax, span = canvas.axes(ax), span_since(history, since, [] if truth is None else [truth])
    draw_history(ax, stream, history, component, first if log else 0, span, color)
    if truth is not None:
        ax.axhline(truth, color=canvas.ink(ax), linestyle="--", lw=1, label="True value")
    if warmup:
        left = ax.get_xlim()[0]
        ax.axvspan(left, warmup, color=GREY, alpha=0.18, lw=0, label=f"Warm-up ({warmup:,.0f})")
    runs_off = (history.estimate[history.seen >= max(first, warmup)] > span[1]).any()
    # The legend keeps clear of a transient: over a wide warm-up, or else narrow and to the right.
    wide = log and warmup > first and math.log(warmup / first) > 0.45 * math.log(last / first)
    canvas.legend(ax, columns=1 if runs_off or wide else 2, side="left" if wide else "right")
    return ax


def warmup_of(stream: Subject) -> int:
    """How many observations it has dropped first. A window discards too, but that is no warm-up."""
    with reading(stream) as state:
        fixed = state.options.warmup if isinstance(state.options.warmup, int) else 0
        return min(fixed, state.seen) if state.options.window else state.discarded


def _window_of(stream: Subject) -> str | None:
    """How far back the interval reaches, in words."""
    if isinstance(stream, Monitor):
        lengths = [*stream.period[-1:], stream.window]  # an automatic window covers the period
        if durations := [each for each in lengths if isinstance(each, timedelta)]:
            return str(duration(durations[-1]))
    window = options_of(stream).window
    return f"{window:,}" if window else None


def _traced(source: Any, statistic: Statistic | None, options: dict[str, Any]) -> Trace:
    if isinstance(source, Trace):
        if statistic is not None or options:
            given = "statistic" if statistic is not None else next(iter(options))
            raise TypeError(f"{given} is for finished data; a Trace has its stream already")
        return source
    if isinstance(source, Subject):
        raise TypeError(
            f"source must be a Trace or data, not {brief(source)}, which keeps no history; "
            f"feed it through obstream.plot.Trace"
        )
    wanted: Any = MEAN if statistic is None else statistic
    if isinstance(source, Mapping) and not isinstance(wanted, Mapping):
        wanted = dict.fromkeys(source, wanted)
    trace = Trace((Group if isinstance(wanted, Mapping) else Stream)(wanted, **options))
    trace.update_many(source)
    return trace


def one_component(history: History, component: int) -> History:
    seen, *ends = history
    columns = [each.reshape(len(seen), -1) for each in ends]
    known = np.isfinite(history.estimate).any()  # or else the shape may not be
    at = canvas.checked_component(component, columns[0].shape[1]) if known else 0
    return History(seen, *(each[:, at] for each in columns))


def span_since(history: History, since: float, levels: list[float]) -> tuple[float, float]:
    """Limits for the later part. A transient, or the first intervals, would flatten the rest."""
    later = history.seen >= since
    if np.isfinite(history.estimate[later]).sum() < _FEWEST_IN_VIEW:
        later[:] = True
    return canvas.limits(*(each[later] for each in history[1:]), levels, margin=0.05)


def draw_history(
    ax: Axes,
    stream: Subject,
    history: History,
    component: int,
    first: float | None,
    span: tuple[float, float],
    color: Any,
) -> None:
    """From the count `first` on a logarithmic axis, or from 0 on a linear one.

    With no `first`, the x axis is the caller's.
    """
    start = 0 if first is None else max(0, int(np.searchsorted(history.seen, first)) - 1)
    seen, estimate, low, high = (each[start:] for each in history)
    bounded, known = np.isfinite(low) & np.isfinite(high), np.isfinite(estimate)
    span = canvas.widened(ax, span)
    options = options_of(stream)
    if first is not None:
        right = max(seen[-1], 1, ax.get_xlim()[1] if ax.has_data() else 0)
        unit = "Replications" if options.independent else "Observations"
        canvas.count_axis(ax, unit, first, right, log=first > 0)
    window, name = _window_of(stream), canvas.describe(stream, component)
    ax.set_ylabel(f"{name}, last {window}" if window else name)
    if not known.any():
        canvas.note(ax, "No estimate yet" if stream.n_seen else "No observations yet", blank=True)
        return
    marker = "o" if known.sum() == 1 else ""
    ax.plot(seen, estimate, color=color, marker=marker, clip_on=not marker, label="Estimate")
    kind = "anytime interval" if options.method == Anytime.name else "interval"
    label = f"{canvas.percent(options.confidence_level)} {kind}"
    if bounded.sum() > 1:
        low, high = (np.where(bounded, each, math.nan) for each in (low, high))
        ax.fill_between(seen, low, high, color=color, alpha=0.25, lw=0, label=label)
    elif bounded.any():
        ends = low[bounded], high[bounded]
        ax.vlines(seen[bounded], *ends, color=color, alpha=0.35, lw=6, clip_on=False, label=label)
    if not bounded[-1]:
        canvas.note(ax, "The interval is unbounded")
    elif low[-1] == high[-1]:
        canvas.note(ax, "The interval has zero width")
    ax.set_ylim(span)
