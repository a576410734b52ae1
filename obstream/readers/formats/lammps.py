"""LAMMPS logs: the thermodynamic output of each run, in any of its three styles."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Self

import numpy as np

from ..chunks import Chunk
from ..columns.scalars import any_number, is_missing, is_number
from ..columns.schema import Schema
from ..columns.selector import ColumnSelector
from ..job import ReadJob
from ..lines import LineBlock, Lines, is_comment
from ..options import NoRowsError, ReadError, State, quoted
from ..restarts import RestartFilter, same_cells
from ..stray_lines import StrayLines
from .base import FirstLines, TextTable

_BANNER = re.compile(r"LAMMPS \(\d")
_BEFORE_A_RUN = ("Per MPI rank memory allocation", "Memory usage per processor")
_AFTER_A_RUN = ("Loop time of", "Performance:", "MPI task timing", "Nlocal:", "Histogram:")
_MULTI_START = re.compile(r"-{5,} Step +(\d+) -+ CPU = *(\S+) \(sec\)")
_MULTI_PAIR = re.compile(r"(?<!\S)(\S++) *= *(\S+)")
_YAML_MARKS = re.compile(r"^keywords:|^- (?=\[)|[,']|(?<=\s)\[|\]$")
_COUNTERS = ("Step", "Time", "Elapsed", "Elaplong", "CPU", "CPULeft")


@dataclass
class _LogState:
    """What is remembered of a log from one line to the next. Its fields are saved by name."""

    chosen: list[str] = field(default_factory=list)
    """The selected columns, which later runs may have in other places."""
    used: list[str] = field(default_factory=list)
    """The header of the last run that had them."""
    header: list[str] = field(default_factory=list)
    """That of the run under way, if there is one."""
    expects_header: bool = False
    starting: bool = False
    last: list[str] = field(default_factory=list)
    """The step of the last row, or all of its cells if the step is not printed."""
    last_row: dict[str, str] = field(default_factory=dict)
    moved: bool = True
    """Whether the last row's run had more than one."""
    held: tuple[int, list[str]] | None = None
    """A run's first row, at the last run's last step. What follows tells whether it is new."""
    finished: bool = False
    """Whether the last run came to its end, and nothing has been restarted since."""
    reset: bool = False
    """Whether the script has set the step since the last row."""
    pairs: list[tuple[str, str]] = field(default_factory=list)
    """An unfinished row of the multi style, which began on `pairs_line`."""
    pairs_line: int = 0
    short: tuple[int, str] | None = None
    refusal: str = ""


