"""All that a monitor looks for in its observations, whichever way they are cut into calls."""

import math
from collections.abc import Iterator

import numpy as np

from .._state import Saved, State
from .._time import FORMS, SECONDS, Duration
from .._types import NEVER, Floats, Shape
from ..observations import spells
from ..results.alarm import KINDS
from ..statistics import Statistic
from ..statistics.base import traits_of
from .alarms import AlarmLog, AlarmRecord
from .cycle_search import CycleSearch
from .grid import grids
from .outages import FrozenValues, Gaps
from .redo import RedoLog
from .scale import Change, Scale
from .settings import MonitorSettings


class Watch:
    """The scales, the finders of outages and the alarms. It takes checked rows, and their times."""

    def __init__(self, statistic: Statistic, settings: MonitorSettings) -> None:
        traits = traits_of(statistic)
        self._settings, self._timed = settings, traits.timed
        self.scales = [Scale(statistic, grid, settings) for grid in grids(settings, traits)]
        self.middle = self.scales[(len(self.scales) - 1) // 2]
        self.search = CycleSearch()
        self.gaps, self.frozen, self.log = (
            Gaps(settings.periods if settings.in_time else ()),
            FrozenValues(),
            AlarmLog(),
        )
        self.form = SECONDS
        self.seen = 0
        self.first_time = self.latest_time = math.nan
        self.origin: tuple[int, float] | None = None  # the position and time after the warm-up
        self._last_update: Floats | None = None  # of a timed statistic
        # Unless they raise alarms, outages are looked for many rows at a time.
        self._unchecked: list[tuple[Floats, Floats | None]] = []
        self._checks_at_once = bool({"gap", "frozen"} & set(settings.watch_for))
        parts = [self, self.gaps, self.frozen, self.log, self.search]
        self._redo = RedoLog(
            parts + [x for scale in self.scales for x in scale.parts()], self._take
        )

    @property
    def updates(self) -> int:
        """The rows taken. The first of a timed statistic closes no observation."""
        return self.seen + (self._last_update is not None)

    def take(self, rows: Floats, times: Floats | None, observation: Shape, settle: bool) -> None:
        """The arrays must never change. With `settle`, no check is put off."""
        self._redo.run(len(rows), rows, times, observation, settle or self._checks_at_once)

    def mend(self) -> None:
        """After an interrupt, finish the `take` that it cut short."""
        self._redo.mend(self._drop_screens)

    def due(self) -> tuple[int, float, float]:
        """What would call for a look: the count, the time, or a longer wait than the last."""
        settings, watch_for = self._settings, self._settings.watch_for
        if self.origin is None:
            if isinstance(settings.warmup, Duration):
                return NEVER, self.first_time + settings.warmup.seconds, math.inf
            return settings.warmup + 1, math.inf, math.inf
        count, time, wait = NEVER, math.inf, math.inf
        for scale in self.scales:
            if scale.screen:  # it calls for its own looks
                continue
            if settings.in_time:
                time = min(time, self.origin[1] + scale.grid.earliest(scale.slot + 1))
            else:
                count = min(count, self.origin[0] + math.ceil(scale.grid.start(scale.slot + 1)))
        if "frozen" in watch_for:
            count = min(count, self.frozen.due(self.seen) + 1)
        if "gap" in watch_for:
            count, wait = (
                min(count, self.gaps.steady_until(self.seen) + 1),
                self.gaps.longest_allowed,
            )
        return count, time, wait

    def _take(self, rows: Floats, times: Floats | None, observation: Shape, settle: bool) -> None:
        found: list[AlarmRecord] = []
        if len(rows):
            rows, times = self._after_warmup(*self._observations(rows, times))
        if len(rows):
            for scale in self.scales:
                scale.blocks.observation = observation
            found += self._changes(rows, times)
            self._unchecked.append((rows[:, :1] if self._timed else rows, times))
            self.seen += len(rows)
        if settle and self._unchecked:
            found += self._outages()
        if found:
            wanted = [x for x in sorted(found) if KINDS[int(x.kind)] in self._settings.watch_for]
            self.log.add(wanted, self.form)

    def _observations(self, rows: Floats, times: Floats | None) -> tuple[Floats, Floats | None]:
        if times is not None:
            self.first_time = float(times[0]) if math.isnan(self.first_time) else self.first_time
            self.latest_time = float(times[-1])
        if not self._timed:
            return rows, times
        if self._last_update is not None:
            rows = np.concatenate([self._last_update[None], rows])
        elif times is not None:
            times = times[1:]
        self._last_update = rows[-1].copy()
        return spells(rows), times

    def _after_warmup(self, rows: Floats, times: Floats | None) -> tuple[Floats, Floats | None]:
        if self.origin is not None:
            return rows, times
        if isinstance(warmup := self._settings.warmup, Duration):
            assert times is not None
            skipped = int(times.searchsorted(self.first_time + warmup.seconds))
        else:
            skipped = min(len(rows), warmup - self.seen)
        self.seen += skipped
        rows, times = rows[skipped:], None if times is None else times[skipped:]
        if len(rows):
            self.origin = self.seen, math.nan if times is None else float(times[0])
        return rows, times

    def _changes(self, rows: Floats, times: Floats | None) -> Iterator[AlarmRecord]:
        """Close each block in its turn, since an alarm at one scale starts the others afresh."""
        scales, first, in_time = self.scales, self.seen, self._settings.in_time
        for scale in scales:
            scale.position = first
        ends = [self._next_end(scale, rows, times) for scale in scales]
        # A block in time is known to have ended only when the next observation comes.
        last = first + len(rows) - in_time
        while (end := min(ends)) <= last:
            scale = scales[at := ends.index(end)]
            self._close_quiet(scale, rows, times, end)
            start, slot = scale.position - first, scale.slot + 1
            time = math.nan if times is None else times.item(start)
            if in_time and times is not None and self.origin:
                slot = scale.grid.slot(times.item(end - first) - self.origin[1])
            empty = slot - scale.slot - 1
            change = scale.close(rows[start : end - first], first + start, time, slot)
            if scale is self.middle:
                self.search.add([scale.estimate], empty)
            if change:
                for other in scales:
                    self._close_quiet(other, rows, times, end - (scales.index(other) > at))
                if self._is_news(scale, change):
                    index = end if in_time else end - 1
                    time = math.nan if times is None else times.item(index - first)
                    side, onset, onset_time, before, after = change
                    yield AlarmRecord(index, side, 0, onset, before, after, time, onset_time)
                ends = [self._next_end(each, rows, times) for each in scales]
            else:
                ends[at] = self._next_end(scale, rows, times)
        for scale in scales:
            self._close_quiet(scale, rows, times, last)
            if (start := scale.position - first) < len(rows):
                scale.add(
                    rows[start:], first + start, math.nan if times is None else times.item(start)
                )

    def _next_end(self, scale: Scale, rows: Floats, times: Floats | None) -> int:
        """The position at which the next block ends that calls for a look, if that is in sight."""
        assert self.origin is not None
        in_time, grid, first = self._settings.in_time, scale.grid, self.seen
        origin = self.origin[in_time]
        if screen := scale.screen or scale.start_screen(origin, scale.position):
            screen.extend(rows, times, first)
            return NEVER if screen.stop < 0 else screen.stop
        if times is None or not in_time:
            return self.origin[0] + math.ceil(grid.start(scale.slot + 1))
        at = int(times.searchsorted(origin + grid.earliest(scale.slot + 1)))
        while at < len(times) and grid.slot(times.item(at) - origin) <= scale.slot:
            at = int(times.searchsorted(times[at], "right"))
        return first + at if at < len(times) else NEVER

    def _close_quiet(self, scale: Scale, rows: Floats, times: Floats | None, until: int) -> None:
        if scale.screen:
            start = scale.position - self.seen
            later = None if times is None else times[start:]
            estimates = scale.close_quiet(rows[start:], later, scale.position, until)
            if estimates and scale is self.middle:
                self.search.add(estimates)

    def _drop_screens(self) -> None:
        for scale in self.scales:
            scale.screen = None

    def _is_news(self, scale: Scale, change: Change) -> bool:
        others = [each for each in self.scales if each is not scale]
        known = any(each.detector.outside == change.side for each in others)
        for other in others:
            other.after_change(change.side, restart=scale.detector.moved)
        return not known

    def _outages(self) -> Iterator[AlarmRecord]:
        pieces, self._unchecked = self._unchecked, []
        rows = np.concatenate([each for each, _ in pieces])
        times = (
            None
            if pieces[0][1] is None
            else np.concatenate([x for _, x in pieces if x is not None])
        )
        position = self.seen - len(rows)

        if times is not None:
            yield from (each.record("gap") for each in self.gaps.take(times, position))
        learning = self._in_first_cycle(times, position)
        yield from (
            each.record("frozen") for each in self.frozen.take(rows, times, position, learning)
        )

    def _in_first_cycle(self, times: Floats | None, position: int) -> int:
        """How many of the rows from this position on are."""
        assert self.origin is not None
        period = max(self._settings.periods, default=0)
        if times is not None and self._settings.in_time:
            return int(times.searchsorted(self.origin[1] + period))
        return max(0, self.origin[0] + math.ceil(period) - position)

    def state(self) -> State:
        """It has been settled."""
        return {
            "seen": self.seen,
            "form": self.form,
            "origin": self.origin and self.origin[0],
            "times": np.array(
                [self.first_time, self.latest_time, (self.origin or (0, math.nan))[1]]
            ),
            "last_update": self._last_update,
            "scales": [scale.state() for scale in self.scales],
            "search": self.search.state(),
            "gaps": self.gaps.state(),
            "frozen": self.frozen.state(),
            "alarms": self.log.state(),
        }

    def restore(self, saved: Saved, observation: Shape) -> None:
        self.seen, self.form = saved.count("seen"), saved.get("form", str)
        saved.require(self.form in FORMS, "form")
        self.first_time, self.latest_time, origin_time = times = saved.array("times", 3).tolist()
        if saved.has("origin"):
            self.origin = saved.count("origin", most=self.seen), origin_time
        elif not isinstance(self._settings.warmup, Duration):
            saved.require(self.seen <= self._settings.warmup, "origin")
        known = np.isfinite(times[: 2 + saved.has("origin")])
        saved.require(
            known.all() or not (known.any() or (self._settings.needs_times and self.seen)), "times"
        )
        if saved.has("last_update"):
            saved.require(self._timed, "last_update")
            self._last_update = saved.array("last_update", 2, finite=True)
        for scale, part in zip(self.scales, saved.parts("scales"), strict=True):
            scale.restore(part, observation)
            part.require(self._fits(scale), "slot")
        if saved.has("search"):
            self.search.restore(saved.part("search"))
        if saved.has("gaps"):
            self.gaps.restore(saved.part("gaps"))
            width = 1 if self._timed else math.prod(observation)
            self.frozen.restore(saved.part("frozen"), width, self.seen)
        self.log.restore(saved.part("alarms"), self.form)

    def _fits(self, scale: Scale) -> bool:
        """Whether its unfinished block is the one that the count, or the time, lies in."""
        grid, slot, waiting = scale.grid, scale.slot, scale.blocks.waiting
        if self.origin is None:
            return not (slot or waiting)
        if self._settings.in_time:
            return bool(waiting and slot == grid.slot(self.latest_time - self.origin[1]))
        start, end = (self.origin[0] + math.ceil(grid.start(x)) for x in (slot, slot + 1))
        return start + waiting == self.seen < end
