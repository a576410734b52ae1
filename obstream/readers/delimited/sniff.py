"""Finds a file's dialect from its first lines, and refuses to guess where two readings fit."""

import re
from collections import Counter
from dataclasses import replace

from ..columns.scalars import any_number, is_missing, is_number, mostly_numbers, seconds
from ..columns.schema import Schema, folded, infer_schema
from ..lines import Lines, is_comment
from ..options import ColumnRequest, ReadError, ReadOptions, Warn, quoted
from .cells import SPACES, Record, RecordJoiner, is_filler, is_total, trimmed
from .dialect import Dialect, readings

_DELIMITERS = ("\t", ";", ",", "|", SPACES)  # of two that fit equally well, the earlier wins
_COLUMNS_JUDGED = 2000  # bounds the work on very wide rows; so many are ample to show the form
_ROWS_TO_DOUBT_A_ZERO = 20  # a queue may well run for fewer without being empty again
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECLARATION = re.compile(r'"?sep=(.)"?', flags=re.IGNORECASE)


class _Candidate:
    """One possible reading of the first lines: as one delimiter would cut them."""

    def __init__(self, lines: Lines, delimiter: str, wanted: set[str]) -> None:
        self.delimiter, self._wanted = delimiter, wanted
        joiner = RecordJoiner(delimiter)
        self.records: list[Record] = []
        try:
            for line, text in lines:
                record = joiner.add(line, text)
                if record and not is_filler(record.text, delimiter):
                    self.records.append(record)
        except ReadError:
            pass  # if this delimiter is the right one, reading the rows will meet the fault again
        self.open_since = joiner.open_since
        self.plain = [record for record in self.records if not is_comment(record.text)]
        self.named = next(filter(self._names_a_wanted_column, self.plain), None)
        below = [row for row in self.plain if not self.named or row.line > self.named.line]
        rows = [row for row in below if any(map(is_number, row.cells[:_COLUMNS_JUDGED]))] or below
        widths = Counter(len(row.cells) for row in rows)
        self.width = max(widths, key=lambda width: (widths[width], width), default=0)
        self.rows = [row for row in rows if len(row.cells) == self.width]
        self.filled = min((len(trimmed(row.cells)) for row in self.rows), default=0)
        # The later rows show best which columns hold numbers, as titles and headers come first.
        later = self.rows[len(self.rows) // 2 :]
        self.numeric = [
            index
            for index in range(min(self.width, _COLUMNS_JUDGED))
            if mostly_numbers([row.cells[index] for row in later])
        ]
        self.first = next(filter(self.is_data, below), None)
        self.header, self.names = self._find_header()

    def _has_wanted(self, names: list[str]) -> bool:
        return not self._wanted.isdisjoint(map(folded, names))

    def _names_a_wanted_column(self, record: Record) -> bool:
        return (
            bool(self._wanted)
            and any(name in folded(record.text.replace('""', '"')) for name in self._wanted)
            and any(map(self._has_wanted, readings(record, self.delimiter)))
            and not any(map(is_number, record.cells))
        )

    def is_data(self, record: Record) -> bool:
        cells = [record.cells[index] for index in self.numeric if index < len(record.cells)]
        return (
            len(record.cells) >= self.filled
            and bool(cells)
            and all(is_number(cell) or is_missing(cell) for cell in cells)
            and (any(map(is_number, cells)) or all(map(is_missing, record.cells)))
        )

    def fitting_names(self, record: Record) -> list[str]:
        for names in readings(record, self.delimiter):
            if self.filled <= len(names) <= self.width:
                return names
        # R names every column but the first, which holds quoted row names.
        if len(record.cells) == self.width - 1 and all(row.text[0] == '"' for row in self.rows):
            return ["", *record.cells]
        return []

    def _find_header(self) -> tuple[Record | None, list[str]]:
        above = [row for row in self.records if not self.first or row.line < self.first.line]
        if not self.first:
            above = [self.named] if self.named else self.plain[:1]
        fits = [(row, names) for row in reversed(above) if (names := self.fitting_names(row))]
        for row, names in fits:
            if self._has_wanted(names):
                return row, names
        if self.named:
            return self.named, []
        fits = [(row, names) for row, names in fits if not self._is_like_a_row(names)]
        # A comment is taken for the header only if nothing else can be.
        return min(fits, key=lambda fit: is_comment(fit[0].text), default=(None, []))

    def _is_like_a_row(self, names: list[str]) -> bool:
        """By a number, by nothing but NaN and its kin, or by a timestamp above timestamps."""
        cells = [names[index] for index in self.numeric if index < len(names)]
        if any(map(is_number, cells)) or (any(cells) and all(map(is_missing, cells))):
            return True
        below = self.first.cells if self.first else []
        return any(seconds(a) and seconds(b) for a, b in zip(names, below, strict=False))

    def score(self) -> tuple[int, ...]:
        return (
            self._has_wanted(self.names) and self.width > 1,
            self.named is not None and not self.rows,
            bool(self.numeric),
            bool(self.names) and self.width > 1,
            len(self.numeric),
            bool(self.names),
            len(self.numeric) - self.width,
            len(self.rows),
        )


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
    candidate = _best_candidate(lines, wanted, options)
    if not candidate.rows:
        if candidate.open_since:
            raise ReadError(f"line {candidate.open_since} opens a quote that is not closed")
        raise ReadError("the file has no rows")
    header, names = _header(candidate, options.header)
    first_line = header.line + header.text.count("\n") + 1 if header else 1
    if options.header is None and not header and candidate.first:
        first_line = candidate.first.line
    above = [row for row in candidate.plain if row.line < first_line and row is not header]
    if options.header is None:
        _account_for(above, candidate, header, warn)
    rows = [row for row in candidate.rows if row.line >= first_line]
    width = len(names) or max(len(trimmed(row.cells)) for row in candidate.rows) or 1
    if labels:
        names = [labels.get(index, "") for index in range(width)]
    plain = [row for row in rows if not is_total(row.cells)] or rows
    schema = infer_schema(names, width, [row.cells for row in plain])
    indices = [schema.find(column) for column in request.columns] or list(schema.measured)
    # A line that could be read as a row must never be passed over further down.
    titles = [
        row
        for row in above
        if not len(trimmed(row.cells)) <= width <= len(row.cells)
        or not any(map(is_number, row.cells))
    ]
    preamble = [*titles, *([header] if header else [])]
    dialect = Dialect(
        delimiter=candidate.delimiter,
        decimal=options.decimal or _decimal_mark(candidate, indices),
        first_line=first_line,
        preamble=[row.text.strip() for row in preamble if not candidate.is_data(row)],
        labelled=0 not in candidate.numeric,
        keeps_totals=_totals_are_rows(rows),
    )
    return dialect, schema


def _totals_are_rows(rows: list[Record]) -> bool:
    totals = [is_total(row.cells) for row in rows]
    return all(totals) or totals != sorted(totals)


def _best_candidate(lines: Lines, wanted: set[str], options: ReadOptions) -> _Candidate:
    if options.delimiter:
        return _Candidate(lines, options.delimiter, wanted)
    texts = [text for _, text in lines if not is_comment(text)]
    present = [mark for mark in _DELIMITERS if mark == ";" or any(mark in text for text in texts)]
    candidates = {mark: _Candidate(lines, mark, wanted) for mark in present}
    best = max(candidates.values(), key=_Candidate.score)
    whole = candidates[";"]
    if whole.width == 1 and whole.numeric and (best.width == 1 or best.delimiter == ","):
        # One column with decimal commas looks like two columns of whole numbers.
        commas = [row for row in whole.rows if "," in row.cells[0] and is_number(row.cells[0])]
        split_only = any(best.is_data(row) and not is_number(row.text.strip()) for row in best.rows)
        if not commas or (best.width > 1 and (best.names or split_only)):
            return best
        if best.width == 1 or options.decimal == "," or (whole.named and whole.names):
            return whole
        if options.decimal is None:
            raise ReadError(
                f"line {commas[0].line}: {quoted(commas[0].text)} may be one number or two;"
                " give --decimal , for one, or --delimiter , for two"
            )
    return best


def _header(candidate: _Candidate, line: int | None) -> tuple[Record | None, list[str]]:
    if line == 0:
        return None, []
    header, names = candidate.header, candidate.names
    if line is not None:
        header = next((record for record in candidate.records if record.line == line), None)
        if header is None:
            raise ReadError(f"--header {line}: that line is blank or past the end")
        names = candidate.fitting_names(header)
    if header and not names:
        if len(header.cells) > candidate.width and len(candidate.rows) == 1:
            return header, trimmed(header.cells)  # the only row was cut short
        raise ReadError(
            f"line {header.line} has {len(trimmed(header.cells))} names, but line"
            f" {candidate.rows[0].line} has {candidate.width} fields; give --delimiter or --header"
        )
    return header, names


def _account_for(
    above: list[Record], candidate: _Candidate, header: Record | None, warn: Warn
) -> None:
    """Makes sure that no row passes for a title or a header in silence, nor a header for a row."""
    doubtful = [
        row
        for row in above
        if candidate.is_data(row)
        or any(is_number(row.cells[index]) for index in candidate.numeric if index < len(row.cells))
    ]
    if not header and candidate.first and _counts_columns(candidate.first, candidate):
        doubtful.append(candidate.first)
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


def _rivals(title: Record, header: Record, candidate: _Candidate) -> bool:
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


def _is_a_lone_zero(first: Record, candidate: _Candidate) -> bool:
    """A queue's first wait is 0 too, but so are some later ones."""
    later = [row.cells[0] for row in candidate.rows if row is not first]
    return (
        first.cells == ["0"]
        and len(later) >= _ROWS_TO_DOUBT_A_ZERO
        and all("." in cell and any_number(cell) for cell in later)
    )


def _counts_columns(first: Record, candidate: _Candidate) -> bool:
    """Whether a row is 0,1,2 above fractions: the names that pandas gives to unnamed columns."""
    cells = first.cells if first.cells[0] else first.cells[1:]
    return (
        len(first.cells) > 1
        and cells == [str(index) for index in range(len(cells))]
        and all("." in row.cells[-1] for row in candidate.rows if row is not first)
        and len(candidate.rows) > 1
    )


def _decimal_mark(candidate: _Candidate, indices: list[int]) -> str:
    """From the columns asked for if they show it, else from the others. 1,234 shows nothing."""
    unsure = []
    for columns in (indices, candidate.numeric):
        marked = [
            (row.line, cell)
            for row in candidate.rows
            for cell in (row.cells[index] for index in columns if index < candidate.width)
            if ("," in cell or "." in cell) and is_number(cell)
        ]
        sure = Counter("," if "," in c else "." for _, c in marked if not _GROUPED.fullmatch(c))
        if sure:
            return sure.most_common(1)[0][0]
        if columns is indices:
            unsure = [(line, cell) for line, cell in marked if "," in cell]
    if not unsure:
        _refuse_points_for_thousands(candidate, indices)
        return "."
    if candidate.delimiter == ";" and candidate.width > 1:
        return ","  # semicolons are used because the comma is the decimal mark
    line, cell = unsure[0]
    raise ReadError(
        f"line {line}: the comma in {quoted(cell)} may mark decimals or thousands;"
        " give --decimal , or save the file without thousands separators"
    )


def _refuse_points_for_thousands(candidate: _Candidate, indices: list[int]) -> None:
    """Where semicolons part the cells, 987 above 1.234 may well be a column of whole numbers."""
    for index in indices if candidate.delimiter == ";" and candidate.width > 1 else ():
        cells = [(row.line, row.cells[index]) for row in candidate.rows if index < candidate.width]
        grouped = [(line, cell) for line, cell in cells if _GROUPED.fullmatch(cell)]
        if grouped and any(cell.isdigit() and len(cell) == 3 for _, cell in cells):
            line, cell = grouped[0]
            raise ReadError(
                f"line {line}: the point in {quoted(cell)} may mark decimals or thousands;"
                " give --decimal . or save the file without thousands separators"
            )
