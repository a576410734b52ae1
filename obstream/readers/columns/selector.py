"""Applies a request to the rows of any form."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..chunks import Chunk, Labels
from ..job import ReadJob
from ..options import ColumnRequest, ReadError, quoted
from .dates import COMPACT, SHORT_FORMS, may_start_with_year, moments, since_1970
from .names import composed
from .notation import BLANK, DATES, NUMBERS, UNITS, CellReader, Notation
from .quantities import BOOLEAN, PERCENT, SECONDS, is_quantity
from .scalars import is_absent, is_missing, number, seconds
from .schema import Schema

_VALUES_LISTED = 20  # enough to show a slip in `where`, in a message that can still be read
_CELLS_CACHED = 4096  # labels are few and repeat; the bound is for a column of identifiers
_WHOLE = re.compile(r"[+-]?[0-9]{1,40}")
_COMPACT_FORMS = {COMPACT: "20260131"} | {form: form for form in SHORT_FORMS}
_READ_AS = {SECONDS: "as durations, in seconds", PERCENT: "in percent, so that 50% is 50"}


class RowFilter:
    """A test of whether a row has one of the wanted values in one column."""

    def __init__(self, index: int, wanted: list[str], decimal: str, job: ReadJob) -> None:
        self.index, self._decimal, self._job = index, decimal, job
        self._keys = {_key(text.strip(), mark) for text in wanted for mark in (".", decimal)}
        self.holds = lru_cache(_CELLS_CACHED)(self._holds)

    def _holds(self, cell: str) -> bool:
        if _key(cell, self._decimal) in self._keys:
            return True
        if len(self._job.unmatched) < _VALUES_LISTED:
            self._job.unmatched[quoted(cell)] = None
        return False


def _key(text: str, decimal: str) -> str | float:
    if _WHOLE.fullmatch(text):
        return int(text)  # long identifiers differ in digits that a float drops
    if (value := number(text, decimal)) is not None:
        return value
    return text.lower() if text.lower() in ("true", "false") else composed(text)


def _find_each_once(schema: Schema, columns: Sequence[str | int]) -> list[int]:
    """Indices are compared, since a name and a position may stand for the same column."""
    indices: list[int] = []
    for column in columns:
        index = schema.find(column)
        if index in indices:
            name = quoted(schema.label(index))
            raise ReadError(f"column {name} is named twice to part the rows; give each column once")
        indices.append(index)
    return indices


class ColumnSelector:
    """The requested columns of one table. Rows go into `add`, and come out of `take`."""

    def __init__(
        self,
        schema: Schema,
        job: ReadJob,
        decimal: str = ".",
        unit: str = "line",
        request: ColumnRequest | None = None,
    ) -> None:
        self.schema, self.job, self.decimal, self.unit = schema, job, decimal, unit
        request = request or job.request
        self.label_indices = _find_each_once(schema, request.labels)
        self.time = None if request.time is None else schema.find(request.time)
        clock = schema.clock if self.time is None else self.time
        self.stamp = clock if request.stamp else None
        wanted: dict[int, list[str]] = {}
        for column, text in request.where:
            wanted.setdefault(schema.find(column), []).append(text)
        self.filters = [RowFilter(*each, decimal, job) for each in wanted.items()]
        self.parting = {*self.label_indices, *wanted}
        """The columns that tell kinds of rows apart, as labels or by a filter."""
        self.indices = schema.find_all(request.columns) or [
            index for index in schema.measured if index not in (self.time, *self.parting)
        ]
        if not self.indices:
            raise ReadError(f"found no column of numbers; {schema.listing()}")
        self._all_names = schema.labels()
        self.names = [self._all_names[index] for index in self.indices]
        self.absent: range = range(0)
        """Columns that these rows lack, though other rows of the file have them."""
        others = [index for index in (self.time, self.stamp) if index is not None]
        self._rows: list[tuple[int, list[float], Labels, float, str]] = []
        self.unit_columns = {
            index: index + 1
            for index in self.indices
            if schema.notation(index)[:2] == (NUMBERS, "")
            and schema.notation(index + 1).holds == UNITS
        }
        """For a column of numbers, the next one, if that gives the unit of each."""
        self.needed = sorted({*self.indices, *self.parting, *others, *self.unit_columns.values()})
        self._converted = {
            index
            for index, beside in self.unit_columns.items()
            if schema.notation(beside).unit == SECONDS and not self.parting
        }
        self._units_met: dict[tuple[int, Labels], str] = {}
        self.readers = [self._reader(index) for index in self.indices]
        """One for each of `indices`."""
        self._clock = None if self.time is None else self._reader(self.time)
        self._order = None if self.time is None else schema.notation(self.time).order
        self._is_compact = self._order in _COMPACT_FORMS
        if not self._is_compact:
            self._order = job.options.dates or self._order
        self.times_are_numbers = self._clock is not None and self._clock.takes_plain_numbers
        self.times_are_numbers &= not self._is_compact
        blank = [i for i in range(len(schema.notations)) if schema.notation(i).holds == BLANK]
        self.watched = set() if request.columns else set(blank) - {*self.needed, *schema.doubtful}
        """Columns that are left out for being empty, for as long as they stay so."""
        self._tell_of_choices(chosen=bool(request.columns))

    def _reader(self, index: int) -> CellReader:
        converted = index in self._converted
        notation = Notation(unit=SECONDS) if converted else self.schema.notation(index)
        return CellReader(notation, self.decimal, self.job.options)

    def _tell_of_choices(self, chosen: bool) -> None:
        by_reading: dict[str, list[int]] = {}
        for index, reader in zip(self.indices, self.readers, strict=True):
            notation = self.schema.notation(index)
            if reader.unit and reader.unit != BOOLEAN:
                reading = _READ_AS.get(reader.unit, f"in {reader.unit}")
                by_reading.setdefault(reading, []).append(index)
            elif notation.holds == DATES and notation.order == COMPACT:
                by_reading.setdefault("as numbers, though they look like dates", []).append(index)
        if self.time is not None and self._order in _COMPACT_FORMS:
            by_reading[f"as dates, in the form {_COMPACT_FORMS[self._order]}"] = [self.time]
        for reading, indices in by_reading.items():
            self.job.warn(f"read the cells of {self._listed(indices)} {reading}")
        doubtful = [index for index in self.schema.doubtful if index not in self.needed]
        if doubtful and not chosen:
            self.job.warn(
                f"left out {self._listed(doubtful)}, whose first rows are not mostly numbers;"
                " -c with --skip-invalid reads any that are"
            )

    def _listed(self, indices: list[int]) -> str:
        more = f" and {len(indices) - 1:,} more" if len(indices) > 1 else ""
        return f"column {quoted(self._all_names[indices[0]])}{more}"

    def numbers(self, cells: Sequence[str]) -> list[float | None]:
        return [
            reader.value(self._cell(cells, index) if self._converted else cells[index])
            for index, reader in zip(self.indices, self.readers, strict=True)
        ]

    def _cell(self, cells: Sequence[str], index: int) -> str:
        with_unit = index in self._converted and not is_missing(cells[index])
        return f"{cells[index]} {cells[index + 1]}" if with_unit else cells[index]

    def time_of(self, cell: str) -> float:
        """A cell of the time column; NaN if it is invalid."""
        value = self._clock.value(cell) if self._clock and not self._is_compact else None
        value = seconds(cell) if value is None else value
        if value is None and (found := moments(cell, self._order or "")):
            if not self._order and (len(found) > 1 or may_start_with_year(cell)):
                raise ReadError(
                    f"the date {quoted(cell)} may have its day or its month first;"
                    " give --dates day-first or --dates month-first"
                )
            value = since_1970(found[0])
        return value if value is not None and math.isfinite(value) else math.nan

    def stamp_of(self, cell: str) -> str:
        """A cell of the `stamp` column. A date that was read as the row's time is in ISO's form."""
        if self.time is None or seconds(cell) is not None:
            return cell
        return found[0].isoformat(" ") if (found := moments(cell, self._order or "")) else cell

    def notice(self, index: int, cell: str) -> None:
        """Takes a cell of a `watched` column."""
        if index in self.watched and not is_missing(cell):
            self.watched.remove(index)
            if is_quantity(cell):
                self.job.warn(
                    f"left out {self._listed([index])}, which is empty in the first rows;"
                    " give -c and --skip-invalid to read it"
                )

    def keeps_unit(self, index: int, labels: Labels, unit: str) -> bool:
        """Whether a cell in one of `unit_columns` is that of earlier rows with these labels."""
        if index in self._converted:
            return True
        return self._units_met.setdefault((index, labels), unit) == unit

    def add(
        self, line: int, cells: Sequence[str], numbers: list[float | None] | None = None
    ) -> None:
        """Takes a row with a cell for each column, and its `numbers` if they are at hand."""
        if self.filters and not all(each.holds(cells[each.index]) for each in self.filters):
            return
        time = 0.0 if self.time is None else self.time_of(cells[self.time])
        if self.time is not None and math.isnan(time):
            self.invalid_cell(line, self.time, cells[self.time])
            return
        values = [
            value
            if value is not None and math.isfinite(value)
            else self.invalid_cell(line, index, self._cell(cells, index))
            for index, value in zip(self.indices, numbers or self.numbers(cells), strict=True)
        ]
        labels: Labels = ()
        for index in self.label_indices:
            labels += (composed(cells[index]),)
        for index, beside in self.unit_columns.items():
            if not is_missing(cells[index]) and not self.keeps_unit(index, labels, cells[beside]):
                raise ReadError(
                    f"{self.unit} {line}: the unit of {self._listed([index])} changes to"
                    f" {quoted(cells[beside])}; give --by or --where {self._listed([beside])}",
                    line,
                )
        for index in sorted(self.watched) if self.watched else ():
            self.notice(index, cells[index] if index < len(cells) else "")
        stamp = "" if self.stamp is None else cells[self.stamp]
        self._rows.append((line, values, labels, time, stamp))

    def take(self) -> Chunk:
        """The rows added since the last call."""
        rows, self._rows = self._rows, []
        lines, values, labels, times, stamps = zip(*rows, strict=True) if rows else [()] * 5
        table = None
        if self.label_indices:
            table = np.array(labels, object).reshape(-1, len(self.label_indices))
        return Chunk(
            list(np.array(values, float).reshape(-1, len(self.indices)).T.copy()),
            np.array(lines, np.int64),
            table,
            None if self.time is None else np.array(times, float),
            lambda row: self.stamp_of(stamps[row]),
            self.unit,
        )

    def invalid_cell(self, line: int, index: int, cell: str, count: int = 1) -> float:
        """Refuses a cell, or under `skip_invalid` counts it and gives NaN to stand for it."""
        if index in self.absent:
            return math.nan
        # A gap in a column that nobody named must not keep the others from being read.
        unasked = not self.job.chose_columns and len(self.indices) > 1 and index != self.time
        if self.job.options.skip_invalid or (unasked and is_absent(cell)):
            self.job.skip(self._all_names[index], f"{self.unit} {line}", count)
            return math.nan
        kind = "a number or a date" if index == self.time else "a finite number"
        fault = f"{quoted(cell)} is not {kind}" if cell else "the cell is empty or missing"
        if index != self.time and index in self.indices:
            fault += self.readers[self.indices.index(index)].hint(cell)
        elif cell and index == self.time and self._order and not self._is_compact:
            fault += f" that is {self._order} (see --dates)"
        name = f" ({quoted(self.schema.names[index])})" if self.schema.names else ""
        raise ReadError(
            f"{self.unit} {line}, column {index + 1}{name}: {fault};"
            " --skip-invalid leaves such cells out",
            line,
            index + 1,
        )

    def invalid_line(self, line: int, fault: str) -> None:
        """The same for a line that cannot be cut into the table's cells."""
        if not self.job.options.skip_invalid:
            raise ReadError(f"line {line} {fault}; --skip-invalid leaves such lines out", line)
        for name in self.names:
            self.job.skip(name, f"line {line}")
