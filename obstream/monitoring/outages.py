"""Gaps in the times, and values that have frozen. Both are judged by what the data did before."""

import math
from typing import NamedTuple

import numpy as np

from .._state import Saved, State
from .._types import Counts, Floats
from ..results.alarm import KINDS
from .alarms import AlarmRecord

# These are judgements. The longest of so many waits, or runs of equal values, is seldom passed by
# such a factor unless their tail is heavier than a power law's of index 2.
_FEWEST_WAITS, _GAP = 32, 5
_FEWEST_RUNS, _FROZEN = 100, 8
_SHORTEST_FROZEN = {False: 16, True: 64}  # by whether all the values have been whole numbers
_NEVER_VARIED = 256  # equal values from the start, which are frozen unless they are whole numbers
_EPOCH = 1024  # observations; the longest wait is that of this epoch and the last
_NEW_PACE = 3  # gaps in a row, which are then the usual waits
_REGULAR = 0.05  # of their length: how well the lengths and times of scheduled gaps agree
_REMEMBERED = 32  # gaps


class Outage(NamedTuple):
    """A gap or a frozen value. A time is NaN where there is none, as is a value that is a row."""

    position: int
    time: float
    onset: int
    onset_time: float
    value: float = math.nan

    def record(self, kind: str) -> AlarmRecord:
        levels, times = (math.nan, self.value), (self.time, self.onset_time)
        return AlarmRecord(self.position, 0, KINDS.index(kind), self.onset, *levels, *times)


class _OutageFinder:
    """What the two finders share: the count of outages so far, and the latest."""

    def __init__(self) -> None:
        self.count = 0
        self.latest: Outage | None = None

    def _found(self, outage: Outage) -> Outage:
        self.count, self.latest = self.count + 1, outage
        return outage

    def state(self) -> State:
        return {"count": self.count, "latest": self.latest and np.array(self.latest, dtype=float)}

    def restore(self, saved: Saved) -> None:
        self.count = saved.count("count")
        if self.count:
            index, time, onset, onset_time, value = saved.array("latest", 5).tolist()
            saved.require(0 <= onset <= index < 2**53, "latest")
            self.latest = Outage(int(index), time, int(onset), onset_time, value)


