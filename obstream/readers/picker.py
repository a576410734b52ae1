"""Applies a selection to the rows of any form, and keeps account of what is left out."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from unicodedata import normalize

import numpy as np

from .chunks import Chunk
from .layout import Layout
from .options import ReadError, ReadOptions, Selection, Warn, quoted
from .scalars import is_grouped, is_number, number, seconds

_VALUES_LISTED = 20
_WHOLE = re.compile(r"[+-]?[0-9]{1,40}")


@dataclass
class Job:
    """What one reading asks for, and what it has left out so far."""

    selection: Selection
    options: ReadOptions
    warn: Warn
    skipped: int = 0
    invalid: dict[str, tuple[int, str]] = field(default_factory=dict)
    """By column: how many cells were skipped, and where the first was."""
    omitted: dict[str, tuple[int, str]] = field(default_factory=dict)
    """By kind: how many lines were left out, and the message for the first."""
    refused: dict[str, None] = field(default_factory=dict)
    """Some of the values that `where` has turned down."""

    def skip(self, name: str, place: str, count: int = 1) -> None:
        self.skipped += count
        before, first = self.invalid.get(name, (0, place))
        self.invalid[name] = before + count, first

    def omit(self, kind: str, message: str) -> None:
        before, first = self.omitted.get(kind, (0, message))
        self.omitted[kind] = before + 1, first

    def report(self) -> None:
        omitted, invalid, self.omitted, self.invalid = self.omitted, self.invalid, {}, {}
        for count, message in omitted.values():
            self.warn(message + (f", and {count - 1:,} more like it" if count > 1 else ""))
        for name, (count, place) in invalid.items():
            self.warn(
                f"skipped {count:,} invalid {'cell' if count == 1 else 'cells'} in column"
                f" {quoted(name)}, the first on {place}"
            )


class Condition:
    """One column, and the values that it may hold."""

    def __init__(self, index: int, wanted: list[str], decimal: str, job: Job) -> None:
        self.index, self._decimal, self._job = index, decimal, job
        self._keys = {_key(text.strip(), mark) for text in wanted for mark in (".", decimal)}
        self.holds = lru_cache(4096)(self._holds)

    def _holds(self, cell: str) -> bool:
        if _key(cell, self._decimal) in self._keys:
            return True
        if len(self._job.refused) < _VALUES_LISTED:
            self._job.refused[quoted(cell)] = None
        return False


def _key(text: str, decimal: str) -> str | float:
    if _WHOLE.fullmatch(text):
        return int(text)  # long identifiers differ in digits that a float drops
    if (value := number(text, decimal)) is not None:
        return value
    return text.lower() if text.lower() in ("true", "false") else normalize("NFC", text)


class Picker:
    """A selection as indices into one table's rows. Rows go into `add`, and come out of `take`."""

    def __init__(
        self,
        layout: Layout,
        job: Job,
        decimal: str = ".",
        unit: str = "line",
        selection: Selection | None = None,
    ) -> None:
        self.layout, self.job, self.decimal, self.unit = layout, job, decimal, unit
        selection = selection or job.selection
        self.by = None if selection.by is None else layout.find(selection.by)
        self.time = None if selection.time is None else layout.find(selection.time)
        clock = layout.clock if self.time is None else self.time
        self.stamp = clock if selection.stamp else None
        wanted: dict[int, list[str]] = {}
        for column, text in selection.where:
            wanted.setdefault(layout.find(column), []).append(text)
        self.conditions = [Condition(*each, decimal, job) for each in wanted.items()]
        self.indices = [layout.find(column) for column in selection.columns] or [
            index for index in layout.measured if index not in (self.by, self.time, *wanted)
        ]
        if not self.indices:
            raise ReadError(f"found no column of numbers; {layout.listing()}")
        self._labels = layout.labels()
        self.names = [self._labels[index] for index in self.indices]
        self.absent: range = range(0)
        """Columns that these rows lack, though other rows of the file have them."""
        others = [index for index in (self.by, self.time, self.stamp) if index is not None]
        self.needed = sorted({*self.indices, *wanted, *others})
        self._rows: list[tuple[int, list[float], str, float, str]] = []

    def wants(self, cells: Sequence[str]) -> bool:
        return all(condition.holds(cells[condition.index]) for condition in self.conditions)

    def numbers(self, cells: Sequence[str]) -> list[float | None]:
        return [number(cells[index], self.decimal) for index in self.indices]

    def moment(self, cell: str) -> float:
        """A cell of the time column; NaN if it is invalid."""
        value = number(cell, self.decimal)
        value = seconds(cell) if value is None else value
        return value if value is not None and math.isfinite(value) else math.nan

    def add(
        self, line: int, cells: Sequence[str], numbers: list[float | None] | None = None
    ) -> None:
        if self.conditions and not self.wants(cells):
            return
        time = 0.0 if self.time is None else self.moment(cells[self.time])
        if self.time is not None and math.isnan(time):
            self.invalid(line, self.time, cells[self.time])
            return
        values = [
            value
            if value is not None and math.isfinite(value)
            else self.invalid(line, index, cells[index])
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

    def invalid(self, line: int, index: int, cell: str, count: int = 1) -> float:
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
        name = f" ({quoted(self.layout.names[index])})" if self.layout.names else ""
        raise ReadError(
            f"{self.unit} {line}, column {index + 1}{name}: {fault};"
            " --skip-invalid leaves such cells out",
            line,
            index + 1,
        )

    def misshapen(self, line: int, fault: str) -> None:
        """The same for a line that cannot be cut into the table's cells."""
        if not self.job.options.skip_invalid:
            raise ReadError(f"line {line} {fault}; --skip-invalid leaves such lines out", line)
        for name in self.names:
            self.job.skip(name, f"line {line}")
