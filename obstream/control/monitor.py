"""Watches an endless stream for a change, or against a target."""

import copy
import math
import threading
from collections import deque
from dataclasses import dataclass
from operator import attrgetter
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._state import Saved, State
from .._types import Floats, Value
from ..observations import as_observation, as_observations, describe
from ..results import Diagnosis, Interval, Problem, Result
from ..statistics import Mean, Quantile, Statistic
from ..stream import Stream
from ..stream.saving import Savable
from ..stream.stream import MEAN
from .blocks import Blocks
from .detector import BLOCKS_A_WINDOW, LEARNING, Detector

MOST_ALARMS = 10_000
_PLAIN = frozenset({float, bool, np.float64, np.float32, np.int64, np.int32, np.bool_})
_MOST_BUFFERED = 2048  # values
_MOST_BACKLOG = 2**15  # values; the window's stream is cheapest when fed many at once


@dataclass(frozen=True, eq=False, repr=False)
class Alarm(Result):
    """A change that a monitor found."""

    index: int
    """The position, from 0, of the observation that raised it, among all those accepted."""
    direction: str
    """Either "up" or "down"."""

    def __str__(self) -> str:
        return f"{self.direction} at observation {self.index:,}"


class Monitor(loops.Intake, Savable):
    """Raises an alarm when a statistic of dependent data changes, or leaves a band.

    Args:
        statistic: What to watch. It must have one component.
        window: How many observations count as recent; at least 64.
        target: What the statistic should be. Without one, recent data are compared with earlier.
        tolerance: How far from the target it may lie.
        false_alarm_rate: The most alarms to expect in a window of observations, with no change.
        nan_policy: "raise" refuses a missing observation; "omit" counts it in `omitted`.

    >>> monitor = Monitor(window=640)
    >>> monitor.update_many([3] * 1000 + [4] * 1000)
    >>> monitor.alarms
    [<Alarm up at observation 1,019>]
    """

    _KIND = "Monitor"

    def __init__(
        self,
        statistic: Statistic = MEAN,
        *,
        window: int,
        target: float | None = None,
        tolerance: float = 0.0,
        false_alarm_rate: float = 0.01,
        nan_policy: str = "raise",
    ) -> None:
        super().__init__()
        least = BLOCKS_A_WINDOW * (statistic._least if isinstance(statistic, Statistic) else 1)
        self._window = window = check.count("window", window, least)
        self._stream = Stream(statistic, window=window, nan_policy=nan_policy)
        _require_one_component(statistic, math.prod(statistic._blank_shape))
        self._target = None if target is None else check.real("target", target, as_written=False)
        self._tolerance = check.real("tolerance", tolerance, "a finite number of 0 or more")
        if self._tolerance < 0:
            raise ValueError(f"tolerance must be a finite number of 0 or more, not {tolerance!r}")
        if self._tolerance and target is None:
            raise ValueError(f"tolerance={tolerance!r} needs a target to lie round")
        self._rate = check.between("false_alarm_rate", false_alarm_rate, 1e-6, 0.5)
        self._nan_policy = nan_policy

        band, size = None, window // BLOCKS_A_WINDOW
        if self._target is not None:
            band = self._target - self._tolerance, self._target + self._tolerance
        self._blocks = Blocks(statistic, size, kept=2 * (window // size) if band else 0)
        self._detector = Detector(self._blocks, window, band, self._rate)
        self._alarms: deque[Alarm] = deque(maxlen=MOST_ALARMS)
        self._alarm_count, self._detected = 0, False
        self._warned: set[str] = set()

        # Observations wait in the buffer until a block ends, then in the backlog for the stream.
        self._lock = threading.RLock()
        self._backlog: list[Floats] = []
        self._backlog_size = 0
        self._taken = 0  # rows that have left the buffer
        self._lent = 0  # buffered rows that a read has already given to the stream
        self._width = 0  # of an observation, once one has come
        self._numbers = self._rows = False  # what may be buffered with no check but the buffer's
        self._timed, self._clock = statistic._timed, -math.inf

    def __repr__(self) -> str:
        return f"<Monitor of {self.statistic!r}, window = {self._window:,}, {self.status}>"

    if TYPE_CHECKING:

        @property
        def drift_detected(self) -> bool: ...

    else:  # with no Python frame, since it is read after every update
        drift_detected = property(
            attrgetter("_detected"), doc="Whether the latest update or update_many raised an alarm."
        )

    @property
    def statistic(self) -> Statistic:
        return self._blocks.statistic

    @property
    def window(self) -> int:
        return self._window

    @property
    def alarms(self) -> list[Alarm]:
        """The latest 10,000 alarms, oldest first."""
        with self._lock:
            return list(self._alarms)

    @property
    def alarm_count(self) -> int:
        """How many alarms there have been in all."""
        return self._alarm_count

    @property
    def n_seen(self) -> int:
        """How many observations have been accepted in all; `n` counts those in the window."""
        with self._lock:
            return self._blocks.seen + self._buffered

    @property
    def _buffered(self) -> int:
        return self._seen - self._taken

    @property
    def omitted(self) -> int:
        """How many missing observations `nan_policy="omit"` has left out."""
        return self._stream.omitted

    @property
    def ready(self) -> bool:
        """Whether it can raise an alarm. It learns for 3/4 of a window, and after each change."""
        return self._detector.ready

    @property
    def status(self) -> str:
        """One of "learning", "watching", and once the band has been left, "above" or "below"."""
        with self._lock:
            inside = "watching" if self.ready else "learning"
            return (inside, "above", "below")[self._detector.outside]

    def interval(self, **options: Any) -> Interval:
        """The interval for the window. The options are those of `Stream.interval`."""
        with self._lock:
            return self._current().interval(**options)

    def diagnose(self) -> Diagnosis:
        """Reasons to distrust the alarms, or their absence. Each says what to do about it."""
        with self._lock:
            found = self._problems()
            if not self.ready:
                wanted = (LEARNING - self._detector.age - 1) * self._blocks.size + self._blocks.due
                message = (
                    f"The monitor is not yet ready: it is learning the level, and needs "
                    f"{check.counted(wanted - self._buffered, 'more observation')}."
                )
                found.insert(0, Problem("not_ready", message))
            if self._blocks.failure:  # the window's own checks might raise
                return Diagnosis(tuple(found), math.nan)
            of_window = self._current().diagnose()
            found += [each for each in of_window.problems if each.code == "few_tail_values"]
            return Diagnosis(tuple(found), of_window.effective_n)

    def _problems(self) -> list[Problem]:
        found, size = [], self._blocks.size
        if correlation := self._detector.correlation:
            message = (
                f"The window of {self._window:,} is too short for the data's correlation, or they "
                f"have a trend: neighbouring blocks of {size:,} have correlation "
                f"{correlation:.2f}. Alarms may be false, and changes missed. Use a window at "
                f"least four times as long."
            )
            found.append(Problem("too_short", message))
        if self._blocks.failure:
            message = (
                f"{type(self.statistic).__name__} was undefined on a block of "
                f"{check.counted(size, 'observation')}, where {self._blocks.failure}. The monitor "
                f"passes over such blocks. If they are many, use a longer window."
            )
            found.append(Problem("undefined", message))
        return found

    def _read_n(self) -> int:
        with self._lock:
            return self._current().n

    def _read_estimate(self) -> Value:
        with self._lock:
            return self._current().estimate

    def _read_half_width(self) -> Value:
        with self._lock:
            return self._current().half_width

    def update_many(self, xs: Any) -> None:
        """Add observations from an array, a list, a data frame's column or any iterable.

        If one is refused, none is added. The alarms are those that `update` would have raised.
        """
        observations = as_observations(xs)
        with self._lock:
            self._add(observations, "update_many", observations)
            self._warn()

    def _accept(self, x: Any) -> None:
        """What `update` leaves to Python: a block's last observation, and anything unusual."""
        with self._lock:
            plain = math.isfinite(x) if type(x) in _PLAIN else type(x) is int and abs(x) < 1e308
            if plain and self._numbers:
                self._open(1, _MOST_BUFFERED + 1, False, False)  # closed to other threads
                self._store((float(x),))
                self._detected = False
                self._empty_buffer()
                self._reopen()
            else:
                observation = as_observation(x)
                self._add(observation[None], "update", observation if observation.ndim else x)
            if self._detector.correlation or self._blocks.failure:
                self._warn()

    def _add(self, observations: Floats, method: str, argument: Any) -> None:
        rows = observations.reshape(len(observations), math.prod(observations.shape[1:]))
        if self._nan_policy == "omit":
            rows = rows[~np.isnan(rows).any(axis=1)]
        width = self._width or 1
        self._open(width, _MOST_BUFFERED // width, False, False)
        try:
            self._empty_buffer()
            if self._blocks.seen < self._blocks.size:
                self._check_components(observations, len(rows), method, argument)
            getattr(self._current(), method)(argument)  # which refuses all that must be refused
            self._detected = False
            if len(rows):
                self._adopt_shape()
                self._look_at(rows)
                self._clock = float(rows[-1, 0])
        finally:
            self._reopen()

    def _check_components(
        self, observations: Floats, count: int, method: str, argument: Any
    ) -> None:
        statistic, shape = self.statistic, observations.shape[1:]
        if isinstance(statistic, Mean | Quantile):
            if count and math.prod(shape) > 1:
                raise ValueError(
                    f"an observation is {describe(shape)}, but a Monitor watches one component; "
                    f"use one Monitor for each"
                )
        elif count >= self._blocks.due:  # a function shows its shape only when it is called
            trial = copy.copy(self._current())
            getattr(trial, method)(argument)
            try:
                components = np.size(trial.estimate)
            except Exception:  # `Blocks` will meet it too, and report it
                return
            _require_one_component(statistic, components)

    def _adopt_shape(self) -> None:
        shape = self._blocks.observation = self._stream._run.observation
        self._width = math.prod(shape)
        self._numbers = not shape and not self.statistic._vets
        self._rows = len(shape) == 1 and not self.statistic._vets

    def _empty_buffer(self) -> None:
        if len(rows := self._pending()):
            self._taken += len(rows)
            self._release(True, self._taken, 0, 0)
            self._backlog.append(rows[self._lent :] if self._lent else rows)
            self._backlog_size, self._lent = self._backlog_size + rows.size + 16, 0
            self._look_at(rows)
            if self._backlog_size > _MOST_BACKLOG:
                self._current()

    def _reopen(self) -> None:
        """Let `update` buffer all but a block's last observation, unless it has a flag to lower."""
        if width := self._width:
            room = 0 if self._detected else min(self._blocks.due - 1, _MOST_BUFFERED // width)
            self._open(width, room, self._numbers, self._rows)

    def _look_at(self, rows: Floats) -> None:
        for estimate in self._blocks.estimates(rows):
            if side := self._detector.look(estimate):
                self._alarms.append(Alarm(self._blocks.seen - 1, "up" if side > 0 else "down"))
                self._alarm_count += 1
                self._detected = True

    def _current(self) -> Stream:
        """The window's stream, brought up to date. Only an update may empty the buffer."""
        buffered = self._pending()
        parts = [part for part in (*self._backlog, buffered[self._lent :]) if len(part)]
        if parts:
            rows = np.concatenate(parts).reshape(-1, *self._blocks.observation)
            if len(rows) == 1:
                self._stream.update(rows[0].tolist())
            else:
                self._stream.update_many(rows)
        self._backlog, self._backlog_size, self._lent = [], 0, len(buffered)
        return self._stream

    def _warn(self) -> None:
        for problem in self._problems():
            if problem.code not in self._warned:
                self._warned.add(problem.code)
                check.warn(problem.message)

    def _state(self) -> State:
        with self._lock:
            stream = self._current()._state()
            alarms = [(each.index, each.direction == "up") for each in self._alarms]
            return {
                "arguments": {
                    "window": self._window,
                    "target": self._target,
                    "tolerance": self._tolerance,
                    "false_alarm_rate": self._rate,
                    "nan_policy": self._nan_policy,
                },
                "stream": stream,
                "blocks": self._blocks.state(),
                "detector": self._detector.state(),
                "buffered": self._pending()[: self._lent],
                "alarms": np.array(alarms, dtype=float),
                "alarm_count": self._alarm_count,
                "detected": self._detected,
                "warned": sorted(self._warned),
            }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        stream = Stream.__new__(Stream)
        stream._restore(saved.part("stream"), statistic)
        Monitor.__init__(self, stream.statistic, **saved.part("arguments").fields)
        saved.require(stream._run.options == self._stream._run.options, "stream")
        self._stream, blocks = stream, self._blocks
        self._detector.restore(saved.part("detector"))
        blocks.restore(saved.part("blocks"), stream._run.observation, len(self._detector.history))
        if stream._shaped:
            self._adopt_shape()
            if len(buffered := saved.array("buffered", None, self._width, finite=True)):
                self._look_at(buffered)
        saved.require(blocks.seen == stream._run.seen, "blocks")
        if blocks.last_update is not None:
            self._clock = float(blocks.last_update[0])
        for index, up in saved.array("alarms", None, 2, finite=True).tolist():
            self._alarms.append(Alarm(int(index), "up" if up else "down"))
        self._alarm_count = saved.count("alarm_count", least=len(self._alarms))
        self._detected = saved.get("detected", bool)
        self._warned = set(map(str, saved.get("warned", list)))
        self._reopen()


loops.adopt_update(Monitor)


def _require_one_component(statistic: Statistic, components: int) -> None:
    if components != 1:
        raise ValueError(
            f"statistic {brief(statistic)} has {components:,} components, but a Monitor watches "
            f"one component; use one Monitor for each"
        )