class Lammps(TextTable):
    """The rows of all the runs in a LAMMPS log, as one table."""

    form = "lammps"

    def __init__(self, job: ReadJob) -> None:
        super().__init__(job)
        self._now = _LogState()
        self._taken: list[Chunk] = []
        self._restarts, self._strays = RestartFilter(job), StrayLines()
        self._names: list[str] = []
        """Those of every selector. The reader holds this list, and so sees a column added."""
        self._may_add_columns = not job.request.columns

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        starts = (" ".join(text[:80].split()) for _, text in first.lines)
        found = any(_BANNER.match(text) or text.startswith(_BEFORE_A_RUN) for text in starts)
        return cls(first.job) if found and not first.job.options.says_delimited else None

    def state(self) -> State:
        others = {"restarts": self._restarts.state(), "strays": asdict(self._strays)}
        return asdict(self._now) | others

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        table = cls(job)
        own = dict(state)
        table._restarts = RestartFilter(job, own.pop("restarts", None))
        table._strays = StrayLines(**own.pop("strays", {}))
        table._now, table._may_add_columns = _LogState(**own), False
        table.selector = table._select(table._now.used)
        return table

    def continues_in(self, lines: Lines) -> bool:
        cells = next((text.split() for _, text in lines if text.strip()), [])
        return len(cells) == len(self._now.header) > 0 and is_number(cells[0])

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        try:
            for line, text in block.lines():
                self._strays.see(text)
                self._line(line, " ".join(text.split()), block.ended)
        except ReadError:
            yield from self._rows_taken()
            raise
        yield from self._rows_taken()

    def _rows_taken(self) -> Iterator[Chunk]:
        if self.selector:
            taken, self._taken = [*self._taken, self.selector.take()], []
            for chunk in taken:
                yield _with_columns(chunk, [True] * len(self.selector.names))

    def finish(self) -> None:
        now = self._now
        if not self.selector:
            if now.refusal:
                raise ReadError(now.refusal)
            raise NoRowsError("the LAMMPS log has no thermodynamic output")
        if line := now.short[0] if now.short else now.pairs and now.pairs_line:
            self.job.warn(f"left out the last row, on line {line}, which is incomplete")
        now.short, now.pairs = None, []
        self._settle_held(is_alone=False)

    def _line(self, line: int, text: str, ended: bool) -> None:
        now = self._now
        if not text or text == "---" or text.startswith("WARNING") or is_comment(text):
            return
        if now.pairs:
            if "=" in text and not _MULTI_PAIR.sub("", text).strip():
                if ended or is_number(text.split()[-1]):
                    now.pairs += _MULTI_PAIR.findall(text)
                if len(now.pairs) == len(now.header):
                    self._close_pairs()
                return
            self._close_pairs()
        if text.startswith(_AFTER_A_RUN + _BEFORE_A_RUN) or _BANNER.match(text):
            self._settle_short()
            self._settle_held(is_alone=text.startswith(_AFTER_A_RUN))
            now.header, now.expects_header = [], text.startswith(_BEFORE_A_RUN)
            if not now.expects_header:
                now.finished = text.startswith(_AFTER_A_RUN)
        elif text.startswith(("read_restart ", "Reading restart file")):
            now.finished = now.reset = False
        elif text.startswith("reset_timestep "):
            now.reset = True
        elif start := _MULTI_START.match(text):
            now.pairs, now.pairs_line = [("Step", start[1]), ("CPU", start[2])], line
            now.expects_header = False
        elif text.startswith("Stopping criterion") and not now.starting:
            self.job.warn(f"the run that ends above line {line} is a minimisation; its rows count")
        elif text.startswith(("keywords: [", "- [")):
            self._cells(line, text, _YAML_MARKS.sub(" ", text).split(), text[-1] == "]")
        else:
            self._cells(line, text, text.split(), whole=ended or is_number(text.split()[-1]))

    def _cells(self, line: int, text: str, cells: list[str], whole: bool) -> None:
        now = self._now
        if not cells:
            return
        if not (is_number(cells[0]) or (is_missing(cells[0]) and len(cells) == len(now.header))):
            # After `run ... pre no`, or a run that was killed, nothing announces the header.
            named = now.expects_header or cells == now.used or self._is_header(cells)
            if named and whole and not any(map(is_number, cells)):
                self._begin_run(line, cells)
        elif self.selector and now.header and now.header == now.used:
            self._settle_short()
            if len(cells) != len(now.header) or not whole:
                now.short = line, quoted(text)
            elif self._strays.is_row(cells, now.header, now.starting):
                self._row(line, cells, self.selector)
            else:
                now.short = line, quoted(text)
                self._settle_short()

    def _is_header(self, cells: list[str]) -> bool:
        """Within a run, a script's own "Step done" is not one."""
        header = self._now.header
        known = sum(cell in header for cell in cells)
        return cells[0] == "Step" and len(cells) > 1 and (not header or known > 1)

    def _close_pairs(self) -> None:
        now = self._now
        names, cells = map(list, zip(*now.pairs, strict=True))
        now.pairs = []
        if not now.header:
            self._begin_run(now.pairs_line, names)
        if self.selector and now.header == now.used:
            if names == now.header:
                self._row(now.pairs_line, cells, self.selector)
            else:
                self.selector.invalid_line(now.pairs_line, "begins a row with other fields")

    def _settle_short(self) -> None:
        """Fixes such as SHAKE print numbers of their own among the rows."""
        if short := self._now.short:
            self.job.omit("other", f"left out line {short[0]}, which is no row: {short[1]}")
            self._now.short = None

    def _begin_run(self, line: int, header: list[str]) -> None:
        now = self._now
        self._settle_held(is_alone=False)
        now.header, now.expects_header, now.starting = header, False, True
        if now.chosen and not self.job.chose_columns:
            self._add_columns(line, header)
        try:
            selector = self._select(header)
        except ReadError as error:
            if error.args[0] != now.refusal:
                self.job.warn(f"left out the run at line {line} and any like it: {error}")
            now.refusal = error.args[0]
            return
        for index in selector.absent:
            name = quoted(selector.schema.names[index])
            self.job.omit(f"no {name}", f"{name} is missing from the run at line {line}")
        if self.selector:
            self._taken.append(self.selector.take())
        self._names[:] = selector.names
        selector.names = self._names
        self.selector, now.used, now.chosen = selector, header, list(selector.names)

    def _add_columns(self, line: int, header: list[str]) -> None:
        try:
            request = replace(self.job.request, columns=())
            offered = ColumnSelector(_schema(header, header), self.job, request=request).names
        except ReadError:
            return  # the run is then left out, with a warning
        added = [name for name in offered if name not in self._now.chosen]
        if self._may_add_columns:
            self._now.chosen = self._now.chosen + added
            return
        for name in map(quoted, added):
            self.job.omit(f"new {name}", f"left out {name}, which the run at line {line} adds")

    def _select(self, header: list[str]) -> ColumnSelector:
        request, chosen, names = self.job.request, self._now.chosen, header
        if chosen:
            request = replace(request, columns=chosen)
            present = {*header, *Schema(header, len(header)).labels()}
            if not present.isdisjoint(chosen):  # each column counts in the runs that have it
                names = header + [name for name in chosen if name not in present]
        selector = ColumnSelector(_schema(header, names), self.job, request=request)
        selector.absent = range(len(header), len(names))
        return selector

    def _row(self, line: int, cells: list[str], selector: ColumnSelector) -> None:
        now = self._now
        self._settle_held(is_alone=False)
        key = [cells[now.header.index("Step")]] if "Step" in now.header else cells
        if now.starting and key == now.last and not (now.reset and now.moved):
            now.held = line, cells
        else:
            step = any_number(key[0]) if "Step" in now.header else None
            if now.starting and (now.reset or (now.finished and self._goes_back(step))):
                self._restarts.begin_run()  # within one process, only the script can go back
            if step is None or self._restarts.is_new(line, step, cells):
                selector.add(line, cells + [""] * len(selector.absent))
            now.last_row, now.moved = dict(zip(now.header, cells, strict=True)), not now.starting
        now.last, now.starting, now.finished, now.reset = key, False, False, False

    def _goes_back(self, step: float | None) -> bool:
        last = any_number(self._now.last_row.get("Step", ""))
        return step is not None and last is not None and step < last

    def _settle_held(self, is_alone: bool) -> None:
        """A row that is alone in its run, as with `run 0`, is a measurement of its own."""
        now, selector = self._now, self.selector
        if not (now.held and selector):
            return
        (line, cells), now.held = now.held, None
        row, before = dict(zip(now.used, cells, strict=True)), now.last_row
        shared = [name for name in row if name in before and name not in _COUNTERS]
        same = same_cells([row[name] for name in shared], [before[name] for name in shared])
        is_new = is_alone and not (same and now.moved)
        counted = [is_new or bool(before and name not in before) for name in selector.names]
        if not is_new:
            self.job.omit("repeat", f"left out line {line}, which repeats the last run's last step")
        if is_new or any(counted):
            self._taken.append(selector.take())
            selector.add(line, cells + [""] * len(selector.absent))
            self._taken.append(_with_columns(selector.take(), counted))
        now.last_row, now.moved = row, False


def _schema(header: list[str], names: list[str]) -> Schema:
    measured = [index for index, name in enumerate(header) if name not in _COUNTERS]
    return Schema(names, len(names), measured, header.index("Time") if "Time" in header else None)


def _with_columns(chunk: Chunk, kept: list[bool]) -> Chunk:
    """The same rows, with no value in the columns that are not kept or that came later."""
    values, lines, labels, times, stamps = chunk.whole_rows
    empty = np.full(len(lines), np.nan)
    columns = [values[at] if keep and at < len(values) else empty for at, keep in enumerate(kept)]
    return Chunk(columns, lines, labels, times, stamps)
