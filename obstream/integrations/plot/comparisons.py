"""Compared or competing systems, on one axis."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...results import Comparison, Interval, Intervals, Selection, Stop, SummaryRow
from ...results.comparison import change_of
from ...stream import Subject
from ..trace import Trace
from . import canvas
from .canvas import ACCENT, GREY, MAIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 200
_COLOURS = {**dict.fromkeys(["Best", "Leader", "Difference", "Ratio"], ACCENT), "Set aside": GREY}


class _Bar(NamedTuple):
    """One row of the plot. Its `role` gives its colour, and its entry in the legend."""

    name: str
    estimate: float
    low: float
    high: float
    role: str = ""


def compare(result: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the intervals of several systems on one axis. An arrow marks an unbounded end.

    A `Comparison` shows its two sides, and below them the interval that decides the verdict: the
    difference, drawn from the estimate of a, with the margin shaded. A `Selection` shows which
    systems are still in the running, with the tolerance shaded round the leader.

    Args:
        result: A `Comparison`, a `Selection`, a `Summary`, a group or its `Stop`; or a mapping of
            names to intervals, streams or stops. It may have up to 200 rows.
        ax: The axes to draw on; those of a new figure by default.

    Examples:
        >>> import obstream as ob
        >>> old, new = (ob.testbed.MM1(load).sample(20_000, rng=1) for load in (0.5, 0.6))
        >>> ax = ob.plot.compare(ob.compare(old, new, names=("old", "new"), margin=0.1))
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['old', 'new', 'new against old']
    """
    if isinstance(result, Comparison):
        return _comparison(result, ax)
    if isinstance(result, Selection):
        return _selection(result, ax)
    named = result if isinstance(result, Mapping) else _results_in(result)
    if not isinstance(named, Mapping):
        raise TypeError(
            f"result must be a Comparison, a Selection, a Summary, a group, or a mapping of names "
            f"to intervals or streams, not {brief(result)}"
        )
    intervals = _intervals(named)
    ax = _draw([bar for each in intervals for bar in _bars(*each)], ax)
    ax.set_xlabel(_axis_label([interval for _, interval in intervals]))
    return ax


def _results_in(source: Any) -> Any:
    source = source.stream if isinstance(source, Trace) else source
    if isinstance(source, Subject):
        return source.interval()
    return source.interval if isinstance(source, Stop | SummaryRow) else source


def _intervals(named: Mapping[Any, Any]) -> list[tuple[str, Interval]]:
    if not 0 < len(named) <= _MOST_ROWS:
        raise ValueError(f"result must have from 1 to {_MOST_ROWS} rows, not {len(named):,}")
    found = []
    for name, source in named.items():
        if isinstance(each := _results_in(source), Intervals):
            found += [(f"{name}: {member}", interval) for member, interval in each.items()]
        elif isinstance(each, Interval):
            found.append((str(name), each))
        else:
            raise TypeError(f"result[{name!r}] must be an interval or a stream, not {brief(each)}")
    return found


def _bars(name: str, interval: Interval, role: str = "") -> list[_Bar]:
    """One for each component."""
    ends = np.array([interval.estimate, interval.low, interval.high])
    return [
        _Bar(f"{name}{list(index)}" if index else name, *ends[:, *index].tolist(), role=role)  # type: ignore[misc]
        for index in np.ndindex(ends.shape[1:])
    ]


def _axis_label(intervals: list[Interval]) -> str:
    levels = dict.fromkeys(canvas.percent(each.confidence_level) for each in intervals)
    return f"Estimate, with its {' or '.join(levels)} interval"


