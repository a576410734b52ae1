"""The table of a report's entries."""

import math
from collections.abc import Iterator

import numpy as np

from ...inference.assessments import assessment
from ...monitoring import Monitor
from ...results import Diagnosis, Interval, method_label
from ...stream import reading, stream_of
from ..plot import canvas
from .entries import Entry
from .markup import number, text

_MOST_COMPONENT_ROWS = 50
_MOST_ALARMS_NAMED = 10
_TABLE_NOTE = (
    "Estimates are rounded to what their intervals support. The bias is to first order, from short "
    "batches, and has not been subtracted. The effective sample size is about how many independent "
    "observations would do as well."
)
_WHY_UNBOUNDED = {
    "anytime": "an anytime interval has no ends until the run can be judged",
    "independent": "there are too few replications for this statistic",
}


def kind_of(interval: Interval) -> str:
    return f"{canvas.percent(interval.confidence_level)} interval ({method_label(interval.method)})"


def table(entries: list[Entry], diagnoses: list[Diagnosis]) -> Iterator[str]:
    intervals = [entry.interval or entry.stream.interval() for entry in entries]
    kinds = set(map(kind_of, intervals))
    heading = kinds.pop() if len(kinds) == 1 else "Interval"
    names = ["Statistic", "Estimate", heading, "Bias", "Observations", "Discarded"]
    names.append("Effective sample size")
    r_hats = [math.nan if entry.r_hat is None else entry.r_hat for entry in entries]
    if chains := not all(map(math.isnan, r_hats)):
        names.append("R-hat")
    styles = [' class="words"'] + [""] * (len(names) - 1)
    heads = "".join(f"<th{style}>{name}</th>" for name, style in zip(names, styles, strict=True))
    yield f"<table>\n<thead><tr><th>Output</th>{heads}</tr></thead>"
    for entry, interval, diagnosis, r_hat in zip(
        entries, intervals, diagnoses, r_hats, strict=True
    ):
        rows, remarks = _rows(entry, interval, diagnosis, name_kind=heading == "Interval")
        yield "<tbody>"
        for label, *cells in rows:
            cells += ["—" if math.isnan(r_hat) else f"{r_hat:.3f}"] if chains else []
            tags = (
                f'<td{style} data-name="{name}">{text(cell)}</td>'
                for name, style, cell in zip(names, styles, cells, strict=True)
            )
            yield f'<tr><th scope="row"><bdi>{text(label)}</bdi></th>{"".join(tags)}</tr>'
        for remark in remarks:
            yield f'<tr class="problem"><td colspan="{len(names) + 1}">{text(remark)}</td></tr>'
        yield "</tbody>"
    yield f'</table>\n<p class="aside">{_TABLE_NOTE}</p>'


def _rows(
    entry: Entry, interval: Interval, diagnosis: Diagnosis, name_kind: bool
) -> tuple[list[list[str]], list[str]]:
    """The cells of each component, and what there is to say about them all."""
    stream, size = stream_of(entry.stream), np.size(interval.estimate)
    remarks = [problem.message for problem in diagnosis.problems]
    biases = np.full(size, math.nan if entry.bias is None else entry.bias)
    # What the stream says of its one run would be wrong beside the result of several.
    pooled, effective_n = interval.method in ("pooled", "replications"), diagnosis.effective_n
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
        remarks.insert(0, alarms_of(entry.stream))
    if not interval.exact:
        remarks.append("The interval is approximate: the observations were not all kept.")
    if size > _MOST_COMPONENT_ROWS:
        remarks.append(f"Only the first {_MOST_COMPONENT_ROWS} of {size:,} components are shown.")
    rows = []
    numbers = np.broadcast(interval.estimate, interval.low, interval.high, interval.half_width)
    for i, (*ends, width) in zip(range(_MOST_COMPONENT_ROWS), numbers, strict=False):
        estimate, low, high = (number(each, width) for each in ends)
        kind = f" {kind_of(interval).replace(' interval', '')}" if name_kind else ""
        rows.append(
            [
                entry.name + (f" [{i}]" if np.ndim(interval.estimate) else ""),
                canvas.describe(stream, i),
                estimate,
                f"[{low}, {high}]{kind}",
                number(biases[i], width),
                f"{interval.n:,}",
                f"{interval.discarded:,}",
                f"{float(f'{effective_n:.2g}'):,.0f}" if math.isfinite(effective_n) else "—",
            ]
        )
    return rows, remarks


def alarms_of(monitor: Monitor) -> str:
    count, latest = monitor.alarm_count, monitor.alarms[-_MOST_ALARMS_NAMED:]
    said = f"{count:,} alarms" if count > 1 else "1 alarm" if count else "No alarm"
    which = f"; the last {len(latest)} were " if count > len(latest) else ": " if count else ""
    return f"{said} in {monitor.n_seen:,} observations{which}{'; '.join(map(str, latest))}."
