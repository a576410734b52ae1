"""NAMD's log: the lines that start with ENERGY:, under the names that follow ETITLE:."""

import re
from collections.abc import Iterator
from typing import Self

from ..chunks import Chunk
from ..columns.scalars import any_number
from ..columns.schema import Schema
from ..columns.selector import ColumnSelector
from ..job import ReadJob
from ..lines import LineBlock
from ..options import NoRowsError, ReadError, State, quoted
from ..restarts import RestartFilter
from .base import FirstLines, TextTable

_SIGN = re.compile(r"\s*(?:Info:\s+NAMD\s+\S+\s+for\s|ETITLE:\s+TS\s)")
_RUN = re.compile(r"Info: NAMD |TCL: (Running|Minimizing) for (\d+) steps")


class Namd(TextTable):
    """The energies of all the runs in a NAMD log, as one table."""

    form = "namd"

    def __init__(self, job: ReadJob) -> None:
        super().__init__(job)
        self._names: list[str] = []
        self._restarts = RestartFilter(job)
        self._starting = False
        self._short = 0  # the line of a row that is a fault only if its run goes on

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        found = any(_SIGN.match(text) for _, text in first.lines)
        return cls(first.job) if found and not first.job.options.says_delimited else None

    def state(self) -> State:
        return {
            "names": self._names,
            "restarts": self._restarts.state(),
            "starting": self._starting,
            "short": self._short,
        }

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        table = cls(job)
        table._title(0, list(state["names"]))
        table._restarts = RestartFilter(job, state["restarts"])
        table._starting, table._short = bool(state["starting"]), int(state["short"])
        return table

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        for line, text in block.lines():
            tag, *cells = text.split() or [""]
            if tag == "ENERGY:":
                self._row(line, cells, block.ended)
            elif tag == "ETITLE:" and block.ended and cells:
                self._title(line, cells)
            elif tag in ("Info:", "TCL:") and (run := _RUN.match(" ".join([tag, *cells]))):
                self._leave_out_short()
                self._starting = run[2] != "0"  # each `run 0` gives a new row at the same step
                if run[1] == "Minimizing":
                    self.job.warn(f"the run at line {line} is a minimisation; its rows count")
        if self.selector:
            yield self.selector.take()

    def finish(self) -> None:
        if not self.selector:
            raise NoRowsError("the NAMD log has no ETITLE: line, so it has no energies to read")
        self._leave_out_short()

    def _leave_out_short(self) -> None:
        if self._short:
            self.job.omit("cut", f"left out line {self._short}, which is incomplete")
        self._short = 0

    def _title(self, line: int, names: list[str]) -> None:
        if not self._names:
            self._names = names
            schema = Schema(names, len(names), range(1, len(names)), 0)
            self.selector = ColumnSelector(schema, self.job)
        elif names != self._names[: len(names)]:  # a killed run may leave half a title
            raise ReadError(
                f"line {line} is a header with other columns: {quoted(' '.join(names))};"
                " split the file there",
                line,
            )

    def _row(self, line: int, cells: list[str], ended: bool) -> None:
        if not self.selector:
            self.job.omit("untitled", f"left out line {line}, which is above the first ETITLE:")
            return
        width, short, self._short = len(self._names), self._short, 0
        if short:
            self.selector.invalid_line(short, f"does not have the {width} fields of ETITLE:")
        step = any_number(cells[0]) if len(cells) == width else None
        if step is None or not (ended or any_number(cells[-1]) is not None):
            self._short = line
            return
        if self._restarts.is_new(line, step, cells, self._starting):
            self.selector.add(line, cells)
        self._starting = False
