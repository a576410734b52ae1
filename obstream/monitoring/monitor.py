"""The monitor: a stream with a window, which also looks at each block for a change."""

import math
from collections.abc import Iterable
from datetime import timedelta
from functools import cached_property, partial
from operator import attrgetter
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._state import Saved, State
from .._time import SECONDS, Duration, as_time, as_times, in_form
from .._types import NEVER, Floats
from ..checkpoints.statistics import restore_statistic
from ..observations import as_observation, as_observations, as_rows, describe
from ..results import Alarm, Diagnosis
from ..statistics import Mean, Quantile, Statistic
from ..statistics.base import checked_statistic, traits_of
from ..statistics.mean import MEAN
from ..stream.base import BaseStream
from ..stream.checks import state_for
from ..stream.state import StreamState
from ..stream.subject import NextSize
from .clock import Times, checked_times
from .detector import BLOCKS_A_WINDOW
from .problems import diagnosed, standing_problems
from .settings import AUTO, MonitorSettings
from .time_limits import TimeLimits
from .watch import Watch

_AT_ONCE = 2**15  # rows that are taken whole or not at all, so that Ctrl-C need not wait for long


class Monitor(loops.ClockedBuffer, BaseStream):
    """A watch on dependent data, which raises an alarm when a statistic changes or leaves a band.

    A length is a number of observations, or a duration: a string such as "90s", "6h" or "2d", or
    a `timedelta`. With a duration, give each observation its time.

    Args:
        statistic: What to watch. It must have one component.
        window: The length that counts as recent; at least 64 observations. "auto" watches several
            scales at once. It counts as 10,000 observations, or as the period if that is longer
            or is a duration.
        target: What the statistic should be. Without one, recent data are compared with earlier.
        tolerance: How far from the target it may lie.
        false_alarm_rate: The most alarms to expect in a window, with no change.
        nan_policy: "raise" refuses a missing observation; "omit" counts it in `omitted`.
        period: The length of a cycle, whose shape is learnt and taken out. A list gives a day
            within a week. The first cycle is only learnt from.
        warmup: A length at the start, to be ignored.
        watch_for: What raises an alarm: any of "change", "gap" and "frozen".

    `n`, `estimate`, `half_width` and `interval()` are about the window, as for a `Stream`.

    Examples:
        >>> import obstream as ob
        >>> monitor = ob.Monitor(window=640)
        >>> monitor.update_many([3] * 1000 + [4] * 1000)
        >>> monitor.alarms
        [<Alarm up at observation 1,019>]
    """

    _KIND = "Monitor"

    def __init__(
        self,
        statistic: Statistic = MEAN,
        *,
        window: int | str | timedelta = AUTO,
        target: float | None = None,
        tolerance: float = 0.0,
        false_alarm_rate: float = 0.01,
        nan_policy: str = "raise",
        period: Any = None,
        warmup: int | str | timedelta = 0,
        watch_for: str | Iterable[str] = ("change",),
    ) -> None:
        given = {
            "window": window,
            "target": target,
            "tolerance": tolerance,
            "false_alarm_rate": false_alarm_rate,
            "nan_policy": nan_policy,
            "period": period,
            "warmup": warmup,
            "watch_for": watch_for,
        }
        traits = traits_of(checked_statistic(statistic))
        self._settings = settings = MonitorSettings.checked(traits, given)
        BaseStream.__init__(self, statistic, settings.stream_options())
        _require_one_component(statistic, math.prod(traits.shape))
        self._watch = Watch(statistic, settings)
        self._limits = TimeLimits(settings) if settings.needs_times else None
        self._has_times, self._latest = False, -math.inf
        self._detected = self._shape_known = False
        self._due: tuple[int, float, float] = 0, -math.inf, 0.0
        self._warned: set[str] = set()

    def __repr__(self) -> str:
        window = self._settings.window
        shown = f"{window:,}" if isinstance(window, int) else window
        return f"<Monitor of {self.statistic!r}, window = {shown}, {self.status}>"

    if TYPE_CHECKING:

        @property
        def drift_detected(self) -> bool:
            """Whether the latest `update` or `update_many` raised an alarm."""

    else:  # with no Python frame, since it is read after every update
        drift_detected = property(
            attrgetter("_detected"), doc="Whether the latest update or update_many raised an alarm."
        )

    @property
    def window(self) -> Any:
        """What counts as recent: a number of observations, a `timedelta`, or "auto"."""
        window = self._settings.window
        return timedelta(seconds=window.seconds) if isinstance(window, Duration) else window

    # Unlike `property`, this lets a subclass have attributes of these names.
    @cached_property
    def target(self) -> float | None:
        """What the statistic should be, if that was given."""
        return self._settings.target

    @cached_property
    def tolerance(self) -> float:
        """How far from the target it may lie."""
        return self._settings.tolerance

    @cached_property
    def period(self) -> tuple[Any, ...]:
        """The length of each cycle, the shortest first: a number, or a `timedelta`."""
        settings = self._settings
        return tuple(timedelta(seconds=x) if settings.in_time else x for x in settings.periods)

    @property
    def latest_time(self) -> Any:
        """The time of the latest observation, in seconds or as a datetime; None if it has none."""
        return in_form(self._latest, self._watch.form) if self._has_times else None

    @property
    def alarms(self) -> list[Alarm]:
        """The latest 10,000 alarms, oldest first."""
        with self._lock:
            return self._watch.log.alarms[:]

    @property
    def alarm_count(self) -> int:
        """How many alarms there have been in all."""
        return self._watch.log.count

    @property
    def ready(self) -> bool:
        """Whether it can find a change. It learns for 3/4 of a window, and after each change."""
        return any(scale.ready for scale in self._watch.scales)

    @property
    def has_judged(self) -> bool:
        """Whether it has ever been ready, or found the band left. If not, it has no opinion."""
        return any(x.detector.has_judged or x.detector.outside for x in self._watch.scales)

    @property
    def status(self) -> str:
        """One of "learning", "watching", and once the band has been left, "above" or "below"."""
        with self._lock:
            inside = "watching" if self.ready else "learning"
            sides = (scale.detector.outside for scale in self._watch.scales)
            return (inside, "above", "below")[next(filter(None, sides), 0)]

    def update_many(self, xs: Any, times: Any = None) -> None:
        """Add many observations, as `update` would one by one. If one is refused, none is added.

        Args:
            xs: An array, a list, a data frame's column or any iterable.
            times: The time of each: in seconds, or as datetimes or datetime64s.
        """
        if times is None:
            return super().update_many(xs)
        self._add(as_observations(xs), "xs[{}]", 0, Times(*as_times(times), "times[{}]"))

    def diagnose(self) -> Diagnosis:
        """Reasons to distrust the alarms, or their absence. Each says what to do about it."""
        with self._lock:
            return diagnosed(self._watch, self._settings, self._flush())

    def _metrics(self) -> dict[str, int]:
        return {"ready": int(self.ready), "alarms": self.alarm_count}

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
                before = self.alarm_count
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
                or wait > longest
                or (time is not None and time >= due_time)
            ):
                self._after_update(before)
                self._warn()
        except KeyboardInterrupt:
            self._after_update(before)
            raise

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
            before = self.alarm_count
            super()._add_in_pieces(xs, next_size)
            self._after_update(before)

    def _after_update(self, alarms_before: int) -> None:
        """Look at what has been buffered, and let `update` go on by itself until a look is due."""
        watch, limits = self._watch, self._limits
        watch.mend()
        if limits and self._latest >= limits.due:
            self._flush()
        elif len(rows := self._buffered_since(watch.seen)):
            times = self._times_since(watch.seen)[: len(rows)] if self._has_times else None
            watch.take(rows, times, self._stream_state.observation, settle=False)
        self._detected = watch.log.count > alarms_before
        self._plan_pause()

    def _plan_pause(self) -> None:
        count, time, wait = self._watch.due()
        self._due = count, time, wait = (
            count,
            min(time, self._limits.due) if self._limits else time,
            wait,
        )
        self._due_time = time if self._watch.form == SECONDS else -math.inf
        self._longest_step = wait
        # The flag has to be lowered by the next update, and a function's shape to be seen.
        self._pause_at(
            0
            if self._detected
            else min(count, NEVER if self._shape_known else self._first_block) - 1
        )

    @property
    def _first_block(self) -> int:
        """About how many observations show how many components a function gives."""
        in_time, least = self._settings.in_time, self._stream_state.traits.least
        return least if in_time else math.ceil(self._watch.scales[0].grid.size)

    def _check_components(self, observations: Floats, where: str, first: int) -> None:
        statistic, shape, size = self.statistic, observations.shape[1:], self._first_block
        if self.n_seen >= size:
            self._shape_known = True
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
        watch, limits, first = self._watch, self._limits, _updates(state)

        def bring_up_to(stop: int) -> None:
            watch.mend()
            if times and not state.started:
                self._keep_times()
                self._has_times, watch.form = True, times.form
            start = _updates(state) - first
            if limits and times:
                limits.extend(state, rows[start:stop], times.seconds[start:stop])
                limits.finish(state)
                self._forget_widths()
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
        last = self._watch.scales[-1]
        if last.detector.correlation or self._watch.scales[0].blocks.failure:
            for problem in standing_problems(self._watch, self._settings):
                if problem.code not in self._warned:
                    self._warned.add(problem.code)
                    check.warn(problem.message)

    def _saved_state(self) -> State:
        with self._lock:
            return {
                "arguments": self._settings.arguments(),
                "stream": super()._saved_state(),
                "watch": self._watch.state(),
                "limits": self._limits and self._limits.state(),
                "detected": self._detected,
                "warned": sorted(self._warned),
            }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        statistic = restore_statistic(saved.part("stream").part("statistic"), statistic)
        Monitor.__init__(self, statistic, **saved.part("arguments").fields)
        super()._restore(saved.part("stream"), statistic)
        state, watch = self._stream_state, self._watch
        saved.require(state.options == self._settings.stream_options(), "stream")
        watch.restore(saved.part("watch"), state.observation)
        if saved.has("unwatched") and state.started:  # the first format let the blocks lag
            rows = saved.array("unwatched", None, math.prod(state.observation), finite=True)
            watch.take(rows, None, state.observation, settle=True)
        saved.require(watch.seen == state.seen and watch.updates == _updates(state), "watch")
        if self._limits:
            self._limits.restore(saved.part("limits"), state.seen)
        if not math.isnan(watch.latest_time):
            self._keep_times()
            self._has_times, self._latest = True, watch.latest_time
        self._detected = saved.get("detected", bool)
        self._warned = set(map(str, saved.get("warned", list)))
        self._plan_pause()


loops.adopt_update(Monitor)


def _updates(state: StreamState) -> int:
    return state.seen + (state.last_update is not None)


def _require_one_component(statistic: Statistic, components: int) -> None:
    if components != 1:
        raise ValueError(
            f"statistic {brief(statistic)} has {components:,} components, but a Monitor watches "
            f"one component; use one Monitor for each"
        )
