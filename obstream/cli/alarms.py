"""The alarms of `obstream monitor`, printed as they are raised."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from .._arguments import counted
from ..monitoring.alarms import MOST_ALARMS
from ..readers import Chunk
from ..results import rounded
from .inputs import NamedInput
from .measures import ChunkPart, Measure, MeasureKey, MeasureSet
from .output.export import as_csv, as_json
from .output.live import so_far
from .output.page import write_report
from .output.terminal import printable, tell
from .output.text import Line, bounds, prose, sentence
from .rows import ResultRow

_FIELDS = ("time", "line", "column", "group", "statistic", "direction", "index")
_MOST_PROBLEMS = 10  # warnings spelled out; with many groups, more would bury the alarms
_ONE_LOOK = "Each interval holds for one look only, unlike those of watch --method anytime."


class AlarmPrinter:
    """A printer of the alarms and problems that monitors raise, as it passes them the rows."""

    def __init__(self, arguments: Namespace, measures: MeasureSet, source: NamedInput) -> None:
        self._arguments, self._measures, self._source = arguments, measures, source
        self.count = 0
        self._told: set[tuple[MeasureKey, str]] = set()
        if arguments.csv:
            print(as_csv(_FIELDS), flush=True)

    def update(self, chunk: Chunk) -> bool:
        """Count the chunk, print its alarms, and say whether there were any."""
        with self._measures.lock:
            parts = self._measures.parts(chunk, self._source)
            raised = [alarm for part in parts for alarm in self._raised(part, chunk)]
        for fields, text in sorted(raised, key=lambda alarm: alarm[0]["line"]):
            if self._arguments.json:
                text = as_json(fields)
            elif self._arguments.csv:
                text = as_csv(fields.values())
            print(text, flush=True)
        self.count += len(raised)
        return bool(raised)

    def _raised(self, part: ChunkPart, chunk: Chunk) -> Iterator[tuple[dict[str, Any], str]]:
        measure, monitor = part.measure, part.measure.stream
        for start in range(0, len(part.observations), MOST_ALARMS):  # all that it remembers
            piece, before = part.observations[start : start + MOST_ALARMS], monitor.alarm_count
            with warnings.catch_warnings(record=True) as caught:
                measure.update_many(piece)
            if caught:  # told with the measure's name instead
                self._tell_problems(measure, but="not_ready")
            new = monitor.alarm_count - before
            for alarm in monitor.alarms[-new:] if new else ():
                # From the end, since a time average's first row is no observation.
                row = part.row(start + len(piece) - (monitor.n_seen - alarm.index))
                time, line = chunk.stamp(part.column, row), chunk.line(part.column, row)
                fields = (time, line, *measure.key, alarm.direction, alarm.index)
                place = chunk.place(part.column, row)
                when = f"{time} ({place})" if time else place
                text = f"{when}: {measure.key} {self._change(alarm.direction)}"
                yield dict(zip(_FIELDS, fields, strict=True)), printable(text)

    def _change(self, direction: str) -> str:
        target, tolerance = self._arguments.target, self._arguments.tolerance
        if target is None:
            return f"went {direction}"
        if direction == "up":
            return f"went up, above {target + tolerance:.12g}"
        return f"went down, below {target - tolerance:.12g}"

    def _tell_problems(self, measure: Measure, but: str = "") -> None:
        for problem in measure.stream.diagnose().problems:
            if problem.code != but and (measure.key, problem.code) not in self._told:
                self._told.add((measure.key, problem.code))
                if len(self._told) <= _MOST_PROBLEMS:
                    tell(f"warning: {measure.key}: {problem.message}")

    def _tally(self) -> str:
        return f"{counted(self.count, 'alarm')} in {counted(self._source.rows_read, 'row')}"

    def draw(self, width: int, height: int) -> list[Line]:
        states = sorted({measure.stream.status for measure in self._measures}) or [
            "waiting for rows"
        ]
        footer = prose(f"{self._tally()}; {', '.join(states)}", width, "dim")
        if self._measures.begun:
            footer = [*prose(_ONE_LOOK, width, "dim"), *footer]
        room = height // 2 - len(footer) + 1  # the rest is for the alarms above
        return [*so_far(self._measures, self._arguments.by, width, room), *footer]

    def conclude(self) -> None:
        """Tell the remaining problems and the tally, and write the report."""
        for measure in self._measures:
            self._tell_problems(measure)
        if len(self._told) > _MOST_PROBLEMS:
            tell(f"warning: and {len(self._told) - _MOST_PROBLEMS:,} more such problems")
        rows = [
            ResultRow(self._source.name, each.key, each.subject.interval(), measure=each)
            for each in self._measures
        ]
        ending = self._tally()
        if len(rows) == 1 and (last := rows[0].interval).n:
            ending += (
                f"; in the last {last.n:,}, {rows[0].key} is "
                f"{rounded(last.estimate, last.half_width)} in "
                f"{bounds(last.low, last.high, last.half_width)}"
            )
        tell(ending)
        write_report(self._arguments, rows, self._source.warnings, sentence(ending))
