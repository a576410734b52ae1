"""Delimited text: CSV and its kin. Any text that no other form claims is read so."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Self

import numpy as np

from ..chunks import Chunk
from ..columns.scalars import is_missing, is_number
from ..columns.schema import Schema
from ..columns.selector import ColumnSelector
from ..delimited.by_block import read_clean
from ..delimited.by_row import RowReader
from ..delimited.cells import SPACES, joined_units, split, trimmed
from ..delimited.dialect import Dialect
from ..job import ReadJob
from ..lines import LineBlock, Lines, decode, has_content, is_comment
from ..options import State
from .base import SAMPLE_ROWS, FirstLines, TextTable

_PARTS = 8  # three such cuts take a block down to about the smallest part
_SMALLEST_PART = 2048  # bytes; on fewer, more tries at once save little over reading by row
_PATIENT_ROWS = 20  # a program's opening text seldom has so many lines of one shape
_STARTS_NO_ROW = np.isin(np.arange(256), list(b"\n#%@"))


class Delimited(TextTable):
    """A table of delimited text, of which as few lines as possible are read one at a time."""

    form = "delimited"
    selector: ColumnSelector

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        super().__init__(job)
        self.selector = ColumnSelector(schema, job, dialect.decimal)
        self._by_row = RowReader(dialect, self.selector)
        self._dialect = dialect
        self._described = {"dialect": asdict(dialect), "layout": asdict(schema)}
        # A header with a number for a name would pass for a clean row when it is repeated.
        self._numbered = all(map(is_number, self.selector.names)) and bool(schema.names)

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        return cls(*first.as_delimited, first.job)

    def state(self) -> State:
        return self._described | self._by_row.state()

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        table = cls(Dialect(**state["dialect"]), Schema(**state["layout"]), job)
        table._resume(state)
        return table

    def _resume(self, state: State) -> None:
        self._by_row.restore(state)

    def is_row(self, text: str) -> bool:
        text = joined_units(text) if self._dialect.joins_units else text
        cells, width = split(text, self._dialect.delimiter) or [], self.selector.schema.width
        return (
            not is_comment(text)
            and len(trimmed(cells)) <= width <= len(cells)
            and any(value is not None for value in self.selector.numbers(cells))
        )

    def has_begun(self, lines: Lines, bare: int, paused: bool) -> bool:
        schema, request = self.selector.schema, self.job.request
        rows = [text for _, text in lines[-SAMPLE_ROWS:] if self.is_row(text)]
        if not rows:
            return False
        if paused and not request.columns and len(rows) < _PATIENT_ROWS and self._has_gap(rows):
            return False  # or else which columns are read would depend on the writer's pace
        if any(not str(column).strip().isdigit() for column in request.mentioned()):
            return True
        last = next(text for _, text in reversed(lines) if has_content(text))
        if bare and self.is_row(last):
            # With no names, it takes three rows to tell a counter from a measurement.
            return bool(schema.names or request.columns) or schema.width == 1 or len(rows) > 2
        spaced = self._dialect.delimiter == SPACES  # as are the words of any text
        headed = bool(schema.names) and schema.width > 1 and not spaced
        if paused:
            return self.is_row(last) and (headed or len(rows) >= _PATIENT_ROWS)
        most = 2 * len(rows) > min(len(lines), SAMPLE_ROWS)
        return headed or (most and (bool(schema.names) or not spaced))

    def _has_gap(self, rows: list[str]) -> bool:
        """Whether a named column has no value in any of these rows."""
        columns = zip(*(split(text, self._dialect.delimiter) or [] for text in rows), strict=False)
        named = zip(self.selector.schema.names, columns, strict=False)
        return any(name and all(map(is_missing, cells)) for name, cells in named)

    def continues_in(self, lines: Lines) -> bool:
        if not self.is_row(next((text for _, text in lines if text.strip()), "")):
            return False
        self._dialect = replace(self._dialect, first_line=1)
        self._described = self._described | {"dialect": asdict(self._dialect)}
        return True

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        if (above := self._dialect.first_line - block.line) > 0:
            data = block.data.split(b"\n", above)[-1]
            block = block._replace(
                data=data, line=self._dialect.first_line, count=block.count - above
            )
        if block.data:
            yield from self._rows(block)

    def finish(self) -> None:
        self._by_row.finish()

    def _rows(self, block: LineBlock) -> Iterator[Chunk]:
        if (chunk := self._all_at_once(block)) is not None:
            yield chunk
        elif len(block.data) > _SMALLEST_PART and block.count > _PARTS and not self._numbered:
            for part in block.parts(_PARTS):
                yield from self._rows(part)
        else:
            self._by_row.read(list(block.lines()), block.ended)
            yield self.selector.take()

    def _all_at_once(self, block: LineBlock) -> Chunk | None:
        if not self._by_row.idle or self._numbered or not block.ended:
            return None
        lines, fit = np.arange(block.line, block.line + block.count), self._by_row.fit
        chunk = read_clean(block.data, lines, self._dialect, self.selector, fit)
        if chunk is not None or b'"' in block.data:
            return chunk
        # Blank lines and comments are taken out, and the rest is tried again.
        text = np.frombuffer(b"\n" + block.data, np.uint8)
        edges = np.flatnonzero(text == ord("\n"))  # where each line starts in the block
        places = np.flatnonzero(_STARTS_NO_ROW[text[edges[:-1] + 1]])
        if not 0 < len(places) < block.count:
            return None
        starts, ends = edges[places].tolist(), edges[places + 1].tolist()
        others: dict[bytes, int] = {}
        for start, end, line in zip(starts, ends, lines[places].tolist(), strict=True):
            others.setdefault(block.data[start : end - 1], line)
        if not all(self._by_row.passes_over(line, decode(each)) for each, line in others.items()):
            return None
        between = zip([0, *ends], [*starts, len(block.data)], strict=True)
        rest = b"".join([block.data[start:end] for start, end in between])
        return read_clean(rest, np.delete(lines, places), self._dialect, self.selector, fit)
