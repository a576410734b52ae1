"""LAMMPS logs: the thermodynamic output of each run, in any of its three styles."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import ClassVar, Self

from .chunks import Chunk
from .delimited.cells import is_comment
from .layout import Layout
from .options import ReadError, quoted
from .picker import Job, Picker
from .scalars import is_missing, is_number
from .tables import Lines, State
from .text import Block

_BANNER = re.compile(r"LAMMPS \(\d")
_BEFORE_A_RUN = ("Per MPI rank memory allocation", "Memory usage per processor")
_AFTER_A_RUN = ("Loop time of", "Performance:", "MPI task timing", "Nlocal:", "Histogram:")
_MULTI_START = re.compile(r"-{5,} Step +(\d+) -+ CPU = *(\S+) \(sec\)")
_MULTI_PAIR = re.compile(r"(?<!\S)(\S++) *= *(\S+)")
_YAML_MARKS = re.compile(r"^keywords:|^- (?=\[)|[,']|(?<=\s)\[|\]$")
_COUNTERS = ("Step", "Time", "Elapsed", "Elaplong", "CPU", "CPULeft")


def is_lammps(lines: Lines) -> bool:
    texts = (" ".join(text[:80].split()) for _, text in lines)
    return any(_BANNER.match(text) or text.startswith(_BEFORE_A_RUN) for text in texts)


@dataclass
class _Progress:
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
    pairs: list[tuple[str, str]] = field(default_factory=list)
    """An unfinished row of the multi style, which began on `pairs_line`."""
    pairs_line: int = 0
    short: tuple[int, str] | None = None
    refusal: str = ""


class Lammps:
    form: ClassVar[str] = "lammps"

    def __init__(self, job: Job) -> None:
        self._job, self._now = job, _Progress()
        self.picker: Picker | None = None
        self._taken: list[Chunk] = []

    def state(self) -> State:
        return asdict(self._now)

    @classmethod
    def restore(cls, state: State, job: Job) -> Self:
        table = cls(job)
        table._now = _Progress(**state)
        table.picker = table._pick(table._now.used)
        return table

    def carries_on(self, lines: Lines) -> bool:
        cells = next((text.split() for _, text in lines if text.strip()), [])
        return len(cells) == len(self._now.header) > 0 and is_number(cells[0])

    def read(self, block: Block) -> Iterator[Chunk]:
        for line, text in block.lines():
            self._line(line, " ".join(text.split()), block.ended)
            while self._taken:
                yield self._taken.pop()
        if self.picker:
            yield self.picker.take()

    def finish(self) -> None:
        now = self._now
        if not self.picker:
            raise ReadError(now.refusal or "the LAMMPS log has no thermodynamic output")
        if line := now.short[0] if now.short else now.pairs and now.pairs_line:
            self._job.warn(f"left out the last row, on line {line}, which is incomplete")
        now.short, now.pairs = None, []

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
            now.header, now.expects_header = [], text.startswith(_BEFORE_A_RUN)
        elif start := _MULTI_START.match(text):
            now.pairs, now.pairs_line = [("Step", start[1]), ("CPU", start[2])], line
            now.expects_header = False
        elif text.startswith("Stopping criterion") and not now.starting:
            self._job.warn(f"the run that ends above line {line} is a minimisation; its rows count")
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
        elif self.picker and now.header and now.header == now.used:
            self._settle_short()
            if len(cells) == len(now.header) and whole:
                self._row(line, cells, self.picker)
            else:
                now.short = line, quoted(text)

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
        if self.picker and now.header == now.used:
            if names == now.header:
                self._row(now.pairs_line, cells, self.picker)
            else:
                self.picker.misshapen(now.pairs_line, "begins a row with other fields")

    def _settle_short(self) -> None:
        """Fixes such as SHAKE print numbers of their own among the rows."""
        if short := self._now.short:
            self._job.omit("other", f"left out line {short[0]}, which is no row: {short[1]}")
            self._now.short = None

    def _begin_run(self, line: int, header: list[str]) -> None:
        now = self._now
        now.header, now.expects_header, now.starting = header, False, True
        try:
            picker = self._pick(header)
        except ReadError as error:
            if error.args[0] != now.refusal:
                self._job.warn(f"left out the run at line {line} and any like it: {error}")
            now.refusal = error.args[0]
            return
        for index in picker.absent:
            name = quoted(picker.layout.names[index])
            self._job.omit(f"no {name}", f"{name} is missing from the run at line {line}")
        if self.picker:
            self._taken.append(self.picker.take())
        self.picker, now.used, now.chosen = picker, header, picker.names

    def _pick(self, header: list[str]) -> Picker:
        measured = [index for index, name in enumerate(header) if name not in _COUNTERS]
        clock = header.index("Time") if "Time" in header else None
        selection, chosen, names = self._job.selection, self._now.chosen, header
        if chosen:
            selection = replace(selection, columns=chosen)
            present = {*header, *Layout(header, len(header)).labels()}
            if not present.isdisjoint(chosen):  # each column counts in the runs that have it
                names = header + [name for name in chosen if name not in present]
        picker = Picker(Layout(names, len(names), measured, clock), self._job, selection=selection)
        picker.absent = range(len(header), len(names))
        return picker

    def _row(self, line: int, cells: list[str], picker: Picker) -> None:
        now = self._now
        key = [cells[now.header.index("Step")]] if "Step" in now.header else cells
        if now.starting and key == now.last:
            self._job.omit(
                "repeat", f"left out line {line}, which repeats the last run's last step"
            )
        else:
            picker.add(line, cells + [""] * len(picker.absent))
        now.last, now.starting = key, False
