"""Reads rows one at a time. It defines what a file means, and says where a fault is."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..._types import Floats
from ..options import ReadError, quoted
from ..text import Block
from .cells import Joiner, Record, is_comment, is_filler, is_number, is_total, number, trimmed
from .dialect import Dialect, folded, readings

_GROUPED = re.compile(r"[+-]?\d{1,3}[.,'\s]\d{3}[.,'\s]\d|[+-]?\d{1,3}['\s]\d{3}$")


class CarefulReader:
    def __init__(
        self,
        dialect: Dialect,
        indices: Sequence[int],
        skip_invalid: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._dialect, self._indices = dialect, indices
        self._skip_invalid, self._warn = skip_invalid, warn
        self._joiner = Joiner(dialect.delimiter)
        # A short row is a fault only once another row follows it.
        self._short: Record | None = None
        self._totals = 0
        self._first_total: Record | None = None
        self._skipped = [0] * len(indices)
        self._first_skipped = [0] * len(indices)

    @property
    def idle(self) -> bool:
        """Whether nothing is held over for the next block."""
        return self._short is None and not self._joiner.open_since

    def read(self, block: Block) -> list[Floats]:
        columns: list[list[float]] = [[] for _ in self._indices]
        for line, text in block.lines():
            record = self._joiner.add(line, text)
            if record and self._is_row(record):
                self._take(record, block.ended, columns)
        return [np.array(column, dtype=float) for column in columns]

    def finish(self, last: Block) -> None:
        """Reports what was left out."""
        if self._joiner.open_since:
            if self._joiner.open_since < last.line + last.data.count(b"\n") - 1:
                raise self._joiner.unclosed()
            self._settle_short()
        if line := self._joiner.open_since or (self._short.line if self._short else 0):
            self._warn(f"left out the last line, {line}, which is incomplete")
        if total := self._first_total:
            more = f", and {self._totals - 1:,} more like it" if self._totals > 1 else ""
            self._warn(f"left out line {total.line}, a summary row: {quoted(total.text)}{more}")
        for index, count, line in zip(
            self._indices, self._skipped, self._first_skipped, strict=True
        ):
            if count:
                self._warn(
                    f"skipped {count:,} invalid {'cell' if count == 1 else 'cells'} in column"
                    f" {quoted(self._dialect.label(index))}, the first on line {line}"
                )

    def _is_row(self, record: Record) -> bool:
        dialect, text = self._dialect, record.text.strip()
        if text in dialect.preamble or is_filler(text, dialect.delimiter):
            return False
        if is_total(record.cells) and not dialect.keeps_totals:
            self._totals += 1
            self._first_total = self._first_total or record
            return False
        if not is_comment(text):
            return True
        if dialect.labelled and text[1:2] != " " and len(record.cells) >= dialect.width:
            return any(is_number(record.cells[index]) for index in self._indices)
        self._repeats_header(record)
        return False

    def _repeats_header(self, record: Record) -> bool:
        """Refuses a header with its columns moved, as the rows below it would be misread."""
        names = [folded(name) for name in self._dialect.names]
        if not names:
            return False
        found = [list(map(folded, each)) for each in readings(record, self._dialect.delimiter)]
        if names in found:
            return True
        for other in found:
            if is_comment(record.text):
                changed = len(names) > 1 and set(names) <= set(other)
                changed = changed and (len(other) == len(names) or "FIELDS" in record.text)
            else:
                changed = any(names[index] and names[index] in other for index in self._indices)
            if changed:
                raise ReadError(
                    f"line {record.line} is a header with other columns: {quoted(record.text)};"
                    " split the file there"
                )
        return False

    def _take(self, record: Record, ended: bool, columns: list[list[float]]) -> None:
        cells, width, decimal = record.cells, self._dialect.width, self._dialect.decimal
        fits = len(cells) >= width and not any(cells[width:])
        values = [number(cells[index], decimal) for index in self._indices] if fits else []
        if (not fits or None in values) and self._repeats_header(record):
            return
        self._settle_short()
        if len(cells) < width or (not ended and self._stops_within_a_row(cells)):
            self._short = record
        elif not fits:
            self._misshapen(record)
        else:
            for place, value in enumerate(values):
                if value is not None and math.isfinite(value):
                    columns[place].append(value)
                else:
                    self._invalid(record, place)

    def _stops_within_a_row(self, cells: list[str]) -> bool:
        """Whether the last cell is needed, and is only the beginning of a number."""
        last, decimal = len(cells) - 1, self._dialect.decimal
        return (
            last == self._dialect.width - 1
            and last in self._indices
            and number(cells[last], decimal) is None
            and number(cells[last] + "0", decimal) is not None
        )

    def _settle_short(self) -> None:
        if self._short:
            self._misshapen(self._short)
            self._short = None

    def _misshapen(self, record: Record) -> None:
        if not self._skip_invalid:
            width = self._dialect.width
            count = len(record.cells if len(record.cells) < width else trimmed(record.cells))
            raise ReadError(
                f"line {record.line} has {count} {'field' if count == 1 else 'fields'}, not"
                f" {width}: {quoted(record.text)}; --skip-invalid leaves such lines out"
            )
        for place in range(len(self._indices)):
            self._skip(record, place)

    def _invalid(self, record: Record, place: int) -> None:
        if self._skip_invalid:
            self._skip(record, place)
            return
        dialect, index = self._dialect, self._indices[place]
        cell, other = record.cells[index], "," if dialect.decimal == "." else "."
        fault = f"{quoted(cell)} is not a finite number" if cell else "the cell is empty"
        if other in cell and is_number(cell):
            fault += f" with the decimal mark {dialect.decimal!r} (see --decimal)"
        elif _GROUPED.match(cell):
            fault += " (thousands separators are not read)"
        name = f" ({quoted(dialect.names[index])})" if dialect.names else ""
        raise ReadError(
            f"line {record.line}, column {index + 1}{name}: {fault};"
            " --skip-invalid leaves such cells out"
        )

    def _skip(self, record: Record, place: int) -> None:
        self._skipped[place] += 1
        self._first_skipped[place] = self._first_skipped[place] or record.line
