"""Results as lines for people, laid out to fit. A number is never cut or folded."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len

from ...results import Interval, method_label, rounded
from ..group_names import shown_labels
from ..rows import ComparisonRow, ResultRow
from .terminal import printable
from .text import Line, bounds, flowed, prose, some, two_digits

_GAP = "  "
_INSET = 2 * _GAP
_LONGEST_LABEL = 120  # characters: room for a long path, but not for a whole line taken as a name
_MOST_OF_A_KIND = 3  # problems spelled out, so that they fit a screen
_CAPTIONS = {
    "anytime": "anytime, so it holds however often you look",
    "independent": "independent replications",
}


class _TableColumn(NamedTuple):
    """One column of the printed table, aligned to the right or to the left."""

    title: str
    cells: list[str]
    right: bool = True


def _level(interval: Interval) -> str:
    return f"{100 * interval.confidence_level:.14g}%"


def _label(text: str | None) -> str:
    text = printable(text or "") or '""'
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}...{text[-half:]}"


def _labels(rows: Sequence[ResultRow], by: Sequence[str]) -> list[_TableColumn]:
    """The last is the statistic."""
    columns = {"column": [row.key.column for row in rows]}
    if len({row.file for row in rows}) > 1:
        columns = {"file": [row.file or "" for row in rows], **columns}
    found = list(columns.items())
    groups = [shown_labels(row.key.labels) for row in rows]
    # In a comparison within one file, the first --by names the sides and not the rows.
    titles = by[len(by) - len(groups[0]) :]
    for at, title in enumerate(titles):
        found.append((title, [group[at] for group in groups]))
    found.append(("statistic", [row.key.statistic for row in rows]))
    return [_TableColumn(_label(title), list(map(_label, cells)), False) for title, cells in found]


def _number(value: float, half_width: float) -> str:
    return rounded(value, half_width) if math.isfinite(value) else "-"


def _effective(count: float) -> str:
    return f"{two_digits(count):,}" if math.isfinite(count) else "-"


def _numbers(rows: Sequence[ResultRow], brief: bool) -> list[_TableColumn]:
    """The first two are the estimate and the interval."""
    found = [row.interval for row in rows]
    columns = [
        _TableColumn("estimate", [_number(each.estimate, each.half_width) for each in found]),
        _TableColumn(
            f"{_level(found[0])} interval",
            [bounds(each.low, each.high, each.half_width) for each in found],
        ),
    ]
    if compared := [row.comparison for row in rows if isinstance(row, ComparisonRow)]:
        columns[0] = columns[0]._replace(title="ratio" if compared[0].ratio else "difference")
        for at, title in enumerate(compared[0].names):
            own = [(each.a, each.b)[at] for each in compared]
            cells = [_number(each.estimate, each.half_width) for each in own]
            columns.append(_TableColumn(_label(title), cells))
        return [*columns, _TableColumn("verdict", [each.verdict for each in compared], False)]
    if found[0].method == "replications":
        columns.append(_TableColumn("replications", [f"{x.replications:,}" for x in found]))
    elif not brief:
        biases = [_number(row.first_order_bias, row.interval.half_width) for row in rows]
        columns.append(_TableColumn("bias", biases))
        columns.append(_TableColumn("effective n", [_effective(row.effective_n) for row in rows]))
    r_hats = [row.more.get("r_hat", math.nan) for row in rows]
    if not all(map(math.isnan, r_hats)):
        cells = ["-" if math.isnan(each) else f"{each:.3f}" for each in r_hats]
        columns.append(_TableColumn("R-hat", cells))
    columns.append(_TableColumn("n", [f"{each.n:,}" for each in found]))
    if not brief and any(each.discarded for each in found):
        columns.append(_TableColumn("warm-up", [f"{each.discarded:,}" for each in found]))
    return columns


def _kind(code: str) -> str:
    return code.replace("_", " ")


def _kinds(row: ResultRow) -> str:
    return ", ".join(dict.fromkeys(_kind(each.code) for each in row.problems))


def _grid(columns: Sequence[_TableColumn], width: int | None) -> list[str] | None:
    """The titles, a rule and the rows; None if they do not fit."""
    padded, total = [], -len(_GAP)
    for title, cells, right in columns:
        span = max(map(cell_len, [title, *cells]))
        total += span + len(_GAP)
        gaps = [(cell, " " * (span - cell_len(cell))) for cell in [title, *cells]]
        padded.append([gap + cell if right else cell + gap for cell, gap in gaps])
    titles, *lines = (_GAP.join(cells).rstrip() for cells in zip(*padded, strict=True))
    return [titles, "─" * total, *lines] if width is None or total <= width else None


def table(
    rows: Sequence[ResultRow], by: Sequence[str], width: int | None, brief: bool = False
) -> list[Line]:
    """One line a result if that fits; or else under a heading; or else as a list."""
    labels, numbers = _labels(rows, by), _numbers(rows, brief)
    styles = ["yellow" if row.problems else "" for row in rows]
    notes: list[list[_TableColumn]] = [[]]
    if any(styles):
        marks = ["!" if row.problems else "" for row in rows]
        notes = [
            [_TableColumn("problems", list(map(_kinds, rows)), False)],
            [_TableColumn("", marks, False)],
        ]
    for note in notes:
        if lines := _grid([*labels, *numbers, *note], width):
            return list(map(Line, lines, ["bold", "dim", *styles]))

    statistics = _TableColumn("", [_GAP + cell for cell in labels[-1].cells], False)
    lines = _grid([statistics, *numbers, *notes[-1]], width)
    found = [Line(lines[0], "bold"), Line(lines[1], "dim")] if lines else []
    headings = [", ".join(cells) for cells in zip(*(c.cells for c in labels[:-1]), strict=True)]
    for heading, places in groupby(range(len(rows)), headings.__getitem__):
        found += prose(heading, width, "bold")
        for at in places:
            if lines:
                found.append(Line(lines[2 + at], styles[at]))
                continue
            estimate, interval, *rest = (column.cells[at] for column in numbers)
            lead = [f"{labels[-1].cells[at]}:", estimate, f"in {interval}", "!" * bool(styles[at])]
            details = [f"{c.title} {cell}" for c, cell in zip(numbers[2:], rest, strict=True)]
            details = [each for each in details if each != "warm-up 0"]
            found += [Line(text, styles[at]) for text in flowed(lead, " ", width, _GAP, _INSET)]
            found += [Line(text, "dim") for text in flowed(details, _GAP, width, _INSET, _INSET)]
    return found


def name(row: ResultRow, rows: Sequence[ResultRow]) -> str:
    """Enough to tell the row from the others."""
    several = rows[0].file != rows[-1].file
    return f"{row.file}: {row.key}" if several else str(row.key)


def caption(rows: Sequence[ResultRow], width: int | None) -> list[Line]:
    names = dict.fromkeys(row.interval.method for row in rows)
    methods = ", ".join(_CAPTIONS.get(name) or method_label(name) for name in names)
    first, scope, baseline = rows[0], "", ""
    if isinstance(first, ComparisonRow):
        found = first.comparison
        if len(rows) > 1:
            scope = (
                " for all rows at once" if first.interval.simultaneous else " for each row alone"
            )
        methods += ", paired" if found.paired else ""
        baseline = f" The baseline is {_label(found.names[0])}"
        size = f"{100 * found.margin:.10g}%" if found.ratio else f"{found.margin:.10g}"
        baseline += f", and the margin is {size}." if found.margin else "."
    return prose(f"{_level(first.interval)} confidence{scope} ({methods}).{baseline}", width, "dim")


def problems(rows: Sequence[ResultRow], width: int | None) -> list[Line]:
    """Each message once, under the results that it is about; of each kind, only the first few."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for row in rows:
        for problem in row.problems:
            messages = kinds.setdefault(problem.code, {})
            messages.setdefault(problem.message, []).append(_label(name(row, rows)))
    lines = []
    for code, messages in kinds.items():
        kind, listed = _kind(code), list(messages.items())
        shown = listed[:_MOST_OF_A_KIND]
        if rest := [each for _, names in listed[_MOST_OF_A_KIND:] for each in names]:
            shown.append(("Much as above; --json and --csv give each in full.", rest))
        for message, names in shown:
            lines += [Line(""), *prose(f"! {some(names)}: {kind}", width, "yellow", ("", _GAP))]
            lines += prose(message, width, indents=(_GAP, _GAP))
    return lines
