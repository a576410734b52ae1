"""`obstream monitor`: alarms, printed as they are raised."""

import contextlib
import os
import warnings
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..control import Monitor
from ..control.monitor import MOST_ALARMS
from ..readers import Chunk, ReadError
from ..results import rounded
from ..statistics import Statistic
from . import live, table
from .export import as_csv, as_json
from .page import write_report
from .panel import Key, Panel, Portion, Series
from .paths import check_paths
from .resuming import Keeper
from .rows import Row
from .signals import Interruption
from .source import Source
from .status import FELL_SHORT, SUCCESS
from .table import Line
from .terminal import counted, printable, tell

_FIELDS = ("time", "line", "column", "group", "statistic", "direction", "index")
_MOST_PROBLEMS = 10


def run(arguments: Namespace) -> int:
    if arguments.tolerance and arguments.target is None:
        raise ValueError("--tolerance needs a --target to lie round")
    if arguments.host is not None and arguments.prometheus is None:
        raise ValueError("--host needs --prometheus PORT")
    if arguments.host == "":
        raise ValueError("--host must be an address, such as 127.0.0.1, not ''")

    def make(statistic: Statistic) -> Monitor:
        names = ("window", "target", "tolerance", "false_alarm_rate")
        return Monitor(statistic, **{name: getattr(arguments, name) for name in names})

    panel, path = Panel(arguments, make), arguments.file
    check_paths(arguments, [path])
    keeper = Keeper(arguments, panel)
    source = Source(arguments, path, follow=arguments.follow, resume=keeper.position)
    if arguments.follow and path != "-" and not os.path.exists(path):
        tell(f"waiting for {path}, which does not exist yet")

    with Interruption() as interruption, _metrics(arguments, panel):
        alarms = _Alarms(arguments, panel)
        try:
            with source, live.view(arguments, panel, alarms.draw):
                for chunk in source.chunks(interruption):
                    keeper.counted(chunk, source, urgent=alarms.take(chunk, source))
        except ReadError:
            keeper.save()
            raise
        keeper.save()
        if any(series.stream.n_seen for series in panel):
            alarms.conclude(source)
        elif not interruption:
            raise source.fault("there are no observations")
        return interruption.status(FELL_SHORT if alarms.count else SUCCESS)


class _Alarms:
    def __init__(self, arguments: Namespace, panel: Panel) -> None:
        self._arguments, self._panel = arguments, panel
        self.count = self._rows = 0
        self._told: set[tuple[Key, str]] = set()
        if arguments.csv:
            print(as_csv(_FIELDS), flush=True)

    def take(self, chunk: Chunk, source: Source) -> bool:
        """Says whether there were any. They are printed before they are saved, so none is lost."""
        with self._panel.lock:
            portions = self._panel.portions(chunk, source)
            raised = [alarm for portion in portions for alarm in self._raised(portion, chunk)]
        for fields, text in sorted(raised, key=lambda alarm: alarm[0]["line"]):
            if self._arguments.json:
                text = as_json(fields)
            elif self._arguments.csv:
                text = as_csv(fields.values())
            print(text, flush=True)
        self.count, self._rows = self.count + len(raised), self._rows + len(chunk)
        return bool(raised)

    def _raised(self, portion: Portion, chunk: Chunk) -> Iterator[tuple[dict[str, Any], str]]:
        series, monitor = portion.series, portion.series.stream
        for start in range(0, len(portion.observations), MOST_ALARMS):  # all that it remembers
            part, before = portion.observations[start : start + MOST_ALARMS], monitor.alarm_count
            with warnings.catch_warnings(record=True) as caught:
                series.take(part)
            if caught:  # told with the series' name instead
                self._tell_problems(series, but="not_ready")
            new = monitor.alarm_count - before
            for alarm in monitor.alarms[-new:] if new else ():
                # From the end, since a time average's first row is no observation.
                row = portion.row(start + len(part) - (monitor.n_seen - alarm.index))
                time, line = chunk.stamp(portion.column, row), chunk.line(portion.column, row)
                fields = (time, line, *series.key, alarm.direction, alarm.index)
                place = chunk.place(portion.column, row)
                when = f"{time} ({place})" if time else place
                text = f"{when}: {series.key} {self._change(alarm.direction)}"
                yield dict(zip(_FIELDS, fields, strict=True)), printable(text)

    def _change(self, direction: str) -> str:
        target, tolerance = self._arguments.target, self._arguments.tolerance
        if target is None:
            return f"went {direction}"
        if direction == "up":
            return f"went up, above {target + tolerance:.12g}"
        return f"went down, below {target - tolerance:.12g}"

    def _tell_problems(self, series: Series, but: str = "") -> None:
        for problem in series.stream.diagnose().problems:
            if problem.code != but and (series.key, problem.code) not in self._told:
                self._told.add((series.key, problem.code))
                if len(self._told) <= _MOST_PROBLEMS:
                    tell(f"warning: {series.key}: {problem.message}")

    def _tally(self) -> str:
        return f"{counted(self.count, 'alarm')} in {counted(self._rows, 'row')}"

    def draw(self, width: int, height: int) -> list[Line]:
        states = sorted({series.stream.status for series in self._panel}) or ["waiting for rows"]
        footer = table.prose(f"{self._tally()}; {', '.join(states)}", width, "dim")
        room = height // 2  # the rest is for the alarms above
        return [*live.so_far(self._panel, self._arguments.by, width, room), *footer]

    def conclude(self, source: Source) -> None:
        for series in self._panel:
            self._tell_problems(series)
        if len(self._told) > _MOST_PROBLEMS:
            tell(f"warning: and {len(self._told) - _MOST_PROBLEMS:,} more such problems")
        rows = [Row(source.name, s.key, s.stream.interval(), series=s) for s in self._panel]
        ending = self._tally()
        if len(rows) == 1 and (last := rows[0].interval).n:
            ending += (
                f"; in the last {last.n:,}, {rows[0].key} is "
                f"{rounded(last.estimate, last.half_width)} in "
                f"{table.bounds(last.low, last.high, last.half_width)}"
            )
        tell(ending)
        write_report(self._arguments, rows, [*source.warnings, ending])


@contextlib.contextmanager
def _metrics(arguments: Namespace, panel: Panel) -> Iterator[None]:
    if (port := arguments.prometheus) is None:
        yield
        return
    try:
        from ..integrations.prometheus import Collector, serve
    except ImportError as error:
        raise ValueError(f"--prometheus: {error}") from None

    class Current(Collector):
        """Series appear only as their rows do."""

        def collect(self) -> Iterator[Any]:
            return Collector({printable(str(each.key)): each.stream for each in panel}).collect()

    host = arguments.host or "127.0.0.1"
    try:
        server = serve(Current({}), port, host)
    except OSError as error:
        raise ValueError(
            f"cannot serve on {host}, port {port}: {error.strerror or error}"
        ) from None
    with contextlib.closing(server):
        tell(f"metrics at http://{f'[{host}]' if ':' in host else host}:{server.port}/metrics")
        yield
