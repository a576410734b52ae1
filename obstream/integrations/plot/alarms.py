"""A monitor's alarms, over the interval of its window."""

from __future__ import annotations

from datetime import datetime
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._time import as_time
from ...monitoring import Monitor
from ...results import Alarm
from ..trace import History, Trace
from . import canvas
from .canvas import ALARM, GREY, MAIN
from .runs import draw_history, one_component, span_since

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ALARM_LINES = 40
_MARKS = {
    "up": ("^", "Alarm up"),
    "down": ("v", "Alarm down"),
    "gap": ("s", "Gap"),
    "frozen": ("D", "Frozen"),
}


def monitor(source: Trace | Monitor, *, color: Any = MAIN, ax: Axes | None = None) -> Axes:
    """Plot a monitor's alarms and target, with the interval of its window.

    Each alarm has a marker for its kind, and is shaded from its onset. If the monitor is given
    times, they are the x axis.

    Args:
        source: A `Trace` of a monitor, which gives the interval over the whole run; or a bare
            `Monitor`, which has only the present one.
        color: Any Matplotlib colour.
        ax: The axes to draw on; those of a new figure by default.

    Examples:
        >>> import obstream as ob
        >>> trace = ob.plot.Trace(ob.Monitor(window=640))
        >>> trace.update_many([3] * 1000 + [4] * 1000)
        >>> ob.plot.monitor(trace).get_ylabel()
        'Mean, last 640'
    """
    watcher = source.stream if isinstance(source, Trace) else source
    if not isinstance(watcher, Monitor):
        raise TypeError(f"source must be a Monitor or a Trace of one, not {brief(source)}")
    times, history = (source if isinstance(source, Trace) else Trace(watcher)).timed_history()
    history, alarms = one_component(history, 0), watcher.alarms
    target, tolerance = watcher.target, watcher.tolerance
    allowed = [] if target is None else [target - tolerance, target + tolerance]
    filled = (
        watcher.window if isinstance(watcher.window, int) else min(watcher.n, watcher.n_seen / 8)
    )
    ax, span = canvas.axes(ax), span_since(history, filled / 2, allowed)
    if times[-1] is None:
        draw_history(ax, watcher, history, 0, 0, span, color)
    else:
        history = History(np.array([_place(each) for each in times]), *history[1:])
        places = [history.seen[0], history.seen[-1], *(x for a in alarms for x in _stretch(a))]
        _time_axis(ax, times[-1], min(places), max(places))
        draw_history(ax, watcher, history, 0, None, span, color)
    if target is not None and tolerance:
        label = f"Target {target:g} ± {tolerance:g}"
        ax.axhspan(allowed[0], allowed[1], color=GREY, alpha=0.18, lw=0, label=label)
    elif target is not None:
        ax.axhline(target, color=canvas.ink(ax), linestyle="--", lw=1, label="Target")
    if alarms:
        _mark(ax, alarms)
    canvas.legend(ax, columns=3 if alarms else 2)
    return ax


def _place(time: Any) -> float:
    """Matplotlib counts dates in days. One with no zone is shown as it was given."""
    from matplotlib.dates import date2num

    return float(date2num(time)) if isinstance(time, datetime) else as_time(time)[0]  # type: ignore[no-untyped-call]


def _stretch(alarm: Alarm) -> tuple[float, float]:
    """From its onset to where it was raised. An old checkpoint's alarms have no onset."""
    if alarm.time is None:
        return alarm.index + 1 if alarm.onset is None else alarm.onset, alarm.index + 1
    return _place(alarm.time if alarm.onset_time is None else alarm.onset_time), _place(alarm.time)


def _time_axis(ax: Axes, latest: Any, left: float, right: float) -> None:
    from matplotlib import dates

    label = "Time"
    if isinstance(latest, datetime):
        ticks: Any = dates.AutoDateLocator("UTC", minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        ax.xaxis_date("UTC")
        ax.xaxis.set_major_locator(ticks)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, "UTC"))  # type: ignore[no-untyped-call]
        label += " (UTC)" if latest.tzinfo else ""
    ax.set(xlabel=label, xlim=canvas.widened(ax, (left - (left == right), right), "x"))


def _mark(ax: Axes, alarms: list[Alarm]) -> None:
    bottom, top = ax.get_ylim()
    if len(alarms) <= _MOST_ALARM_LINES:
        stretches = [_stretch(each) for each in alarms]
        ax.vlines([at for _, at in stretches], bottom, top, color=ALARM, lw=0.8, alpha=0.7)
        if begun := [(onset, at) for onset, at in stretches if onset < at]:
            onsets = [onset for onset, _ in begun]
            ax.vlines(onsets, bottom, top, color=ALARM, lw=0.8, linestyle=":", label="Onset")
        for onset, at in begun:
            ax.fill_between([onset, at], bottom, top, color=ALARM, alpha=0.1, lw=0)
    for kind, (marker, name) in _MARKS.items():
        if found := [_stretch(x)[1] for x in alarms if (x.direction or x.kind) == kind]:
            heights = np.full(len(found), bottom if kind == "down" else top)
            label = f"{name} ({len(found):,})"
            ax.plot(found, heights, marker, color=ALARM, clip_on=False, label=label)
    ax.set_ylim(canvas.limits(bottom, top, margin=0.04))
