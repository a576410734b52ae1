"""The files that LAMMPS's fixes write: `print`, `ave/time`, `ave/chunk` and their kin."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Self

from ..chunks import Chunk
from ..columns.scalars import is_number
from ..columns.schema import Schema
from ..columns.selector import ColumnSelector
from ..delimited.cells import split
from ..job import ReadJob
from ..lines import LineBlock, Lines, has_content, is_comment
from ..options import NoRowsError, ReadError, State, quoted
from ..restarts import RestartFilter
from ..stepped import SteppedTable
from .base import FirstLines, TextTable

_PRINT = re.compile(r"#\s*Fix\s+print\s+output\s+for\s+fix\s")
_AVERAGES = re.compile(r"#\s*(?:Time-averaged\s+data\s+for\s+fix|TimeStep\s+[cfv]_\S*)(?:\s|$)")
_BLOCKS = re.compile(r"#\s*Time[sS]tep\s+Number-of-")
_WHOLE = re.compile(r"[0-9]{1,19}")
_PLACES = re.compile(r"Row|Chunk|OrigID|Coord\d?|Bin|Index|TimeDelta")
_RISES_PER_FALL = 2  # a measured count falls about as often as it rises; a step seldom does
_ROWS_TO_TELL_STEPS = 10  # so many counts seldom rise so steadily by chance


class LammpsFix(SteppedTable):
    """One row for each step, from `fix print` or from `fix ave/time` in scalar mode."""

    form = "lammps fix"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        texts = [text for _, text in first.lines]
        if not any(map(_PRINT.match, texts)):
            return super().recognise(first) if any(map(_AVERAGES.match, texts)) else None
        # The title is no header, even if it has a word for each column.
        lines = [(line, text) for line, text in first.lines if not _PRINT.match(text)]
        dialect, schema = FirstLines(lines, first.job).as_delimited
        rows = [split(text, dialect.delimiter) or [""] for text in filter(has_content, texts)]
        if not schema.names and schema.width > 1 and _are_steps([row[0] for row in rows]):
            schema = replace(schema, clock=0)
        return cls(dialect, schema, first.job)

    @staticmethod
    def step_column(schema: Schema) -> int | None:
        return SteppedTable.step_column(schema) if schema.names else schema.clock

    def has_begun(self, lines: Lines, bare: int, paused: bool) -> bool:
        rows = sum(has_content(text) for _, text in lines)
        is_clear = bool(self.selector.schema.names) or rows >= _ROWS_TO_TELL_STEPS
        return is_clear and super().has_begun(lines, bare, paused)


def _are_steps(cells: list[str]) -> bool:
    if not all(map(_WHOLE.fullmatch, cells)):
        return False
    pairs = list(pairwise(map(int, cells)))
    rises, falls = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
    return not pairs or rises > _RISES_PER_FALL * falls


@dataclass
class _BlockState:
    """The header, and the place in the block under way. Its fields are saved by name."""

    opening: list[str]
    """The names in the line that opens a block."""
    names: list[str]
    step: str = ""
    size: int = 0
    taken: int = 0
    is_new: bool = True
    comment: str = ""
    """The line before, if it was a comment."""
    short: int = 0
    """The line of a row that is a fault only if more follow it."""


def _titled(texts: list[str]) -> _BlockState | None:
    for opening, names in pairwise(texts):
        if _BLOCKS.match(opening) and names.startswith("#") and names[1:].split():
            return _BlockState(opening[1:].split(), names[1:].split())
    return None


def _retitled(texts: list[str]) -> _BlockState | None:
    """With a second title of the script's own, the numbering of the first block shows the form."""
    if len(texts) < 4 or not all(text.startswith("#") for text in texts[:3]):
        return None
    names, opening = texts[2][1:].split(), texts[3].split()
    if len(opening) not in (2, 3) or not all(map(_WHOLE.fullmatch, opening[:2])):
        return None
    size = int(opening[1])
    *rows, after = [text.split() for text in texts[4 : 5 + size]] or [[]]
    numbered = all(len(row) == len(names) and row[0] == str(at) for at, row in enumerate(rows, 1))
    opens = len(after) == len(opening) and after[1] == opening[1] and after[0] != str(size + 1)
    if not (len(rows) == size > 1 and numbered and opens):
        return None
    return _BlockState(["Timestep", "rows", "count"][: len(opening)], names)


class LammpsBlocks(TextTable):
    """A block of rows for each step, as from `fix ave/chunk`. The step is a last column."""

    form = "lammps blocks"
    selector: ColumnSelector

    def __init__(self, now: _BlockState, job: ReadJob) -> None:
        super().__init__(job)
        self._now, self._restarts, names = now, RestartFilter(job), now.names
        measured = [index for index, name in enumerate(names) if not _PLACES.fullmatch(name)]
        schema = Schema([*names, now.opening[0]], len(names) + 1, measured, len(names))
        self.selector = ColumnSelector(schema, job)

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        job, texts = first.job, [text.strip() for _, text in first.lines if text.strip()]
        if job.options.says_delimited or not (start := _titled(texts) or _retitled(texts)):
            return None
        table = cls(start, job)
        if not table.selector.parting:
            job.warn(
                f"each step has a block of rows, and these are mixed;"
                f" give --by {start.names[0]} or --where {start.names[0]}=1"
            )
        return table

    def state(self) -> State:
        return {"block": asdict(self._now), "restarts": self._restarts.state()}

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        table = cls(_BlockState(**state["block"]), job)
        table._restarts = RestartFilter(job, state["restarts"])
        return table

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        for line, text in block.lines():
            if is_comment(text):
                self._comment(line, text.strip())
            elif cells := text.split():
                self._cells(line, cells, whole=block.ended or is_number(cells[-1]))
        yield self.selector.take()

    def finish(self) -> None:
        self._leave_out_short()
        if not self._now.step:
            raise NoRowsError

    def _leave_out_short(self) -> None:
        if self._now.short:
            self.job.omit("cut", f"left out line {self._now.short}, which is incomplete")
        self._now.short = 0

    def _comment(self, line: int, text: str) -> None:
        now = self._now
        if _BLOCKS.match(now.comment) and text[1:].split() != now.names:
            raise ReadError(
                f"line {line} is a header with other columns: {quoted(text)}; split the file there",
                line,
            )
        if _BLOCKS.match(text):  # a restart, which may have cut a block short
            self._leave_out_short()
            now.size = now.taken = 0
        now.comment = text

    def _cells(self, line: int, cells: list[str], whole: bool) -> None:
        now = self._now
        if short := now.short:
            now.short = 0
            self.selector.invalid_line(short, "neither opens a block nor is its next row")
        is_next = now.taken < now.size and cells[0] == str(now.taken + 1)
        if is_next and whole and len(cells) == len(now.names):
            now.taken += 1
            if now.is_new:
                self.selector.add(line, [*cells, now.step])
        elif not is_next and self._opens_block(cells):
            # No fix writes two blocks for one step, unless it is restarted.
            now.is_new = self._restarts.is_new(line, float(cells[0]), cells[:1], bool(now.comment))
            now.step, now.size, now.taken = cells[0], int(cells[1]), 0
        else:
            now.short, now.taken = line, now.taken + is_next
        now.comment = ""

    def _opens_block(self, cells: list[str]) -> bool:
        return len(cells) == len(self._now.opening) and all(map(_WHOLE.fullmatch, cells[:2]))
