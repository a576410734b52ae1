"""A plain table whose step rises evenly, so that a step which goes back is worth a warning.

Nothing in it says that a simulator wrote it, so every row counts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ..chunks import Chunk
from ..columns.scalars import number
from ..columns.schema import Schema
from ..delimited.cells import split
from ..delimited.dialect import Dialect
from ..job import ReadJob
from ..lines import LineBlock, decode, is_comment
from ..options import State
from ..stepped import SteppedTable
from .base import FirstLines
from .delimited import Delimited

_EVEN_ROWS = 8  # so many in a row are not evenly spaced by chance
_MOST_SEARCHES = 300  # so that uneven steps cost a few milliseconds; a restart takes about five
_PARTS = 8
_LARGEST = 1e300  # so that differences stay finite


@dataclass
class _Rise:
    """How the steps have risen. Its fields are saved by name."""

    first: float = 0.0
    latest: float = 0.0
    stride: float = 0.0
    rows: int = 0
    """Counted up to `_EVEN_ROWS`."""
    searches_left: int = _MOST_SEARCHES
    fell_on: int = 0
    """The line, if the latest step went back. It is a restart once the next goes on from there."""


class EvenSteps(Delimited):
    """Delimited text with a column of steps or times, of which only a few cells are looked at."""

    form = "even steps"

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        super().__init__(dialect, schema, job)
        self._column, self._rise = SteppedTable.step_column(schema) or 0, _Rise()

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        request = first.job.request
        # Each group may have steps of its own, and whoever asks for the times judges them.
        if request.where or request.labels or request.time is not None:
            return None
        schema = first.as_delimited[1]
        column = SteppedTable.step_column(schema)
        return None if column is None or column in schema.measured else super().recognise(first)

    def state(self) -> State:
        return super().state() | {"rise": vars(self._rise).copy()}

    def _resume(self, state: State) -> None:
        super()._resume(state)
        self._rise = _Rise(**state["rise"])

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        if block.data and block.ended:
            self._follow(block)
        return super().read(block)

    def _follow(self, block: LineBlock) -> None:
        rise, data = self._rise, block.data
        if rise.searches_left <= 0:
            return
        last = self._step(data[data.rfind(b"\n", 0, -1) + 1 : -1])
        if rise.rows == _EVEN_ROWS and last is not None and self._is_due(last, block.count):
            if rise.fell_on:
                rise.searches_left = 0  # one warning is enough
                self.job.warn(
                    "every row counts, though a restart may have written some twice:"
                    f" the step or time goes back on line {rise.fell_on}"
                )
            if block.count >= _EVEN_ROWS:  # the first stride may have been rounded
                rise.stride = (last - rise.latest) / block.count
            rise.latest = last
        elif block.count > 1:
            rise.searches_left -= 1
            for part in block.parts(_PARTS):
                self._follow(part)
        elif block.line >= self._dialect.first_line and last is not None:
            self._take(block.line, last)

    def _take(self, line: int, step: float) -> None:
        rise = self._rise
        if rise.rows < _EVEN_ROWS:
            if rise.rows == 0:
                rise.first = step
            elif rise.rows == 1:
                rise.stride = step - rise.first
            if rise.rows and not self._is_due(step, 1):
                rise.searches_left = 0
            rise.rows += 1
        elif step <= rise.first:  # it has several runs or chains in it, which may take turns
            rise.searches_left = 0
        else:
            rise.fell_on = line if step < rise.latest else 0
        rise.latest = step

    def _is_due(self, step: float, rows: int) -> bool:
        """Whether the step is where so many more rows would bring it, but for rounding."""
        rise = self._rise
        return abs(step - rise.latest - rows * rise.stride) < rise.stride / 4

    def _step(self, line: bytes) -> float | None:
        text, dialect, at = decode(line), self._dialect, self._column
        cells = [] if is_comment(text) else split(text, dialect.delimiter) or []
        step = number(cells[at], dialect.decimal) if at < len(cells) else None
        return step if step is not None and abs(step) < _LARGEST else None
