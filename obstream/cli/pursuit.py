"""What `run` and `watch` share: the goal, the progress towards it, and the last word."""

import dataclasses
import time
from argparse import Namespace
from collections import deque

from ..control import StoppingRule
from ..results import Stop
from ..statistics import Statistic
from ..stream import Stream
from . import live, output, table
from .panel import Panel, Series
from .rows import Row, row_of
from .source import Source
from .status import FELL_SHORT, SUCCESS
from .table import Line

_BAR_WIDTH = 40
_PACE_SAMPLES = 150  # about half a minute of the live view
_SHORTFALLS = {
    "budget": "The budget of --max-n ran out.",
    "constant": "The output never varied.",
}


class Pursuit:
    def __init__(self, arguments: Namespace, name: str) -> None:
        self._arguments, self._name = arguments, name
        goals = [f"±{100 * arguments.relative:.10g}%"] if arguments.relative else []
        goals += [f"±{arguments.absolute:.10g}"] if arguments.absolute else []
        self.goal = " or ".join(goals)
        least, most = arguments.min_n, arguments.max_n
        if not goals and (least is not None or most is not None):
            raise ValueError("--min-n and --max-n need a precision: --relative or --absolute")
        if least and most and least > most:
            raise ValueError(f"--min-n must be at most --max-n, {most:,}, not {least:,}")
        self.panel = Panel(arguments, self._subject)
        self._start = time.monotonic()
        self._counts: deque[tuple[float, dict[Series, int]]] = deque(maxlen=_PACE_SAMPLES)

    def _subject(self, statistic: Statistic) -> Stream | StoppingRule:
        given = self._arguments
        # Robust, as is the interval that a rule gives before it is done.
        stream = Stream(
            statistic, method="robust", confidence_level=given.confidence, warmup=given.warmup
        )
        if not self.goal:
            return stream
        names = ("absolute", "relative", "min_n", "max_n")
        return StoppingRule(stream, **{name: getattr(given, name) for name in names})

    @property
    def done(self) -> bool:
        with self.panel.lock:
            return bool(len(self.panel)) and all(series.done for series in self.panel)

    @property
    def begun(self) -> bool:
        return any(series.stream._seen for series in self.panel)

    def draw(self, width: int, height: int) -> list[Line]:
        elapsed = f"{_clock(time.monotonic() - self._start)} so far"
        if not self.begun:
            text = f"Waiting for rows from {self._name}; {elapsed}"
            return table.prose(text, width, "dim")
        footer = self._progress(elapsed, width)
        room = height - len(footer) - 2
        return [*live.so_far(self.panel, self._arguments.by, width, room), Line(""), *footer]

    def _progress(self, elapsed: str, width: int) -> list[Line]:
        rules = {series: series.rule for series in self.panel if series.rule and not series.done}
        if not rules:
            return table.prose(f"{elapsed}; Ctrl-C gives the result", width, "dim")

        def share(series: Series) -> float:
            forecast = rules[series]._forecast
            return min(0.99, series.stream._seen / forecast) if forecast else 0

        now, slowest = time.monotonic(), min(rules, key=share)
        self._counts.append((now, {series: series.stream._seen for series in rules}))
        rule, seen = rules[slowest], slowest.stream._seen
        then, counts = self._counts[0]
        label = f" {share(slowest):4.0%}" if rule._forecast else ""
        span = max(1, min(_BAR_WIDTH, width - 5))
        full = round(span * share(slowest))
        lines = [Line("█" * full + "░" * (span - full) + label, "cyan")]
        count, times = f"{seen:,} observations", elapsed
        if rule._forecast:
            needed = max(seen, min(rule._forecast, rule._max_n))
            count = f"{seen:,} of about {max(seen, int(float(f'{rule._forecast:.2g}'))):,}"
            if gained := seen - counts.get(slowest, seen):
                times += f", about {_clock((needed - seen) * (now - then) / gained)} left"
        about = f" in {slowest.key}" if len(self.panel) > 1 else ""
        lines += table.prose(f"{count} for {self.goal}{about}", width)
        lines += table.prose(times, width)
        return lines + table.prose(_sentence(rule._obstacle), width, "dim")

    def conclude(self, source: Source, reason: str, cause: str) -> int:
        """Prints the results. `reason` and `cause` apply to the series that are not done."""
        if not self.begun:
            raise source.fault("there are no observations")
        rows = [row_of(each, source.name, _stop(each, reason)) for each in self.panel]
        short = [row for row in rows if row.stop and row.stop.reason != "precision"]
        ending = cause
        if short:
            ending = self._shortfall(short, len(rows), cause)
        elif self.goal:
            seen = max(series.stream._seen for series in self.panel)
            ending = f"The precision of {self.goal} is reached, after {seen:,} observations."
        output.publish(self._arguments, rows, source.warnings, ending)
        return FELL_SHORT if short else SUCCESS

    def _shortfall(self, short: list[Row], count: int, cause: str) -> str:
        stops = [(row.key, row.stop) for row in short if row.stop]
        causes = dict.fromkeys(_SHORTFALLS.get(stop.reason, cause) for _, stop in stops)
        key, stop = max(stops, key=lambda each: each[1].remaining or 0)
        about = f" for {key}" if count > 1 else ""
        about += f" and {len(short) - 1:,} more" if len(short) > 1 else ""
        text = f"{' '.join(causes)} The precision of {self.goal} is not reached{about}"
        if stop.remaining:
            text += f"; that needs about {int(float(f'{stop.remaining:.2g}')):,} more observations"
        return f"{text}. {_sentence(stop.obstacle)}".rstrip()


def _stop(series: Series, reason: str) -> Stop | None:
    if series.rule is None:
        return None
    stop = series.rule._finish() if reason == "exhausted" else series.rule.result()
    return dataclasses.replace(stop, reason=reason) if stop.reason == "running" else stop


def _sentence(clause: str | None) -> str:
    return f"{clause[0].upper()}{clause[1:]}." if clause else ""


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24:,} days"
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
