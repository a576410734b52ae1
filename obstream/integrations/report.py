"""One HTML page with a table of results, their plots and the settings. It loads nothing else."""

import base64
import html
import io
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import __version__
from ..inference.assessments import assessment
from ..monitoring import Monitor
from ..results import Diagnosis, Interval, method_label, rounded
from ..stream import Subject, options_of, reading, stream_of
from . import plot
from .plot import canvas
from .trace import Trace, checked_subject

__all__ = ["MOST_PLOTTED", "Entry", "write_report"]

MOST_PLOTTED = 12
_MOST_COMPONENT_ROWS = 50
_MOST_ALARMS_NAMED = 10
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_PLOT_STYLE = {
    "font.size": 10,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "svg.fonttype": "none",
    "svg.hashsalt": "obstream",
}
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff; margin: 0 auto;
  max-width: 76rem; padding: 1.5rem clamp(.8rem, 3vw, 2rem); overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25; margin: .5rem 0 1.2rem }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .5rem }
h3 { font-size: 1rem; margin: 1.6rem 0 .2rem }
table { border-collapse: collapse; width: 100%; border-block: 2px solid }
th, td { padding: .4rem .6rem; text-align: right; vertical-align: baseline }
td { font-variant-numeric: tabular-nums; white-space: nowrap }
thead th { border-bottom: 1px solid; overflow-wrap: normal; vertical-align: bottom }
tbody + tbody { border-top: 1px solid #d8dee4 }
th:first-child, .words { text-align: left }
tbody th { font-weight: 600; min-width: 6rem }
.problem td { color: #8a4600; text-align: left; white-space: normal; padding: 0 .6rem .5rem 1.6rem;
  font-size: .9rem }
.aside, footer, dt { color: #59636e; font-weight: 400 }
p.aside, footer { font-size: .9rem; max-width: 52rem }
footer { margin-top: 2.5rem }
.plots { display: grid; gap: .5rem 1rem; break-inside: avoid;
  grid-template-columns: repeat(auto-fill, minmax(min(20rem, 100%), 1fr)) }
.plots img { width: 100%; max-width: 30rem; height: auto }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .2rem 1.5rem }
dd { margin: 0 }
@media screen and (max-width: 54rem) {
  thead { display: none }
  table, tbody, tr, th, td { display: block }
  tbody { padding: .5rem 0 }
  th, td, .problem td { padding: .05rem 0 }
  td[data-name] { display: flex; justify-content: space-between; gap: 1rem; white-space: normal }
  td[data-name]::before { content: attr(data-name); color: #59636e; white-space: nowrap }
}
"""
_TABLE_NOTE = (
    "Estimates are rounded to what their intervals support. The bias is to first order, from short "
    "batches, and has not been subtracted. The effective sample size is about how many independent "
    "observations would do as well."
)
_PLOT_NOTE = (
    "The standard error should level off before the interval's own batch size; if it is still "
    "rising there, the run is too short. A histogram of errors much narrower than its curve means "
    "that the short batches, behind it and the bias, do not outlast the correlation."
)
_REPLICATIONS_NOTE = (
    "With independent replications, an interval that is half as wide needs about four times as "
    "many of them. A stopping rule goes on past the first interval that is "
    "narrow enough, because that one is often narrow by luck."
)
_WHY_UNBOUNDED = {
    "anytime": "an anytime interval has no ends until the run can be judged",
    "independent": "there are too few replications for this statistic",
}


@dataclass(frozen=True)
class Entry:
    """One result of a report.

    Args:
        name: What to call it.
        stream: The `Stream`, `StoppingRule` or `Monitor` that it comes from.
        trace: Adds the plot of the run, and for independent replications that of the half-width.
        interval: Another than the stream's own, such as a pooled one.
        diagnosis: Another than the stream's own.
        bias: Another than the stream's own.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.report import Entry
        >>> Entry("wait", ob.Stream()).name
        'wait'
    """

    name: str
    stream: Subject
    trace: Trace | None = None
    interval: Interval | None = None
    diagnosis: Diagnosis | None = None
    bias: float | None = None

    def __post_init__(self) -> None:
        checked_subject(self.stream)
        kinds = {"trace": Trace, "interval": Interval, "diagnosis": Diagnosis, "bias": float}
        for field, kind in kinds.items():
            if not isinstance(value := getattr(self, field), kind | None):
                raise TypeError(f"{field} must be a {kind.__name__} or None, not {brief(value)}")


def write_report(
    path: str | os.PathLike[str],
    entries: Iterable[Entry],
    *,
    title: str,
    settings: Mapping[str, str],
) -> None:
    """Write the page. The first `MOST_PLOTTED` entries get plots, if Matplotlib is installed.

    Args:
        path: The HTML file to write.
        entries: The results.
        title: The page's heading.
        settings: Names and values to list at the end.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.report import Entry, write_report
        >>> stream = ob.Stream()
        >>> stream.update_many(ob.testbed.AR1(0.9).sample(10_000, rng=1))
        >>> write_report("out.html", [Entry("x", stream)], title="A run", settings={"Seed": "1"})
    """
    entries = list(entries)
    for entry in entries:
        if not isinstance(entry, Entry):
            raise TypeError(f"each of the entries must be an Entry, not {brief(entry)}")
    terms = [f"<dt>{_text(name)}</dt><dd>{_text(value)}</dd>" for name, value in settings.items()]
    page = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{_text(title)}</h1>",
        *([*_table(entries), *_plots(entries)] if entries else ["<p>There are no results.</p>"]),
        *(["<h2>Settings</h2>\n<dl>", *terms, "</dl>"] if terms else []),
        f"<footer>Made by obstream {__version__}.</footer>\n</body>\n</html>\n",
    ]
    Path(path).write_text("\n".join(page), encoding="utf-8")


def _text(value: object) -> str:
    """Safe in an element or an attribute, with control characters spelled out."""
    return html.escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value)))


def _kind(interval: Interval) -> str:
    return f"{canvas.percent(interval.confidence_level)} interval ({method_label(interval.method)})"


def _table(entries: list[Entry]) -> Iterator[str]:
    intervals = [entry.interval or entry.stream.interval() for entry in entries]
    kinds = set(map(_kind, intervals))
    heading = kinds.pop() if len(kinds) == 1 else "Interval"
    names = ["Statistic", "Estimate", heading, "Bias", "Observations", "Discarded"]
    names.append("Effective sample size")
    styles = [' class="words"'] + [""] * (len(names) - 1)
    heads = "".join(f"<th{style}>{name}</th>" for name, style in zip(names, styles, strict=True))
    yield f"<table>\n<thead><tr><th>Output</th>{heads}</tr></thead>"
    for entry, interval in zip(entries, intervals, strict=True):
        rows, remarks = _rows(entry, interval, name_kind=heading == "Interval")
        yield "<tbody>"
        for label, *cells in rows:
            tags = (
                f'<td{style} data-name="{name}">{_text(cell)}</td>'
                for name, style, cell in zip(names, styles, cells, strict=True)
            )
            yield f'<tr><th scope="row"><bdi>{_text(label)}</bdi></th>{"".join(tags)}</tr>'
        for remark in remarks:
            yield f'<tr class="problem"><td colspan="{len(names) + 1}">{_text(remark)}</td></tr>'
        yield "</tbody>"
    yield f'</table>\n<p class="aside">{_TABLE_NOTE}</p>'


def _rows(entry: Entry, interval: Interval, name_kind: bool) -> tuple[list[list[str]], list[str]]:
    """The cells of each component, and what there is to say about them all."""
    stream = stream_of(entry.stream)
    diagnosis, size = entry.diagnosis or entry.stream.diagnose(), np.size(interval.estimate)
    remarks = [problem.message for problem in diagnosis.problems]
    biases = np.full(size, math.nan if entry.bias is None else entry.bias)
    # What the stream says of its one run would be wrong beside the result of several.
    pooled, effective_n = interval.method == "pooled", diagnosis.effective_n
    if pooled and entry.diagnosis is None:
        remarks, effective_n = [f"In one of the runs: {remark}" for remark in remarks], math.nan
    if not pooled and entry.bias is None and size <= _MOST_COMPONENT_ROWS:
        with reading(stream) as state:
            biases = np.resize(assessment(state.batches).first_order_bias, size)
    if not np.isfinite(interval.half_width).all():
        why = _WHY_UNBOUNDED.get(interval.method, "there are too few batches with an estimate")
        if all(problem.code != "unbounded" for problem in diagnosis.problems):
            remarks.insert(0, f"The interval is unbounded: {why}.")
    if isinstance(entry.stream, Monitor):
        remarks.insert(0, _alarms(entry.stream))
    if not interval.exact:
        remarks.append("The interval is approximate: the observations were not all kept.")
    if size > _MOST_COMPONENT_ROWS:
        remarks.append(f"Only the first {_MOST_COMPONENT_ROWS} of {size:,} components are shown.")
    rows = []
    numbers = np.broadcast(interval.estimate, interval.low, interval.high, interval.half_width)
    for i, (*ends, width) in zip(range(_MOST_COMPONENT_ROWS), numbers, strict=False):
        estimate, low, high = (_number(each, width) for each in ends)
        kind = f" {_kind(interval).replace(' interval', '')}" if name_kind else ""
        rows.append(
            [
                entry.name + (f" [{i}]" if np.ndim(interval.estimate) else ""),
                canvas.describe(stream, i),
                estimate,
                f"[{low}, {high}]{kind}",
                _number(biases[i], width),
                f"{interval.n:,}",
                f"{interval.discarded:,}",
                f"{float(f'{effective_n:.2g}'):,.0f}" if math.isfinite(effective_n) else "—",
            ]
        )
    return rows, remarks


def _alarms(monitor: Monitor) -> str:
    count, latest = monitor.alarm_count, monitor.alarms[-_MOST_ALARMS_NAMED:]
    said = f"{count:,} alarms" if count > 1 else "1 alarm" if count else "No alarm"
    which = f"; the last {len(latest)} were " if count > len(latest) else ": " if count else ""
    return f"{said} in {monitor.n_seen:,} observations{which}{'; '.join(map(str, latest))}."


def _number(value: float, half_width: float) -> str:
    return "—" if math.isnan(value) else rounded(value, half_width).replace("inf", "∞")


def _plots(entries: list[Entry]) -> Iterator[str]:
    yield "<h2>Plots</h2>"
    if find_spec("matplotlib") is None:
        yield f"<p>There are none, since {_text(canvas.MISSING)}</p>"
        return
    if len(entries) > MOST_PLOTTED:
        yield f"<p>Only the first {MOST_PLOTTED} of the {len(entries):,} results are plotted.</p>"
    independent = {options_of(entry.stream).independent for entry in entries[:MOST_PLOTTED]}
    for each in sorted(independent):
        yield f'<p class="aside">{_REPLICATIONS_NOTE if each else _PLOT_NOTE}</p>'
    for entry in entries[:MOST_PLOTTED]:
        stream = stream_of(entry.stream)
        several = np.size(stream.estimate) > 1
        what = canvas.describe(stream) + (", component 0" if several else "")
        if entry.interval and entry.interval.method == "pooled":
            what += ", in one of the pooled runs"
        yield f'<h3><bdi>{_text(entry.name)}</bdi> <span class="aside">{what}</span></h3>'
        yield '<div class="plots">'
        if isinstance(entry.stream, Monitor):
            yield _image(plot.monitor, entry.trace or entry.stream, "The monitor and its alarms")
        elif entry.trace:
            yield _image(plot.interval, entry.trace, "The interval as the run grows")
        if not options_of(stream).independent:
            yield _image(plot.standard_error, stream, "Standard error against batch size")
        elif entry.trace:
            yield _image(plot.half_width, entry.trace, "Half-width against replications")
        yield _image(plot.error_distribution, stream, "Estimated error distribution")
        yield "</div>"


def _image(draw: Callable[..., Any], source: Any, title: str) -> str:
    """Users' names stay in the HTML, where the browser has their glyphs and reads no formulas."""
    from matplotlib import style
    from matplotlib.figure import Figure

    drawing = io.BytesIO()
    with style.context(["default", _PLOT_STYLE]):
        figure = Figure(figsize=(4.2, 3.1))
        # Fixed margins line the plots up, and take half the time of fitted ones.
        ax = draw(source, ax=figure.add_axes((0.18, 0.15, 0.79, 0.73)))
        ax.set_title(title, fontsize="medium", y=1.04)
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    data = base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{title}" width="420" height="310" src="data:image/svg+xml;base64,{data}">'
