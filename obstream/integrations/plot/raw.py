"""The data themselves."""

from __future__ import annotations

from reprlib import repr as brief
from typing import Any

import numpy as np

from ...stream import options_of
from ..trace import Trace
from . import canvas
from .canvas import GREY, MAIN
from .panels import is_group, panels
from .runs import warmup_of


def data(trace: Trace, *, component: int = 0, color: Any = MAIN, ax: Any = None) -> Any:
    """Plot the observations that went through a trace, with the warm-up shaded.

    Past 512 of them, it shows the range and the mean of each of at most 512 bins.

    Args:
        trace: A `Trace`.
        component: Which of the first 16 components of a vector observation to show, from 0.
        color: Any Matplotlib colour.
        ax: The axes to draw on; those of a new figure by default. For a group, one for each member.

    Examples:
        >>> import obstream as ob
        >>> trace = ob.plot.Trace(ob.Stream(warmup="auto"))
        >>> trace.update_many(ob.testbed.MM1(0.8, start=100).sample(10_000, rng=1))
        >>> ob.plot.data(trace).get_xlabel()
        'Observations'
    """
    if not isinstance(trace, Trace):
        raise TypeError(
            f"trace must be a Trace, not {brief(trace)}; feed the data through obstream.plot.Trace"
        )
    if is_group(trace):
        return panels(data, trace, ax, component=component, color=color)
    size, edges, *values = trace.bins()
    empty = len(edges) < 2
    at = 0 if empty else canvas.checked_component(component, values[0].shape[1])
    ax = canvas.axes(ax)
    unit = "Replications" if options_of(trace.stream).independent else "Observations"
    right = max(edges[-1] + 1, ax.get_xlim()[1] if ax.has_data() else 0)
    canvas.count_axis(ax, unit, 0, right, log=False)
    ax.set_ylabel(f"Component {at}" if values[0].shape[1] > 1 else "Value")
    if empty:
        canvas.note(ax, "No observations have gone through the trace", blank=True)
        return ax
    least, mean, most = (each[:, at] for each in values)
    span = canvas.widened(ax, canvas.limits(least, most, margin=0.03))
    if size == 1:
        marker = "." if len(least) <= 100 else ""
        ax.plot(edges[1:], least, color=color, lw=0.8, marker=marker, label="Observations")
    else:
        ends = (np.append(each, each[-1]) for each in (least, most))
        ax.fill_between(edges, *ends, step="post", color=color, alpha=0.25, lw=0, label="Range")
        centres = (edges[:-1] + edges[1:] + 1) / 2
        ax.plot(centres, mean, color=color, lw=0.8, label=f"Mean of each {size:,}")
    if warmup := warmup_of(trace.stream):
        ax.axvspan(0, warmup, color=GREY, alpha=0.3, lw=0, label=f"Warm-up ({warmup:,})")
        ax.axvline(warmup, color=GREY, lw=0.8)  # so that a short one still shows
    ax.set_ylim(span)
    canvas.legend(ax, columns=3)
    return ax
