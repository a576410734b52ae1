"""The live view of `run` and `watch`."""

import time
from argparse import Namespace
from collections import deque

from ...stopping.rule import loop_of
from ..measures import Measure, MeasureSet
from .live import so_far
from .text import Line, goal_text, prose, sentence, two_digits

_BAR_WIDTH = 40  # columns: half of a usual terminal
_PACE_SAMPLES = 150  # about half a minute of the live view
_ONE_LOOK = "Each interval holds for one look only. To stop by eye, give --method anytime."
_ANYTIME = "Stop when you like. An anytime interval is unbounded until the run can be judged."


class ProgressView:
    """A view of the intervals so far, and of how far the slowest rule has still to go."""

    def __init__(self, arguments: Namespace, measures: MeasureSet, input_name: str) -> None:
        self._arguments, self._measures, self._input_name = arguments, measures, input_name
        self._start = time.monotonic()
        self._counts: deque[tuple[float, dict[Measure, int]]] = deque(maxlen=_PACE_SAMPLES)

    def draw(self, width: int, height: int) -> list[Line]:
        elapsed = f"{_duration(time.monotonic() - self._start)} so far"
        if not self._measures.begun:
            return prose(f"Waiting for rows from {self._input_name}; {elapsed}", width, "dim")
        footer = self._footer(elapsed, width)
        room = height - len(footer) - 2
        by, chosen = self._arguments.by, bool(self._arguments.method)
        return [*so_far(self._measures, by, width, room, of_streams=chosen), Line(""), *footer]

    def _footer(self, elapsed: str, width: int) -> list[Line]:
        loops = {each: loop_of(each.rule) for each in self._measures if each.rule and not each.done}
        if not loops:
            lines = prose(f"{elapsed}; Ctrl-C gives the result", width, "dim")
            if goal_text(self._arguments):
                return lines
            note = _ANYTIME if self._arguments.method == "anytime" else _ONE_LOOK
            return [*prose(note, width, "dim"), *lines]

        def share(measure: Measure) -> float:
            seen, forecast = measure.subject.n_seen, loops[measure].forecast
            return min(0.99, seen / forecast) if forecast else 0  # 100% would say that it is done

        now, slowest = time.monotonic(), min(loops, key=share)
        self._counts.append((now, {measure: measure.subject.n_seen for measure in loops}))
        seen, loop = slowest.subject.n_seen, loops[slowest]
        forecast = loop.forecast
        label, count, times = "", f"{seen:,} observations", elapsed
        if forecast:
            label = f" {share(slowest):4.0%}"
            count = f"{seen:,} of about {max(seen, two_digits(forecast)):,}"
            needed = max(seen, min(forecast, loop.max_n))
            then, counts = self._counts[0]
            if gained := seen - counts.get(slowest, seen):
                times += f", about {_duration((needed - seen) * (now - then) / gained)} left"
        span = max(1, min(_BAR_WIDTH, width - len(" 100%")))
        full = round(span * share(slowest))
        about = f" in {slowest.key}" if len(self._measures) > 1 else ""
        return [
            Line("█" * full + "░" * (span - full) + label, "cyan"),
            *prose(f"{count} for {goal_text(self._arguments)}{about}", width),
            *prose(times, width),
            *prose(sentence(loop.obstacle), width, "dim"),
        ]


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24:,} days"
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