class Gaps(_OutageFinder):
    """A finder of waits between observations that are far longer than any lately."""

    def __init__(self, periods: tuple[float, ...]) -> None:
        super().__init__()
        self._periods, self._time = periods, math.nan
        self._waits = 0  # that were above zero, as far as they need counting
        self._longest = 0.0, 0.0  # in the last epoch, and in this one
        self._recent: list[tuple[float, ...]] = []  # the position, end and length of the last gaps

    @property
    def longest_allowed(self) -> float:
        """No shorter wait is a gap, before `steady_until`."""
        return _GAP * max(self._longest)

    def steady_until(self, position: int) -> int:
        return -(-position // _EPOCH) * _EPOCH

    def take(self, times: Floats, position: int) -> list[Outage]:
        found, at = [], 0
        while at < len(times):
            if not (position + at) % _EPOCH and self._longest[1]:
                self._longest = self._longest[1], 0.0
            stop = at + _EPOCH - (position + at) % _EPOCH
            found += self._take_epoch(times[at:stop], position + at)
            at = stop
        return found

    def _take_epoch(self, times: Floats, position: int) -> list[Outage]:
        before = np.append(times[0] if math.isnan(self._time) else self._time, times[:-1])
        waits, found, at = times - before, [], 0
        counts = self._waits + (waits > 0).cumsum()
        while at < len(waits):
            # Up to the next wait that is longer than all before it, nothing can happen.
            longer = waits[at:] > max(self._longest)
            stop = at + int(longer.argmax()) if longer.any() else len(waits)
            self._allow(float(waits[at:stop].max(initial=0)))
            if stop < len(waits):
                wait = float(waits[stop])
                if counts[stop] <= _FEWEST_WAITS or wait <= self.longest_allowed:
                    self._allow(wait)
                elif not self._is_usual(position + stop, float(times[stop]), wait):
                    index = position + stop
                    gap = Outage(index, float(times[stop]), index - 1, float(before[stop]))
                    found.append(self._found(gap))
            at = stop + 1
        self._time, self._waits = float(times[-1]), min(int(counts[-1]), _FEWEST_WAITS)
        return found

    def _allow(self, wait: float) -> None:
        self._longest = self._longest[0], max(self._longest[1], wait)

    def _is_usual(self, position: int, time: float, wait: float) -> bool:
        """Whether it shows a slower pace, or comes on schedule, as a nightly stop does."""
        self._recent = [*self._recent[-_REMEMBERED:], (position, time, wait)]
        positions, times, waits = np.array(self._recent).T
        if len(positions) >= _NEW_PACE and position - positions[-_NEW_PACE] < _NEW_PACE:
            self._allow(float(waits[-_NEW_PACE:].min()))
            return True
        # One like it came a period ago, or two came at equal steps.
        ago = time - times[:-1][abs(waits[:-1] - wait) <= _REGULAR * wait]
        return bool(
            (abs(ago - np.append(2 * ago, self._periods)[:, None]) <= _REGULAR * wait).any()
        )

    def state(self) -> State:
        numbers = np.array([self._time, *self._longest])
        recent = np.array(self._recent, dtype=float)
        return {**super().state(), "numbers": numbers, "waits": self._waits, "recent": recent}

    def restore(self, saved: Saved) -> None:
        super().restore(saved)
        self._time, before, now = saved.array("numbers", 3).tolist()
        saved.require(before >= 0 and now >= 0, "numbers")
        self._longest, self._waits = (before, now), saved.count("waits")
        self._recent = list(map(tuple, saved.array("recent", None, 3, finite=True).tolist()))


class FrozenValues(_OutageFinder):
    """A finder of runs of equal observations that are far longer than any before."""

    def __init__(self) -> None:
        super().__init__()
        self._row: Floats | None = None
        self._start, self._start_time = 0, math.nan  # of the present run
        self._runs, self._longest = 0, 1  # of those that have ended
        self._whole = True
        self._flagged = False  # whether the present run has been

    def due(self, position: int) -> int:
        """The first position, from this one on, at which a value could be found frozen."""
        limit = self._limit(self._runs, self._whole)
        if self._flagged or self._row is None or limit == math.inf:
            return position + _SHORTEST_FROZEN[False] - 1
        return min(self._start + int(limit), position + _SHORTEST_FROZEN[False]) - 1

    def _limit(self, runs: int, whole: bool) -> float:
        if runs < _FEWEST_RUNS:
            return math.inf if runs or whole else _NEVER_VARIED
        return max(_SHORTEST_FROZEN[whole], _FROZEN * self._longest)

    def take(
        self, rows: Floats, times: Floats | None, position: int, learning: int
    ) -> list[Outage]:
        """A run that would be found within the first `learning` rows is taken as natural."""
        before = np.vstack([rows[:1] if self._row is None else self._row, rows[:-1]])
        if self._row is None:
            self._start, self._start_time = position, _time_at(times, 0)
        moved = rows != before
        moved = moved.any(axis=1) if rows.shape[1] > 1 else moved
        starts = np.append(self._start - position, np.flatnonzero(moved))
        lengths, found = np.diff(starts, append=len(rows)), []
        fractions = (rows != np.rint(rows)).any(axis=1) if self._whole else np.ones(1, bool)
        first_fraction = int(fractions.argmax()) if fractions.any() else len(rows)
        flagged, last = {0} if self._flagged else set(), len(starts) - 1
        for run in self._telling(lengths):
            start, length = int(starts[run]), int(lengths[run])
            whole = self._whole and max(start, 0) < first_fraction
            limit = self._limit(self._runs + run, whole)
            at = start + int(min(limit, length)) - 1
            if length >= limit and run not in flagged and at >= learning:
                flagged.add(run)
                time = _time_at(times, start) if run else self._start_time
                value = float(rows[at, 0]) if rows.shape[1] == 1 else math.nan
                found.append(
                    self._found(
                        Outage(position + at, _time_at(times, at), position + start, time, value)
                    )
                )
            # Whole numbers may well stay put for so long again.
            if run < last and (whole or run not in flagged):
                self._longest = max(self._longest, length)
        if last:
            self._start, self._start_time = position + int(starts[-1]), _time_at(times, starts[-1])
        self._row, self._runs = rows[-1:].copy(), min(self._runs + last, _FEWEST_RUNS)
        self._whole, self._flagged = self._whole and first_fraction == len(rows), last in flagged
        return found

    def _telling(self, lengths: Counts) -> list[int]:
        """The runs that may be frozen, or may be the longest natural one so far."""
        runs = np.flatnonzero(lengths > min(self._longest, _SHORTEST_FROZEN[False] - 1))
        long = (lengths := lengths[runs]) >= _SHORTEST_FROZEN[False]
        record = np.maximum.accumulate(np.append(self._longest, np.where(long, 0, lengths)))
        return list(runs[(lengths > record[:-1]) | long].tolist())

    def state(self) -> State:
        return {
            **super().state(),
            "row": self._row,
            "start": self._start,
            "start_time": np.array([self._start_time]),
            "runs": self._runs,
            "longest": self._longest,
            "whole": self._whole,
            "flagged": self._flagged,
        }

    def restore(self, saved: Saved, width: int = 1, position: int = 0) -> None:
        super().restore(saved)
        self._row = saved.array("row", 1, width) if saved.has("row") else None
        self._start, self._start_time = (
            saved.count("start", most=position),
            float(saved.array("start_time", 1)[0]),
        )
        self._runs, self._longest = saved.count("runs"), saved.count("longest", least=1)
        self._whole, self._flagged = saved.get("whole", bool), saved.get("flagged", bool)


def _time_at(times: Floats | None, at: int) -> float:
    return math.nan if times is None else float(times[at])
