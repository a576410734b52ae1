"""The way into a monitor: observations and their times reach its window, and then its watch."""

import math
from functools import partial
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._time import SECONDS, as_time
from .._types import NEVER, Floats
from ..observations import as_observation, as_rows, describe
from ..statistics import Mean, Quantile, Statistic
from ..statistics.base import traits_of
from ..stream.base import BaseStream
from ..stream.checks import state_for
from ..stream.state import StreamState
from ..stream.subject import NextSize
from .clock import Times, checked_times
from .detector import BLOCKS_A_WINDOW
from .problems import cycle_problem, standing_problems
from .settings import AUTO, MonitorSettings
from .time_limits import TimeLimits
from .watch import Watch

_AT_ONCE = 2**15  # rows that are taken whole or not at all, so that Ctrl-C need not wait for long


class BaseMonitor(loops.ClockedBuffer, BaseStream):
    """A stream whose buffer hands over each observation that may raise an alarm."""

    def __init__(self, statistic: Statistic, settings: MonitorSettings) -> None:
        self._settings, traits = settings, traits_of(statistic)
        BaseStream.__init__(self, statistic, settings.stream_options())
        _require_one_component(statistic, math.prod(traits.shape))
        self._watch = Watch(statistic, settings)
        self._limits = TimeLimits(settings) if settings.needs_times else None
        self._has_times, self._latest = False, -math.inf
        self._detected = self._shape_known = False
        self._due: tuple[int, float, float] = 0, -math.inf, 0.0
        self._warned: set[str] = set()
        self._next_search = BLOCKS_A_WINDOW if settings.window == AUTO else NEVER  # in blocks

    def _accept(self, x: Any, time: Any = None) -> None:
        """`update` comes here with each observation that calls for a look, too."""
        with self._lock:
            times = None if time is None else as_time(time)
            if type(x) is float and x - x == 0 and self._takes_numbers and self._shape_known:
                if times is None and not self._has_times:
                    return self._add_row([x], None)
                if (
                    times
                    and self._has_times
                    and times[0] >= self._latest
                    and times[1] == self._watch.form
                ):
                    return self._add_row([x], times[0])
            given = times and Times(np.array(times[:1]), times[1], "time")
            self._add(as_observation(x)[None], "the observation", 0, given)

    def _add(
        self, observations: Floats, where: str, first: int = 0, times: Times | None = None
    ) -> None:
        with self._lock:
            rows, times = self._checked(observations, where, first, times)
            state = state_for(self._stream_state, observations, where, first) if len(rows) else None
            if state and len(rows) == 1 and state.started:
                self._add_row(rows[0].tolist(), times and float(times.seconds[0]))
            else:
                before = self._watch.log.count
                try:
                    if state:
                        self._extend(state, rows, partial(self._take, times=times))
                    self._after_update(before)
                except KeyboardInterrupt:
                    self._after_update(before)
                    raise
            self._omitted += len(observations) - len(rows)
            self._warn()

    def _add_row(self, row: list[float], time: float | None) -> None:
        before = self._watch.log.count
        try:
            wait = 0.0 if time is None else time - self._latest
            while not (self._store(row) if time is None else self._store_at(row, time)):
                self._flush()
            count, due_time, longest = self._due
            if (
                self.n_seen >= count
                or self._detected
                or self._screens_stop()
                or wait > longest
                or (time is not None and time >= due_time)
            ):
                self._after_update(before)
                self._warn()
        except KeyboardInterrupt:
            self._after_update(before)
            raise

    def _look(self) -> None:
        """`update` comes here when it has stored an observation at which a screen stops."""
        with self._lock:
            before = self._watch.log.count
            try:
                self._after_update(before)
            except KeyboardInterrupt:
                self._after_update(before)
                raise
            self._warn()

    def _checked(
        self, observations: Floats, where: str, first: int, times: Times | None
    ) -> tuple[Floats, Times | None]:
        """The rows that are to be added, and their times."""
        if times and len(times.seconds) != len(observations):
            raise ValueError(
                f"times must have one entry for each of the {len(observations):,} observations, "
                f"not {len(times.seconds):,}"
            )
        if not len(observations):
            return observations, None
        if not self._shape_known:
            self._check_components(observations, where, first)
        rows, needed = self._check(observations, where, first), self._settings.needs_times
        if len(rows) < len(observations) and times:
            kept = np.flatnonzero(~np.isnan(as_rows(observations)).any(axis=1))
            times = times._replace(seconds=times.seconds[kept], positions=kept)
        if not len(rows):
            return rows, None
        if times is None and self._timed and needed:
            times = Times(rows[:, 0].copy(), SECONDS, where)
        so_far = (
            (self._watch.form if self._has_times else None) if self._stream_state.started else ""
        )
        return rows, checked_times(times, so_far, self._latest, needed)

    def _add_in_pieces(self, xs: Any, next_size: NextSize) -> None:
        with self._lock:
            before = self._watch.log.count
            super()._add_in_pieces(xs, next_size)
            self._after_update(before)

    def _after_update(self, alarms_before: int) -> None:
        """Look at what has been buffered, and let `update` go on by itself until a look is due."""
        watch = self._watch
        watch.mend()
        if len(rows := self._buffered_since(watch.seen)):
            times = self._times_since(watch.seen)[: len(rows)] if self._has_times else None
            watch.take(rows, times, self._stream_state.observation, settle=False)
        self._detected = watch.log.count > alarms_before
        self._plan_pause()

    def _plan_pause(self) -> None:
        self._due = count, time, self._longest_step = self._watch.due()
        self._due_time = time if self._watch.form == SECONDS else -math.inf
        self._screen_with([scale.screen for scale in self._watch.scales])
        # The flag has to be lowered by the next update, and a function's shape to be seen.
        count = count if self._shape_known else min(count, self._first_block)
        self._pause_at(0 if self._detected else count - 1)

    def _reopen(self, buffered: bool) -> None:
        super()._reopen(buffered)
        if self._limits and self._limits.warming_up:  # no read may count what is in the buffer
            self._release(False, self._stream_state.seen, self._stream_state.origin, 0)

    @property
    def _first_block(self) -> int:
        """About how many observations show how many components a function gives."""
        in_time, least = self._settings.in_time, self._stream_state.traits.least
        return least if in_time else math.ceil(self._watch.scales[0].grid.size)

    def _check_components(self, observations: Floats, where: str, first: int) -> None:
        statistic, shape, size = self.statistic, observations.shape[1:], self._first_block
        if self.n_seen >= size:
            self._shape_known = True
            self._due = 0, -math.inf, 0.0  # so that `update` is let go on by itself
        elif isinstance(statistic, Mean | Quantile):
            missing = np.isnan(as_rows(observations)).any(axis=1).all()
            if math.prod(shape) > 1 and not (missing and self._settings.nan_policy == "omit"):
                raise ValueError(
                    f"an observation is {describe(shape)}, but a Monitor watches one component; "
                    f"use one Monitor for each"
                )
        # A function shows its shape only when it is called.
        elif self.n_seen + len(observations) >= size:
            rows = self._check(observations, where, first)[-BLOCKS_A_WINDOW * size :]
            if self._flush().seen + len(rows) >= size:
                _require_one_component(
                    statistic, self._watch.scales[0].blocks.components(rows, shape)
                )

    def _pass_on(self, state: StreamState, rows: Floats) -> bool:
        seconds = self._times_since(0)[: len(rows)]
        return self._take(
            state, rows, Times(seconds, self._watch.form, "") if self._has_times else None
        )

    def _take(self, state: StreamState, rows: Floats, times: Times | None) -> bool:
        """Every row comes through here. An interrupt lets the piece under way finish."""
        watch, limits, first = self._watch, self._limits, updates_of(state)

        def bring_up_to(stop: int) -> None:
            watch.mend()
            if times and not state.started:
                self._keep_times()
                self._has_times, watch.form = True, times.form
            start = updates_of(state) - first
            if limits and times:
                limits.extend(state, rows[start:stop], times.seconds[start:stop])
                limits.finish(state)
            elif start < stop:
                state.extend(rows[start:stop])
            start = watch.updates - first
            seconds = times.seconds[start:stop] if times else None
            watch.take(rows[start:stop].copy(), seconds, state.observation, settle=True)
            self._latest = max(self._latest, watch.latest_time) if times else self._latest

        stop = 0
        try:
            while stop < len(rows):
                stop = min(stop + _AT_ONCE, len(rows))
                bring_up_to(stop)
        except BaseException:
            if stop:
                bring_up_to(stop)
            raise
        return True

    def _warn(self) -> None:
        watch, settings, found = self._watch, self._settings, []
        if watch.scales[-1].detector.correlation or watch.scales[0].blocks.failure:
            found = standing_problems(watch, settings)
        # An automatic window passes over scales that a cycle fills, and so goes blind in silence.
        if watch.middle.slot >= self._next_search and "periodic" not in self._warned:
            self._next_search = 2 * watch.middle.slot
            found += filter(None, [cycle_problem(watch, settings, None)])
        for problem in found:
            if problem.code not in self._warned:
                self._warned.add(problem.code)
                check.warn(problem.message)


def updates_of(state: StreamState) -> int:
    """The rows that it has taken. The first of a timed statistic closes no observation."""
    return state.seen + (state.last_update is not None)


def _require_one_component(statistic: Statistic, components: int) -> None:
    if components != 1:
        raise ValueError(
            f"statistic {brief(statistic)} has {components:,} components, but a Monitor watches "
            f"one component; use one Monitor for each"
        )
