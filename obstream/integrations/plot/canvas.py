"""What the plots share: axes, labels and limits. Colours come from the user's style."""

from __future__ import annotations

import math
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from ... import _arguments as check
from ..._types import Floats
from ...stream import Subject, reading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAIN, ACCENT, ALARM, GREY = "C0", "C1", "C3", "0.5"
MISSING = 'plots need Matplotlib: install obstream\'s "plot" extra, or run: pip install matplotlib'
_LONGEST_NAME = 40
_NAMES = {"TimeAverage": "Time average", "Autoregression": "Slope"}
# The y limits with and without the legend's room, so that a second plot does not add it again.
_BEFORE_LEGEND: WeakKeyDictionary[Axes, dict[tuple[float, ...], tuple[float, float]]]
_BEFORE_LEGEND = WeakKeyDictionary()


def axes(ax: Axes | None, height: float = 4) -> Axes:
    """The given axes, or those of a new figure, so many inches high."""
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(MISSING, name="matplotlib") from error
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise TypeError(f"ax must be Matplotlib axes or None, not {brief(ax)}")
    from matplotlib import pyplot

    ax = pyplot.subplots(figsize=(6.4, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def ink(ax: Axes) -> Any:
    """The colour of text, which shows on a dark background too."""
    return ax.xaxis.label.get_color()


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def as_text(name: Any) -> str:
    """A user's name as a label: on one line, not too long, and never read as mathematics."""
    text = "".join(each if each.isprintable() else "?" for each in " ".join(str(name).split()))
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME // 2]}…{text[1 - _LONGEST_NAME // 2 :]}"
    return text.replace("$", r"\$")


def describe(stream: Subject, component: int = 0) -> str:
    """What one component of the stream's statistic is called."""
    kind, given = type(stream.statistic).__name__, vars(stream.statistic)
    if kind in ("Quantile", "CVaR"):
        with reading(stream) as state:
            p = np.ravel(given["p"])[component // math.prod(state.observation)]
        return f"{kind} at {percent(p)}"
    if kind == "Probability":
        return f"Probability above {given['above']:g}"
    if kind == "TrimmedMean":
        return f"Mean, {percent(given['cut'])} trimmed"
    return _NAMES.get(kind, kind if kind in ("Mean", "Variance", "Ratio") else "Estimate")


def checked_component(component: Any, size: int, name: str = "component") -> int:
    if check.count(name, component, least=0) >= size:
        raise ValueError(f"{name} must be from 0 to {size - 1}, not {component!r}")
    return int(component)


def limits(*values: Any, margin: float = 0.08) -> tuple[float, float]:
    """A range round all the finite values, which is never empty."""
    flat = np.concatenate([np.ravel(each) for each in values])
    if not len(flat := flat[np.isfinite(flat)]):
        return -1, 1
    low, high = float(flat.min()), float(flat.max())
    flat_line = high - low <= 1e-14 * abs(high)
    pad = (0.1 * abs(high) or 1) if flat_line else margin * high - margin * low
    return low - pad, high + pad


def widened(ax: Axes, span: tuple[float, float], axis: str = "y") -> tuple[float, float]:
    """The span, with room for what the axes already show."""
    if not ax.has_data():
        return span
    shown = ax.get_ylim() if axis == "y" else ax.get_xlim()
    shown = _BEFORE_LEGEND.get(ax, {}).get(shown, shown)
    return min(*span, *shown), max(*span, *shown)


def clipped(values: Floats, span: tuple[float, float]) -> Floats:
    """With infinite values moved far off the axes, where they can be drawn."""
    reach = 100 * (span[1] - span[0])
    return np.where(np.isinf(values), values.clip(span[0] - reach, span[1] + reach), values)


def count_axis(ax: Axes, label: str, left: float, right: float, log: bool) -> None:
    """An x axis of whole numbers, written as 200, 5k and 1M."""
    from matplotlib import ticker

    ax.set_xscale("log" if log else "linear")
    if log:
        ax.xaxis.set_major_locator(
            ticker.LogLocator(subs=(1,) if right > 300 * left else (1, 2, 5))
        )
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))
    ax.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    ax.set_xlim(left, right)
    ax.set_xlabel(label)


def note(ax: Axes, text: str, blank: bool = False) -> None:
    """Say why there is little to see. A blank plot loses its ticks, which would mean nothing."""
    if blank and not ax.has_data():
        ax.set(xticks=[], yticks=[])
    height = 0.5 if blank else 0.08
    ax.text(0.5, height, text, transform=ax.transAxes, ha="center", va="center", color=GREY)


def legend(ax: Axes, columns: int = 2, side: Literal["left", "right"] = "right") -> None:
    """At the top, in room that is made for it."""
    if not (entries := len(ax.get_legend_handles_labels()[1])):
        return
    box = ax.legend(
        loc="upper left" if side == "left" else "upper right",
        ncols=min(columns, entries),
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1.2,
        handlelength=1.6,
    )
    points = box.get_texts()[0].get_fontproperties().get_size_in_points()
    needed = (1.5 * math.ceil(entries / columns) + 0.8) * points * ax.figure.dpi / 72
    share, (low, high) = min(0.4, needed / ax.bbox.height), ax.get_ylim()
    if ax.get_yscale() == "linear":
        ax.set_ylim(low, high + (high - low) * share / (1 - share))
        _BEFORE_LEGEND[ax] = {ax.get_ylim(): (low, high)}
