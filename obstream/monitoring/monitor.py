"""The monitor: a stream with a window, which also looks at each block for a change."""

import math
from collections.abc import Iterable
from datetime import timedelta
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from .._native import loops
from .._state import Saved, State
from .._time import Duration, as_times, in_form
from ..checkpoints.statistics import restore_statistic
from ..observations import as_observations
from ..results import Alarm, Diagnosis
from ..statistics import Statistic
from ..statistics.base import checked_statistic, traits_of
from ..statistics.mean import MEAN
from .base import BaseMonitor, updates_of
from .clock import Times
from .problems import diagnosed
from .settings import AUTO, MonitorSettings


class Monitor(BaseMonitor):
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
        BaseMonitor.__init__(self, statistic, MonitorSettings.checked(traits, given))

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
        saved.require(watch.seen == state.seen and watch.updates == updates_of(state), "watch")
        if self._limits:
            self._limits.restore(saved.part("limits"), state.seen)
        if not math.isnan(watch.latest_time):
            self._keep_times()
            self._has_times, self._latest = True, watch.latest_time
        self._detected = saved.get("detected", bool)
        self._warned = set(map(str, saved.get("warned", list)))
        self._plan_pause()


loops.adopt_update(Monitor)
