"""`--clock`: each row's time, kept in order, and a warm-up that is a duration."""

import math
from argparse import Namespace
from datetime import datetime
from typing import Any

import numpy as np

from .._arguments import counted
from .._state import Saved, State
from .._time import NAIVE, SECONDS, ZONED, as_time, duration, in_form
from .._types import Counts, Floats
from ..readers import Chunk
from ..readers.chunks import Texts
from ..readers.columns.scalars import seconds as iso_seconds
from ..readers.labels import rows_by_labels
from ..readers.options import quoted
from .group_names import group_text

# As seconds since 1970, these would lie past the year 5000. They are taken as the start of
# milliseconds, of microseconds and of nanoseconds.
_FINER_UNITS = [1e11, 1e14, 1e17]


def clock_column(arguments: Namespace) -> str | None:
    """The column of --clock; that of --time will do where a duration needs one."""
    if arguments.clock is not None:
        if arguments.time not in (None, arguments.clock):
            raise ValueError("--clock and --time must name the same column; a row has one time")
        return str(arguments.clock)
    for name in ("window", "period", "warmup"):
        given = getattr(arguments, name, None)
        for length in filter(duration, given if isinstance(given, list) else [given]):
            if arguments.time is None:
                raise ValueError(f"--{name} {length} needs --clock COLUMN, to give each row's time")
            return str(arguments.time)
    return None


def stream_warmup(arguments: Namespace) -> Any:
    """What is left for a stream to drop. The rows of a duration never reach it."""
    return 0 if duration(arguments.warmup) else arguments.warmup


def monitor_times(seconds: Floats, stamp: str | None, latest: Any) -> Any:
    """Times in the form of a monitor's `latest`, or at first in that of the file's `stamp`."""
    form = _form(stamp) if latest is None else as_time(latest)[1]
    if form == NAIVE:
        return np.round(seconds * 1e6).astype(np.int64).astype("datetime64[us]")
    return [in_form(each, form) for each in seconds.tolist()] if form == ZONED else seconds


def _form(stamp: str | None) -> str:
    if not stamp or iso_seconds(stamp := stamp.strip().strip('"')) is None:
        return SECONDS
    return ZONED if datetime.fromisoformat(stamp.replace("/", "-")).tzinfo else NAIVE


class RowClock:
    """A filter that passes on the rows that are in order of time within their group."""

    def __init__(self, arguments: Namespace, state: State | None) -> None:
        self._skips, self._scales = arguments.skip_invalid, arguments.time is None
        # A monitor has a warm-up of its own.
        self._warmup = None if arguments.command == "monitor" else duration(arguments.warmup)
        self._spans: dict[str, list[float]] = {}  # each group's first time, and its latest
        self._counted_to: list[float] | None = None  # the line and time of an earlier run's fault
        self.skipped, self._first_skipped, self._warming, self._warmed = 0, "", 0, False
        if state:
            saved = Saved(state)
            try:
                self._spans = {k: [float(a), float(b)] for k, (a, b) in state["spans"].items()}
                if saved.has("counted_to"):
                    self._counted_to = [float(state["counted_to"][i]) for i in range(2)]
            except (LookupError, TypeError, AttributeError, ValueError):
                raise ValueError("the saved times of --clock are damaged") from None

    def state(self) -> State:
        spans = {group: span[:] for group, span in self._spans.items()}
        return {"spans": spans, "counted_to": self._counted_to}

    def report(self) -> list[str]:
        """What has been left out."""
        found = []
        if self.skipped:
            rows = counted(self.skipped, "row")
            found.append(f"skipped {rows} whose time goes back, the first on {self._first_skipped}")
        if self._warming and not self._warmed:
            found.append(f"all {counted(self._warming, 'row')} fell within the warm-up")
        return found

    def in_order(self, chunk: Chunk, will_recur: bool) -> tuple[Chunk, str | None]:
        """The rows that count, and the fault that ends them, if any.

        `will_recur` says that after a fault, a restart would be given this chunk again.
        """
        _, lines, labels, times, stamps = chunk.whole_rows
        if times is None or not len(chunk):
            return chunk, None
        if self._scales:
            times = times / 1000.0 ** np.searchsorted(_FINER_UNITS, times, side="right")
        rows, fault = np.arange(self._already_counted(lines, times), len(chunk)), None
        members = _by_group(rows, labels)
        latest = np.full(len(chunk), -math.inf)  # before each row, in its group
        for group, own in members.items():
            start = self._spans.get(group, [-math.inf])[-1]
            latest[own] = np.maximum.accumulate(np.append(start, times[own[:-1]]))
        kept = (times >= latest) & (np.arange(len(chunk)) >= len(chunk) - len(rows))
        if len(back := np.flatnonzero(times < latest)):
            at = int(back[0])
            place, stamp = f"{chunk.unit} {lines[at]}", stamps(at) if stamps else ""
            if self._skips:
                self.skipped, self._first_skipped = (
                    self.skipped + len(back),
                    self._first_skipped or place,
                )
            else:
                kept[at:], fault = False, _fault(place, stamp, float(latest[at]))
                if will_recur and at:
                    self._counted_to = [float(lines[at]), float(times[:at].max())]
        for group, own in members.items():
            if len(own := own[kept[own]]):
                span = self._spans.setdefault(group, [float(times[own[0]])] * 2)
                span[1] = float(times[own[-1]])
                if self._warmup:
                    early = own[times[own] < span[0] + self._warmup.seconds]
                    kept[early], self._warming = False, self._warming + len(early)
        self._warmed |= bool(kept.any())
        return chunk.only(np.flatnonzero(kept), times), fault

    def _already_counted(self, lines: Any, times: Floats) -> int:
        """How many of the first rows came before the fault at which an earlier run stopped."""
        if not self._counted_to:
            return 0
        line, time = self._counted_to
        if not len(new := np.flatnonzero((lines >= line) | (times > time))):
            return len(lines)
        self._counted_to = None
        return int(new[0])


def _by_group(rows: Counts, labels: Texts | None) -> dict[str, Counts]:
    """Groups go by their text, which is their key in a checkpoint."""
    if labels is None:
        return {"": rows} if len(rows) else {}
    groups = rows_by_labels(labels[rows])
    return {group_text(own) or "": rows[places] for own, places in groups.items()}


def _fault(place: str, stamp: str, latest: float) -> str:
    form = _form(stamp)
    then = in_form(latest, form)
    shown = then.isoformat(" ") if isinstance(then, datetime) else f"{then:.15g}"
    hint = "; if the clocks were put back, write times with their zone" * (form == NAIVE)
    return (
        f"{place}: time goes back, from {shown} to {quoted(stamp)}{hint}; "
        f"--skip-invalid leaves such rows out"
    )
