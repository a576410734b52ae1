"""What the page shows of a stream, a monitor or a rule, read without steering the run."""

import itertools
import json
import math
import time
from datetime import datetime
from typing import Any

import numpy as np

from ..._time import NAIVE, ZONED, as_time
from ..._types import NEVER
from ...monitoring import Monitor
from ...results import Alarm, Interval
from ...results.formatting import heading_of, rounded
from ...statistics.names import short_name
from ...stopping import StoppingRule
from ...stopping.rule import loop_of
from ...stream import options_of
from .history import BandHistory

MOST_COMPONENTS = 16
MOST_ALARMS = 50
_CHECK_EVERY = 4  # samples; the checks cost several times what the interval does
_LONGEST_MESSAGE = 500
_ids = itertools.count()


class StreamReading:
    """The latest reading of a stream or a monitor, and the history of each of its components.

    `as_json` and `histories` are replaced whole, so that the server's threads need no lock.
    """

    def __init__(self, name: str, stream: Any) -> None:
        self.stream, self.id = stream, next(_ids)
        self.histories: list[BandHistory] = []
        self._read_at: tuple[int, bool] | None = None
        self._samples, self._checked, self._checked_at = 0, False, 0
        self._shown: dict[str, Any] = {
            "id": self.id,
            "name": name or short_name(stream.statistic),
            "version": 0,
            "seen": 0,
            "about": "",
            "components": [],
            "problems": [],
            "error": None,
            "monitor": None,
            "axis": "Observations",
        }
        self.as_json = json.dumps(self._shown)

    @property
    def has_new_alarm(self) -> bool:
        shown = self._shown["monitor"]
        count = self.stream.alarm_count if isinstance(self.stream, Monitor) else 0
        return count > (shown["count"] if shown else 0)

    def sample(self, final: Interval | None) -> None:
        """`final` is the interval with which a rule stopped, if one has."""
        seen = self.stream.n_seen
        if final is not None and final.n + final.discarded != seen:
            final = None  # the run has gone on since
        moved = (seen, final is None) != self._read_at
        moved = moved or self.has_new_alarm  # the count is raised before the monitor looks
        if not moved and self._checked:
            return
        self._read_at = seen, final is None
        doubled = seen >= 2 * self._checked_at
        self._checked = not moved or doubled or self._samples % _CHECK_EVERY == 0
        self._checked_at = seen if self._checked else self._checked_at
        self._samples += 1
        try:
            with np.errstate(all="ignore"):
                if moved:
                    self._shown.update(seen=seen, error=None)
                    self._read(final)
                if self._checked:
                    problems = self.stream.diagnose().problems
                    self._shown["problems"] = [[each.code, each.message] for each in problems]
        except Exception as error:  # the user's own function; their next read will raise it too
            self._shown["error"] = error_text(error)
        self._shown["version"] += 1
        self.as_json = json.dumps(self._shown, allow_nan=False)

    def _read(self, final: Interval | None) -> None:
        stream, shown = self.stream, self._shown
        if isinstance(stream, Monitor):
            shown["monitor"] = _monitor(stream, shown["monitor"])
        found = stream.interval() if final is None else final
        x, shown["axis"] = _position(stream, found)
        shape = np.shape(found.estimate)
        ends = [
            np.ravel(each)[:MOST_COMPONENTS] for each in (found.estimate, found.low, found.high)
        ]
        points = np.transpose(ends).tolist()
        shown["about"] = heading_of(found, "")
        if math.prod(shape) > MOST_COMPONENTS:
            shown["about"] += f"; the first {MOST_COMPONENTS} of {math.prod(shape):,} components"
        shown["components"] = [
            _component(index, *point)
            for index, point in zip(np.ndindex(shape), points, strict=False)
        ]
        if len(self.histories) != len(points):  # the shape is known only once there are data
            self.histories = [BandHistory() for _ in points]
        for history, point in zip(self.histories, points, strict=True) if found.n else ():
            history.add(x, *point)


def error_text(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:_LONGEST_MESSAGE]


def progress_of(name: str, rule: StoppingRule, seen: int) -> dict[str, Any]:
    """As of the rule's latest look. Asking the rule itself could make it look, and so stop."""
    loop = loop_of(rule)
    stop = loop.stop
    return {
        "name": name,
        "reason": stop.reason if stop else "running",
        "seen": stop.n_seen if stop else seen,
        "forecast": stop.forecast_n if stop else loop.forecast,
        "budget": None if loop.max_n == NEVER else loop.max_n,
        "obstacle": stop.obstacle if stop else loop.obstacle,
    }


def _component(index: tuple[int, ...], estimate: float, low: float, high: float) -> dict[str, Any]:
    sides = [x for x in (estimate - low, high - estimate) if math.isfinite(x)]
    texts = [rounded(x, max(sides, default=math.inf)) for x in (estimate, low, high)]
    known = not math.isnan(estimate)
    return {
        "label": str(list(index)) if index else "",
        "estimate": texts[0] if known else None,
        "interval": f"[{texts[1]}, {texts[2]}]" if known and sides else None,
    }


def _position(stream: Any, found: Interval) -> tuple[float, str]:
    """Where the interval goes on the x axis, and what that axis is."""
    if isinstance(stream, Monitor) and (latest := stream.latest_time) is not None:
        seconds, form = as_time(latest)
        return seconds, {NAIVE: "Date", ZONED: "Date (UTC)"}.get(form, "Time")
    unit = "Replications" if options_of(stream).independent else "Observations"
    return found.n + found.discarded, unit


def _monitor(monitor: Monitor, before: dict[str, Any] | None) -> dict[str, Any]:
    count, target = monitor.alarm_count, monitor.target
    if before and before["count"] == count:
        return {**before, "status": monitor.status}
    return {
        "status": monitor.status,
        "band": None if target is None else [target, monitor.tolerance],
        "count": count,
        "alarms": [_alarm(each) for each in monitor.alarms[-MOST_ALARMS:]],
        "noticed": time.time(),  # monitors share no other clock by which to order their alarms
    }


def _alarm(alarm: Alarm) -> dict[str, Any]:
    at: float = alarm.index + 1
    onset: float | None = alarm.onset
    when = f"observation {alarm.index:,}"
    if alarm.time is not None:
        at = as_time(alarm.time)[0]
        onset = None if alarm.onset_time is None else as_time(alarm.onset_time)[0]
        dated = isinstance(alarm.time, datetime)
        when = alarm.time.isoformat(" ", "seconds") if dated else f"time {at:.12g}"
    kind = alarm.direction or alarm.kind
    return {"kind": kind, "at": at, "onset": onset, "when": when, "text": alarm.describe()}
