"""Results as lines for people, laid out to fit. A number is never cut or folded."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from rich.cells import cell_len

from ..results import METHOD_NAMES, Interval, rounded
from .terminal import printable

if TYPE_CHECKING:
    from .rows import Row

_GAP = "  "
_INSET = 2 * _GAP
_PROSE_WIDTH = 100
_LONGEST_LABEL = 120
_MOST_OF_A_KIND = 3  # problems spelled out, and names listed for each
_BRIEFLY = {"few_tail_values": "few tail values", "too_short": "too short"}


class Line(NamedTuple):
    text: str
    style: str = ""


class Column(NamedTuple):
    title: str
    cells: list[str]
    right: bool = True


def bounds(low: float, high: float, half_width: float) -> str:
    return f"[{rounded(low, half_width)}, {rounded(high, half_width)}]"


def level(interval: Interval) -> str:
    return f"{100 * interval.confidence_level:.14g}%"


def prose(
    text: str, width: int | None, style: str = "", indents: tuple[str, str] = ("", "")
) -> list[Line]:
    """`indents` are those of the first line and of the rest."""
    room = max(10, min(width or _PROSE_WIDTH, _PROSE_WIDTH))
    words = []
    for word in printable(text).split():
        widest = room - len(indents[1])
        if cell_len(word) > widest and not word.isascii():
            widest //= 2  # a character may take two columns
        step = len(word) if cell_len(word) <= widest else widest
        words += [word[at : at + step] for at in range(0, len(word), step)]
    return [Line(line, style) for line in _flowed(words, " ", room, *indents)]


def _flowed(pieces: list[str], gap: str, width: int | None, first: str, later: str) -> list[str]:
    """Lines of whole pieces. `first` and `later` are their indents."""
    lines: list[str] = []
    for piece in filter(None, pieces):
        if lines and not (width and cell_len(lines[-1] + gap + piece) > width):
            lines[-1] += gap + piece
        else:
            lines.append((later if lines else first) + piece)
    return lines


def _label(text: str | None) -> str:
    text = printable(text or "") or '""'
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}...{text[-half:]}"


def _labels(rows: Sequence["Row"], by: str | None) -> list[Column]:
    """The last is the statistic."""
    columns = {"column": [row.key.column for row in rows]}
    if len({row.file for row in rows}) > 1:
        columns = {"file": [row.file or "" for row in rows], **columns}
    found = list(columns.items())
    if by is not None:
        found.append((by, [row.key.group or "" for row in rows]))
    found.append(("statistic", [row.key.statistic for row in rows]))
    return [Column(_label(title), list(map(_label, cells)), False) for title, cells in found]


def _number(value: float, half_width: float) -> str:
    return rounded(value, half_width) if math.isfinite(value) else "-"


def _effective(count: float) -> str:
    """To two digits, since it is rough."""
    return f"{float(f'{count:.2g}'):,.0f}" if math.isfinite(count) else "-"


def _numbers(rows: Sequence["Row"], brief: bool) -> list[Column]:
    """The first two are the estimate and the interval."""
    found = [row.interval for row in rows]
    columns = [
        Column("estimate", [_number(each.estimate, each.half_width) for each in found]),
        Column(
            f"{level(found[0])} interval",
            [bounds(each.low, each.high, each.half_width) for each in found],
        ),
    ]
    if not brief:
        biases = [_number(row.first_order_bias, row.interval.half_width) for row in rows]
        columns.append(Column("bias", biases))
        columns.append(Column("effective n", [_effective(row.effective_n) for row in rows]))
    columns.append(Column("n", [f"{each.n:,}" for each in found]))
    if not brief and any(each.discarded for each in found):
        columns.append(Column("warm-up", [f"{each.discarded:,}" for each in found]))
    return columns


def _kinds(row: "Row") -> str:
    return ", ".join(dict.fromkeys(_BRIEFLY.get(each.code, each.code) for each in row.problems))


def _grid(columns: Sequence[Column], width: int | None) -> list[str] | None:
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
    rows: Sequence["Row"], by: str | None, width: int | None, brief: bool = False
) -> list[Line]:
    """One line a result if that fits; or else under a heading; or else as a list."""
    labels, numbers = _labels(rows, by), _numbers(rows, brief)
    styles = ["yellow" if row.problems else "" for row in rows]
    notes: list[list[Column]] = [[]]
    if any(styles):
        marks = ["!" if row.problems else "" for row in rows]
        notes = [[Column("problems", list(map(_kinds, rows)), False)], [Column("", marks, False)]]
    for note in notes:
        if lines := _grid([*labels, *numbers, *note], width):
            return list(map(Line, lines, ["bold", "dim", *styles]))

    statistics = Column("", [_GAP + cell for cell in labels[-1].cells], False)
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
            found += [Line(text, styles[at]) for text in _flowed(lead, " ", width, _GAP, _INSET)]
            found += [Line(text, "dim") for text in _flowed(details, _GAP, width, _INSET, _INSET)]
    return found


def name(row: "Row", rows: Sequence["Row"]) -> str:
    """Enough to tell the row from the others."""
    several = rows[0].file != rows[-1].file
    return f"{row.file}: {row.key}" if several else str(row.key)


def caption(rows: Sequence["Row"], width: int | None) -> list[Line]:
    methods = ", ".join(dict.fromkeys(METHOD_NAMES[row.interval.method] for row in rows))
    return prose(f"{level(rows[0].interval)} confidence ({methods}).", width, "dim")


def problems(rows: Sequence["Row"], width: int | None) -> list[Line]:
    """Each message once, under the results that it is about; of each kind, only the first few."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for row in rows:
        for problem in row.problems:
            messages = kinds.setdefault(problem.code, {})
            messages.setdefault(problem.message, []).append(_label(name(row, rows)))
    lines = []
    for code, messages in kinds.items():
        kind, listed = _BRIEFLY.get(code, code), list(messages.items())
        for message, names in listed[:_MOST_OF_A_KIND]:
            lines += [Line(""), *prose(f"! {_some(names)}: {kind}", width, "yellow", ("", _GAP))]
            lines += prose(message, width, indents=(_GAP, _GAP))
        if rest := [each for _, names in listed[_MOST_OF_A_KIND:] for each in names]:
            lines += [Line(""), *prose(f"! {_some(rest)}: {kind}", width, "yellow", ("", _GAP))]
            lines += prose(
                "Much as above; --json and --csv give each in full.", width, indents=(_GAP, _GAP)
            )
    return lines


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_OF_A_KIND
    return ", ".join(names[:_MOST_OF_A_KIND]) + (f" and {more:,} more" if more > 0 else "")
