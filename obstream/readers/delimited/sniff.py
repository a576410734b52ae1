"""Finds a file's dialect from its first lines, and refuses to guess where two readings fit."""

import re
from dataclasses import replace
from itertools import islice

from ..columns.names import folded
from ..columns.scalars import any_number, is_number
from ..columns.schema import Schema, infer_schema
from ..lines import Lines, is_comment
from ..options import ColumnRequest, NoRowsError, ReadError, ReadOptions, Warn, quoted
from .candidates import Candidate, best_candidate
from .cells import Record, trimmed
from .dialect import Dialect
from .doubts import check_for_remark, has_figures_for_names, units_below
from .marks import settle_marks
from .totals import AGGREGATED, add_up, label_of, total_columns

_ROWS_TO_DOUBT_A_ZERO = 20  # a queue may well run for fewer without being empty again
_MOST_LABEL_COLUMNS = 8  # a total is labelled near the start of its row
_JSON = re.compile(r'\{\s*"[^"]*"\s*:[^}]*$|\{\s*"[^"]*"\s*:?$|\{$')
_DECLARATION = re.compile(r'"?sep=(.)"?', flags=re.IGNORECASE)


def sniff(
    lines: Lines,
    request: ColumnRequest,
    options: ReadOptions,
    warn: Warn,
    labels: dict[int, str] | None = None,
) -> tuple[Dialect, Schema]:
    """The names in the request help to tell the header. `labels` stand in for one, by index."""
    asked = [str(column).strip() for column in request.mentioned()]
    wanted = {folded(column) for column in asked if not is_number(column)} - {""}
    if lines and (declared := _DECLARATION.fullmatch(lines[0][1])):  # as Excel reads it
        lines = lines[1:]
        if declared[1].isascii():
            options = replace(options, delimiter=options.delimiter or declared[1])
    candidate = best_candidate(lines, wanted, options)
    if not candidate.rows:
        if candidate.open_since:
            raise ReadError(f"line {candidate.open_since} opens a quote that is not closed")
        raise NoRowsError
    if not options.says_delimited:
        _refuse_pieces_of_json(candidate)
    header, names = _header(candidate, options.header)
    if header and candidate.has_row_names(header) and candidate.rows[0].text[0] != '"':
        warn(f"line {header.line} lacks one name, so took the first column for R's row names")
    first_line = header.line + header.text.count("\n") + 1 if header else 1
    if options.header is None and not header and candidate.first:
        first_line = candidate.first.line
    above = [row for row in candidate.plain if row.line < first_line and row is not header]
    if options.header is None:
        _account_for(above, candidate, header, warn)
    if units := header and units_below(header, candidate):
        warn(f"left out line {units.line}, a row of units: {quoted(units.text)}")
        first_line = units.line + 1
    rows = [row for row in candidate.rows if row.line >= first_line]
    if not rows and not request.columns:
        raise NoRowsError
    width = len(names) or max(len(trimmed(row.cells)) for row in candidate.rows) or 1
    if labels:
        names = [labels.get(index, "") for index in range(width)]
    texts = (index for index in range(1, width) if index not in candidate.numeric)
    label_columns = [0, *islice(texts, _MOST_LABEL_COLUMNS)]
    adds_up = add_up([row.cells for row in rows], label_columns)
    totals = total_columns([row.cells for row in rows], label_columns, adds_up)
    plain = [row for row, total in zip(rows, totals, strict=True) if total is None] or rows
    schema = infer_schema(names, width, [row.cells for row in plain])
    if header and options.header is None:
        check_for_remark(header, schema, len(rows), request, warn)
    indices = schema.find_all(request.columns) or list(schema.measured)
    delimiter = candidate.delimiter if candidate.width > 1 else ""
    decimal, schema = settle_marks(rows, schema, indices, delimiter, options, warn)
    # A line that could be read as a row must never be passed over further down.
    titles = [
        row
        for row in above
        if not len(trimmed(row.cells)) <= width <= len(row.cells)
        or not any(map(is_number, row.cells))
    ]
    preamble = [*titles, *filter(None, [units, header])]
    dialect = Dialect(
        delimiter=candidate.delimiter,
        decimal=decimal,
        first_line=first_line,
        preamble=[row.text.strip() for row in preamble if not candidate.is_data(row)],
        labelled=0 not in candidate.numeric,
        keeps_totals=not adds_up and _totals_are_rows(totals),
        label_columns=label_columns,
        totals_add_up=adds_up,
        only_totals=next((i for i in label_columns if _all_aggregated(rows, i)), None),
        joins_units=candidate.joins_units,
    )
    return dialect, schema


