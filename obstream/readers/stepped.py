"""A simulator's delimited table, in which the rows that a restart writes again count once."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from .._types import Counts
from .chunks import Chunk
from .columns.schema import Schema
from .delimited.cells import split
from .delimited.dialect import Dialect
from .formats.delimited import Delimited
from .job import ReadJob
from .lines import LineBlock, decode
from .options import ColumnRequest, ReadError, State
from .restarts import RestartFilter

_STEP = re.compile(r"[#\s\"]*(?:time[ _]?)?step(?: nr\.)?", re.IGNORECASE)
_TIME = re.compile(r"[#\s\"]*(?:time|t)(?: ?[(\[].*[)\]])?", re.IGNORECASE)
_COMMENT = re.compile(rb"^[ \t]*[#@]", re.MULTILINE)


class SteppedTable(Delimited):
    """Delimited text with a column of steps or times. It is a base for forms, and not one."""

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        self._step = self.step_column(schema)
        # After restarts, it may fall too often to have been taken for a counter.
        measured = [index for index in schema.measured if index != self._step]
        super().__init__(dialect, replace(schema, measured=measured or schema.measured), job)
        self._restarts, self._after_header = RestartFilter(job), False

    @staticmethod
    def step_column(schema: Schema) -> int | None:
        """The index of the steps, or else of the times, which may be rounded."""
        names = list(enumerate(schema.names))
        return next(
            (i for kind in (_STEP, _TIME) for i, name in names if kind.fullmatch(name)), None
        )

    def state(self) -> State:
        ours = {"restarts": self._restarts.state(), "after_header": self._after_header}
        return super().state() | ours

    def _resume(self, state: State) -> None:
        super()._resume(state)
        self._restarts = RestartFilter(self.job, state.get("restarts"))
        self._after_header = bool(state.get("after_header"))

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        repeated = self._repeated(block)
        try:
            for chunk in super().read(block):
                yield _without(chunk, repeated)
        except ReadError:
            yield _without(self.selector.take(), repeated)
            raise

    def _repeated(self, block: LineBlock) -> Counts:
        """The steps are read apart, so that neither the request nor a bad cell hides any."""
        if self._step is None or not block.data:
            return np.empty(0, np.int64)
        options = replace(self.job.options, skip_invalid=True)
        job = ReadJob(ColumnRequest([self._step + 1]), options, lambda _: None)
        table = Delimited(self._dialect, replace(self.selector.schema, names=()), job)
        (steps,), lines, *_ = Chunk.joined([table.selector.take(), *table.read(block)]).whole_rows
        lines, steps = lines[~np.isnan(steps)], steps[~np.isnan(steps)]
        headers = np.array([0] * self._after_header + _comment_lines(block), np.int64)
        self._after_header = bool(len(headers) and headers[-1] >= lines.max(initial=0))
        texts = cache(lambda: block.data.split(b"\n"))

        def cells(line: int) -> list[str]:
            return split(decode(texts()[line - block.line]), self._dialect.delimiter) or []

        return self._restarts.repeated(lines, steps, cells, headers)


def _comment_lines(block: LineBlock) -> list[int]:
    data, line, place, found = block.data, block.line, 0, []
    for match in _COMMENT.finditer(data) if b"#" in data or b"@" in data else ():
        line, place = line + data.count(b"\n", place, match.start()), match.start()
        found.append(line)
    return found


def _without(chunk: Chunk, repeated: Counts) -> Chunk:
    if not len(repeated):
        return chunk
    values, lines, labels, times, stamps = chunk.whole_rows
    rows = np.flatnonzero(~np.isin(lines, repeated))
    return Chunk(
        [column[rows] for column in values],
        lines[rows],
        None if labels is None else labels[rows],
        None if times is None else times[rows],
        None if stamps is None else lambda row: stamps(int(rows[row])),
    )
