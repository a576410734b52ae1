"""Tells the rows that a restarted simulator writes again from those that only look repeated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from itertools import pairwise

import numpy as np

from .._types import Counts, Floats
from .columns.scalars import any_number
from .job import ReadJob
from .options import State

_SAME = 1e-9  # relative; a value that is computed again differs in its last digits


@dataclass
class _StepsSeen:
    """What is remembered of the steps of one run. Its fields are saved by name."""

    first: float | None = None
    previous: float = 0.0
    latest: float = 0.0
    rows_at_latest: int = 0
    row: list[str] = field(default_factory=list)
    """The cells of the first row at the latest step."""
    owed: int = 0
    """While a restart catches up, how many rows at the latest step it has yet to write again."""
    tied: bool = False
    """Whether different rows have shared a step."""


class RestartFilter:
    """A judge of rows by their step or time. Of two copies, the first counts.

    A step that goes back into the run is a restart, and rows are left out until it has caught up.
    One that goes back to the start of the run, or before, begins another run.
    """

    def __init__(self, job: ReadJob, state: State | None = None) -> None:
        self._job, self._seen = job, _StepsSeen(**state or {})

    def state(self) -> State:
        return asdict(self._seen)

    def begin_run(self) -> None:
        """Says that the next row is new, whatever its step."""
        self._seen = _StepsSeen()

    def is_new(self, line: int, step: float, cells: list[str], after_header: bool = False) -> bool:
        """Whether a row counts. One that does not is told to the job."""
        seen = self._seen
        if seen.first is None or seen.previous > step <= seen.first:
            if seen.first is not None:
                self._job.omit(
                    "rerun",
                    "counted all the rows of a run that starts over, though they may repeat"
                    f" earlier ones, from line {line}",
                )
            self._seen = _StepsSeen(step, step, step, 1, cells, tied=seen.tied)
            return True
        if step < seen.previous:
            seen.owed = seen.rows_at_latest
        elif step == seen.latest > seen.first and not seen.owed:
            signs = after_header + (not seen.tied) + same_cells(cells, seen.row)
            seen.owed = seen.rows_at_latest if signs > 1 else 0  # any one sign may be chance
        seen.previous = step
        if seen.owed and step <= seen.latest:
            seen.owed -= step == seen.latest
            self._leave_out(line, 1)
            return False
        if step == seen.latest:
            seen.tied, seen.rows_at_latest = True, seen.rows_at_latest + 1
        else:
            seen.latest, seen.rows_at_latest, seen.row, seen.owed = step, 1, cells, 0
        return True

    def repeated(
        self, lines: Counts, steps: Floats, cells: Callable[[int], list[str]], headers: Counts
    ) -> Counts:
        """The lines that `is_new` would turn down, with the stretches of rising steps done at once.

        `cells` gives those of a line, and `headers` are the lines on which a header stands.
        """
        changes = np.diff(steps, prepend=math.inf)
        judged = changes < 0 if self._seen.tied else changes <= 0
        below = np.searchsorted(lines, headers)
        below = below[below < len(lines)]
        judged[below] = True
        new, after_header = np.ones(len(lines), bool), set(below.tolist())
        for start, end in pairwise([*np.flatnonzero(judged).tolist(), len(lines)]):
            line, rest = int(lines[start]), slice(start + 1, end)
            new[start] = self.is_new(line, float(steps[start]), cells(line), start in after_header)
            if end > start + 1:
                new[rest][: self._advance(lines[rest], steps[rest], cells)] = False
        return lines[~new]

    def _advance(self, lines: Counts, steps: Floats, cells: Callable[[int], list[str]]) -> int:
        """Takes steps that never fall, and gives how many of the first are written again."""
        seen, old, last = self._seen, 0, float(steps[-1])
        if seen.owed:
            before = int(np.searchsorted(steps, seen.latest))
            old = min(before + seen.owed, int(np.searchsorted(steps, seen.latest, "right")))
            seen.owed -= old - before
            if old:
                self._leave_out(int(lines[0]), old)
        if last > seen.latest:
            at = int(np.searchsorted(steps, last))
            seen.latest, seen.rows_at_latest = last, len(steps) - at
            seen.row, seen.owed = cells(int(lines[at])), 0
        else:
            seen.rows_at_latest += len(steps) - old
        seen.previous = last
        return old

    def _leave_out(self, line: int, count: int) -> None:
        message = f"left out line {line}, whose step or time a restart wrote again"
        before, first = self._job.omitted.get("restart", (0, message))
        self._job.omitted["restart"] = before + count, first


def same_cells(ours: Sequence[str], theirs: Sequence[str]) -> bool:
    """Whether two rows say the same, but for rounding."""

    def same(a: str, b: str) -> bool:
        x, y = any_number(a), any_number(b)
        return a == b if x is None or y is None else math.isclose(x, y, rel_tol=_SAME)

    return len(ours) == len(theirs) and all(map(same, ours, theirs))