def _all_aggregated(rows: list[Record], index: int) -> bool:
    cells = [row.cells[index] for row in rows if index < len(row.cells)]
    return bool(cells) and all(label_of(cell) == AGGREGATED for cell in cells)


def _refuse_pieces_of_json(candidate: Candidate) -> None:
    """Where the delimiter has cut objects apart, the fields need not keep their places."""
    cut = [row for row in candidate.rows if "{" in row.text and any(map(_JSON.search, row.cells))]
    first = candidate.rows[0]
    is_array = first.text.lstrip().startswith("[") and "]" not in first.cells[0]
    if 2 * len(cut) > len(candidate.rows) or (is_array and len(candidate.plain) == 1):
        row = cut[0] if cut else first
        raise ReadError(
            f"line {row.line} holds JSON, but is not JSON as a whole: {quoted(row.text)};"
            " --match can take numbers from such lines",
            row.line,
        )


def _totals_are_rows(columns: list[int | None]) -> bool:
    totals = [column is not None for column in columns]
    return all(totals) or totals != sorted(totals)


def _header(candidate: Candidate, line: int | None) -> tuple[Record | None, list[str]]:
    if line == 0:
        return None, []
    header, names = candidate.header, candidate.names
    if line is not None:
        header = next((record for record in candidate.records if record.line == line), None)
        if header is None:
            raise ReadError(f"--header {line}: that line is blank or past the end")
        names = candidate.fitting_names(header)
    if header and not names:
        if candidate.fitting_names(header):
            raise ReadError(
                f"line {header.line} reads as a remark, not as names: {quoted(header.text)};"
                f" give -c a position, or --header {header.line}"
            )
        if len(header.cells) > candidate.width and len(candidate.rows) == 1:
            return header, trimmed(header.cells)  # the only row was cut short
        raise ReadError(
            f"line {header.line} has {len(trimmed(header.cells))} names, but line"
            f" {candidate.rows[0].line} has {candidate.width} fields; give --delimiter or --header"
        )
    return header, names


def _account_for(
    above: list[Record], candidate: Candidate, header: Record | None, warn: Warn
) -> None:
    """Makes sure that no row passes for a title or a header in silence, nor a header for a row."""
    doubtful = [
        row
        for row in above
        if candidate.is_data(row)
        or any(candidate.has_value(row.cells, i) for i in candidate.numeric)
    ]
    top = None if header else candidate.first
    if top and (_counts_columns(top, candidate) or has_figures_for_names(top, candidate)):
        doubtful.append(top)
    if doubtful and not header:
        row = doubtful[-1]
        raise ReadError(
            f"line {row.line} may be a header or a row: {quoted(row.text)};"
            f" give --header {row.line} or --no-header"
        )
    if above and (doubtful or not header):
        first, last = above[0].line, above[-1].line
        span = f"line {first}" if first == last else f"lines {first} to {last}"
        warn(f"left out {span}, above the table, starting {quoted(above[0].text)}")
    elif header and above and _rivals(above[-1], header, candidate):
        warn(
            f"took line {header.line} for the header, and line {above[-1].line} for a title;"
            f" if that line has the names, give --header {above[-1].line}"
        )
    if not header and candidate.first and _is_a_lone_zero(candidate.first, candidate):
        warn(
            f"took the 0 on line {candidate.first.line} for a row; if it is the name that pandas"
            f" gives to a column, give --header {candidate.first.line}"
        )


def _rivals(title: Record, header: Record, candidate: Candidate) -> bool:
    """Whether the title may be the header, and the header a row of units or of invalid cells."""
    names = candidate.fitting_names(title)
    if (
        not names
        or names == candidate.names
        or is_comment(header.text)
        or header is candidate.named
    ):
        return False
    return title.line + 1 == header.line and (candidate.width > 1 or " " not in names[0])


def _is_a_lone_zero(first: Record, candidate: Candidate) -> bool:
    """A queue's first wait is 0 too, but so are some later ones."""
    later = [row.cells[0] for row in candidate.rows if row is not first]
    return (
        first.cells == ["0"]
        and len(later) >= _ROWS_TO_DOUBT_A_ZERO
        and all("." in cell and any_number(cell) for cell in later)
    )


def _counts_columns(first: Record, candidate: Candidate) -> bool:
    """Whether a row is 0,1,2 above fractions: the names that pandas gives to unnamed columns."""
    cells = first.cells if first.cells[0] else first.cells[1:]
    return (
        len(first.cells) > 1
        and cells == [str(index) for index in range(len(cells))]
        and all("." in row.cells[-1] for row in candidate.rows if row is not first)
        and len(candidate.rows) > 1
    )
