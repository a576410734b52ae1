"""The alarms of `obstream monitor`, printed as they are raised."""

import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from .._arguments import counted
from ..monitoring.alarms import MOST_ALARMS
from ..readers import Chunk
from ..results import Alarm, rounded
from .advice import in_options
from .inputs import NamedInput
from .measures import ChunkPart, Measure, MeasureKey, MeasureSet
from .output.export import as_csv, as_json
from .output.live import so_far
from .output.page import write_report
from .output.terminal import printable, tell
from .output.text import Line, bounds, prose, sentence, some
from .rows import ResultRow

_FIELDS = (
    *("time", "line", "column", "group", "statistic", "direction", "index"),
    *("onset", "before", "after", "kind", "onset_time"),
)
_MOST_REPORTED = 10  # alarms whose onsets a report spells out
_CHECK_PERIOD = 5.0  # seconds between looks for problems while following
_PAUSE_FACTOR = 20  # times as long as a look took, so that with many groups they cost little
_MOST_PROBLEMS = 10  # warnings spelled out; with many groups, more would bury the alarms
_ONE_LOOK = "Each interval holds for one look only, unlike those of watch --method anytime."


class AlarmPrinter:
    """A printer of the alarms and problems that monitors raise, as it passes them the rows."""

    def __init__(self, arguments: Namespace, measures: MeasureSet, source: NamedInput) -> None:
        self._arguments, self._measures, self._source = arguments, measures, source
        self.count = 0
        self._told: set[tuple[MeasureKey, str]] = set()
        self._check_due = time.monotonic() + _CHECK_PERIOD
        # The latest to raise an alarm is last.
        self._alarmed = dict.fromkeys(each for each in measures if each.stream.alarm_count)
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
        if self._arguments.follow and (start := time.monotonic()) >= self._check_due:
            for measure in self._measures:  # there may never be an end at which to tell them
                self._tell_problems(measure, but="not_ready")
            now = time.monotonic()
            self._check_due = now + max(_CHECK_PERIOD, _PAUSE_FACTOR * (now - start))
        return bool(raised)

    def _raised(self, part: ChunkPart, chunk: Chunk) -> Iterator[tuple[dict[str, Any], str]]:
        measure, monitor = part.measure, part.measure.stream
        times = part.times(chunk) if self._measures.takes_times else None
        for start in range(0, len(part.observations), MOST_ALARMS):  # all that it remembers
            piece, before = part.observations[start : start + MOST_ALARMS], monitor.alarm_count
            with warnings.catch_warnings(record=True) as caught:
                measure.update_many(
                    piece, None if times is None else times[start : start + MOST_ALARMS]
                )
            if caught:  # told with the measure's name instead
                self._tell_problems(measure, but="not_ready")
            new = monitor.alarm_count - before
            for alarm in monitor.alarms[-new:] if new else ():
                self._alarmed[measure] = self._alarmed.pop(measure, None)
                # From the end, since a time average's first row is no observation.
                row = part.row(start + len(piece) - (monitor.n_seen - alarm.index))
                stamp, line = chunk.stamp(part.column, row), chunk.line(part.column, row)
                onset_time = alarm.onset_time
                fields = (
                    *(stamp, line, *measure.key.to_dict().values(), alarm.direction, alarm.index),
                    *(alarm.onset, alarm.before, alarm.after, alarm.kind),
                    onset_time.isoformat() if isinstance(onset_time, datetime) else onset_time,
                )
                place = chunk.place(part.column, row)
                when = f"{stamp} ({place})" if stamp else place
                text = f"{when}: {measure.key} {self._words(alarm)}"
                yield dict(zip(_FIELDS, fields, strict=True)), printable(text)

    def _words(self, alarm: Alarm) -> str:
        target, tolerance = self._arguments.target, self._arguments.tolerance
        story, went = alarm.describe(), f"went {alarm.direction}"
        if target is None or alarm.kind != "change":
            return story
        edge = f"above {target + tolerance:.12g}"
        if alarm.direction == "down":
            edge = f"below {target - tolerance:.12g}"
        if story == went:
            return f"{went}, {edge}"
        rest = f",{story.removeprefix(went)}" if story.startswith(went) else f"; it {story}"
        return f"{went}, {edge}{rest}"

    def _tell_problems(self, measure: Measure, but: str = "") -> None:
        monitor = measure.stream
        for problem in in_options(monitor.diagnose().problems, monitor.statistic):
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
        alarmed = list(reversed(self._alarmed))
        return [*so_far(self._measures, self._arguments.by, width, room, first=alarmed), *footer]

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
        verdict = [sentence(ending), *self._onsets()]
        if unjudged := self.unjudged():
            warmup = " or --warmup" if self._arguments.warmup else ""
            why = (
                f"could not judge {some(unjudged)} against the target, for want of data; "
                f"give more rows, or a shorter --window{warmup}"
            )
            tell(why)
            verdict.insert(0, sentence(why))
        write_report(self._arguments, rows, self._source.warnings, " ".join(verdict))

    def unjudged(self) -> list[str]:
        """The measures that have a target, and have never been able to tell whether it is met."""
        if self._arguments.target is None:
            return []
        return [printable(str(each.key)) for each in self._measures if not each.stream.has_judged]

    def _onsets(self) -> list[str]:
        """A sentence for each of the latest alarms."""
        found = [
            f"At observation {alarm.index:,}, {measure.key} {alarm.describe()}."
            for measure in list(self._alarmed)[-_MOST_REPORTED:]
            for alarm in measure.stream.alarms[-_MOST_REPORTED:]
        ]
        return found[-_MOST_REPORTED:]