@np.errstate(all="ignore")
def _comparison(result: Comparison, ax: Axes | None) -> Axes:
    (a, b), base = result.names, np.ravel(result.a.estimate)
    scale = abs(base) if result.ratio else np.ones(len(base))
    changes = change_of(result.interval, result.a, result.ratio).reshape(3, -1)
    shifted = np.where(np.isinf(changes), changes, base + scale * changes).T.tolist()
    sides = zip(_bars(a, result.a), _bars(b, result.b), shifted, strict=False)
    bars = [
        bar
        for first, second, (estimate, low, high) in sides
        for bar in (first, second, _Bar(f"{second.name} against {a}", estimate, low, high))
    ]
    role = "Ratio" if result.ratio else "Difference"
    bars[2::3] = [bar._replace(role=role) for bar in bars[2::3]]
    reach = scale * result.margin
    ax = _draw(bars, ax, [base - reach, base + reach])
    margin = canvas.percent(result.margin) if result.ratio else f"{result.margin:g}"
    for at in np.flatnonzero(np.isfinite(base)):
        rows = (3 * at - 0.4, 3 * at + 2.4)
        ax.vlines(base[at], *rows, color=canvas.ink(ax), linestyle="--", lw=1)
        if result.margin:
            label = "" if at else f"Margin ±{margin}"
            band = base[at] - reach[at], base[at] + reach[at]
            ax.fill_betweenx(rows, *band, color=GREY, alpha=0.18, lw=0, label=label)
    ax.set_xlabel(_axis_label([result.interval]))
    if len(base) == 1:
        _title(ax, f"{str(result.verdict).capitalize()}: {str(result).splitlines()[0]}")
    else:
        _title(ax, "Verdicts: " + ", ".join(np.ravel(result.verdict)))
    canvas.legend(ax, columns=4)
    return ax


def _selection(result: Selection, ax: Axes | None) -> Axes:
    bars, band = [], []
    for name, interval in result.intervals.items():
        role = "Contender" if name in result.contenders else "Set aside"
        if name == result.best:
            role = "Best" if result.reason == "selected" else "Leader"
            band = np.ravel(interval.estimate)[0] + result.tolerance * np.array([-1, 1])
        bars += _bars(str(name), interval, role)
    ax = _draw(bars, ax, band)
    if result.tolerance and len(band) and np.isfinite(band).all():
        label = f"Tolerance ±{result.tolerance:g}"
        ax.axvspan(band[0], band[1], color=GREY, alpha=0.18, lw=0, label=label)
    ax.set_xlabel(_axis_label(list(result.intervals.values())))
    _title(ax, str(result).splitlines()[0])
    canvas.legend(ax, columns=4)
    return ax


def _draw(bars: list[_Bar], ax: Axes | None, levels: Any = ()) -> Axes:
    if len(bars) > _MOST_ROWS:
        raise ValueError(f"result must have from 1 to {_MOST_ROWS} rows, not {len(bars):,}")
    ax = canvas.axes(ax, height=1.7 + 0.3 * len(bars))
    left, right = canvas.limits([bar[1:4] for bar in bars], levels, margin=0.1)
    labelled = {""}
    for row, (_, estimate, low, high, role) in enumerate(bars):
        if math.isnan(estimate):
            middle = left / 2 + right / 2
            ax.text(middle, row, "No estimate", color=GREY, ha="center", va="center")
            continue
        color, label = _COLOURS.get(role, MAIN), "" if role in labelled else role
        labelled.add(role)
        ends = [low if math.isfinite(low) else left, high if math.isfinite(high) else right]
        style = "-" if math.isfinite(high - low) else ":"
        ax.plot(ends, [row, row], color=color, lw=2, linestyle=style)
        for end, shown, arrow in zip((low, high), ends, "<>", strict=True):
            marker = "|" if math.isfinite(end) else arrow
            ax.plot(shown, row, marker=marker, color=color, clip_on=False)
        ax.plot(estimate, row, "D" if color == ACCENT else "o", color=color, label=label)
    ax.set_yticks(range(len(bars)), [canvas.as_text(bar.name) for bar in bars])
    ax.set(xlim=(left, right), ylim=(len(bars) - 0.5, -0.5))
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=6)
    return ax


def _title(ax: Axes, sentence: str) -> None:
    lines = textwrap.wrap("".join(x if x.isprintable() else "?" for x in sentence), 48, max_lines=4)
    ax.set_title("\n".join(lines).replace("$", r"\$"), loc="left", fontsize="medium")
