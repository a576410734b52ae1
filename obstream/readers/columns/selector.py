"""Applies a request to the rows of any form."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from unicodedata import normalize

import numpy as np

from ..chunks import Chunk
from ..job import ReadJob
from ..options import ColumnRequest, ReadError, quoted
from .scalars import is_grouped, is_number, number, seconds
from .schema import Schema

_VALUES_LISTED = 20  # enough to show a slip in `where`, in a message that can still be read
_CELLS_CACHED = 4096  # labels are few and repeat; the bound is for a column of identifiers
_WHOLE = re.compile(r"[+-]?[0-9]{1,40}")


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
    return text.lower() if text.lower() in ("true", "false") else normalize("NFC", text)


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
        self.by = None if request.by is None else schema.find(request.by)
        self.time = None if request.time is None else schema.find(request.time)
        clock = schema.clock if self.time is None else self.time
        self.stamp = clock if request.stamp else None
        wanted: dict[int, list[str]] = {}
        for column, text in request.where:
            wanted.setdefault(schema.find(column), []).append(text)
        self.filters = [RowFilter(*each, decimal, job) for each in wanted.items()]
        self.indices = [schema.find(column) for column in request.columns] or [
            index for index in schema.measured if index not in (self.by, self.time, *wanted)
        ]
        if not self.indices:
            raise ReadError(f"found no column of numbers; {schema.listing()}")
        self._labels = schema.labels()
        self.names = [self._labels[index] for index in self.indices]
        self.absent: range = range(0)
        """Columns that these rows lack, though other rows of the file have them."""
        others = [index for index in (self.by, self.time, self.stamp) if index is not None]
        self.needed = sorted({*self.indices, *wanted, *others})
        self._rows: list[tuple[int, list[float], str, float, str]] = []

    def numbers(self, cells: Sequence[str]) -> list[float | None]:
        return [number(cells[index], self.decimal) for index in self.indices]

    def time_of(self, cell: str) -> float:
        """A cell of the time column; NaN if it is invalid."""
        value = number(cell, self.decimal)
        value = seconds(cell) if value is None else value
        return value if value is not None and math.isfinite(value) else math.nan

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
            else self.invalid_cell(line, index, cells[index])
            for index, value in zip(self.indices, numbers or self.numbers(cells), strict=True)
        ]
        group = "" if self.by is None else cells[self.by]
        stamp = "" if self.stamp is None else cells[self.stamp]
        self._rows.append((line, values, group, time, stamp))

    def take(self) -> Chunk:
        """The rows added since the last call."""
        rows, self._rows = self._rows, []
        lines, values, groups, times, stamps = zip(*rows, strict=True) if rows else [()] * 5
        return Chunk(
            list(np.array(values, float).reshape(-1, len(self.indices)).T.copy()),
            np.array(lines, np.int64),
            None if self.by is None else np.array(groups, object),
            None if self.time is None else np.array(times, float),
            stamps.__getitem__,
            self.unit,
        )

    def invalid_cell(self, line: int, index: int, cell: str, count: int = 1) -> float:
        """Refuses a cell, or under `skip_invalid` counts it and gives NaN to stand for it."""
        if index in self.absent:
            return math.nan
        if self.job.options.skip_invalid:
            self.job.skip(self._labels[index], f"{self.unit} {line}", count)
            return math.nan
        kind = "a number or an ISO timestamp" if index == self.time else "a finite number"
        fault = f"{quoted(cell)} is not {kind}" if cell else "the cell is empty or missing"
        if ("," if self.decimal == "." else ".") in cell and is_number(cell):
            fault += f" with the decimal mark {self.decimal!r} (see --decimal)"
        elif is_grouped(cell):
            fault += " (thousands separators are not read)"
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
