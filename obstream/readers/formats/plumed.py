"""PLUMED's output, whose comments name the columns and declare which are periodic."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Self

from ..chunks import Chunk
from ..columns.scalars import any_number
from ..columns.schema import Schema
from ..delimited.cells import NUMBER_START
from ..delimited.dialect import Dialect
from ..job import ReadJob
from ..lines import LineBlock
from ..options import ReadError, State, quoted
from ..periods import PeriodWarning
from ..stepped import SteppedTable
from .base import FirstLines

_FIELDS = re.compile(r"\s*#!\s*FIELDS\b")
_SETTING = re.compile(r"\s*#!\s*SET\s+(min|max|periodic)_(\S+)\s+(\S+)")
_OF_PI = re.compile(r"([+-]?)([\d.]*)\*?pi(?:/([1-9]\d{0,5}))?", re.IGNORECASE)
_SAME_PERIOD = 1e-4  # relative; one run may write pi, and another 3.1416


class Plumed(SteppedTable):
    """A table that PLUMED wrote, perhaps over several restarts."""

    form = "plumed"

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        super().__init__(dialect, schema, job)
        self._settings: dict[str, str] = {}
        self._told: dict[str, float] = {}

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        lines = first.lines
        if not (marks := [at for at, (_, text) in enumerate(lines) if _FIELDS.match(text)]):
            return None
        for start, end in pairwise(marks):
            has_rows = any(NUMBER_START.match(text.encode()) for _, text in lines[start:end])
            if has_rows and lines[start][1].split() != lines[end][1].split():
                # The rows above a restart with other fields are not a title.
                return super().recognise(FirstLines(lines[:end], first.job))
        return super().recognise(first)

    def state(self) -> State:
        return super().state() | {"settings": dict(self._settings)}

    def _resume(self, state: State) -> None:
        super()._resume(state)
        self._settings = dict(state["settings"])
        self._tell_periods(0)

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        if b"SET" in block.data:
            self._note(block.lines())
        yield from super().read(block)

    def _note(self, lines: Iterable[tuple[int, str]]) -> None:
        last = 0
        for line, text in lines:
            if setting := _SETTING.match(text.replace("−", "-")):
                self._settings[f"{setting[1]}_{setting[2]}"], last = setting[3], line
                if setting[1] == "min":  # it comes first, and an earlier run's max is not its own
                    self._settings.pop(f"max_{setting[2]}", None)
            elif last:  # only now, since a grid says last whether its range is a period
                self._tell_periods(last)
                last = 0
        if last:
            self._tell_periods(last)

    def _tell_periods(self, line: int) -> None:
        for name in self.selector.names:
            ends = [self._settings.get(f"{end}_{name}") for end in ("min", "max")]
            if not (ends[0] and ends[1]) or self._settings.get(f"periodic_{name}") == "false":
                continue
            if not 0 < (period := _bound(ends[1]) - _bound(ends[0])) < math.inf:
                span = " to ".join(quoted(end or "") for end in ends)
                raise ReadError(f"line {line}: the range of {quoted(name)}, {span}, is no period")
            if name not in self._told:
                self._told[name] = period
                self.job.warn(PeriodWarning(name, period))
            elif not math.isclose(period, self._told[name], rel_tol=_SAME_PERIOD):
                raise ReadError(
                    f"line {line} gives {quoted(name)} another period; split the file there", line
                )


def _bound(text: str) -> float:
    """A number, or a multiple of pi; else NaN."""
    if not (match := _OF_PI.fullmatch(text)):
        return math.nan if (value := any_number(text)) is None else value
    return _bound(match[1] + (match[2] or "1")) * math.pi / int(match[3] or 1)
