"""The monitor: a stream with a window, which also looks at each block for a change."""

import math
from collections import deque
from functools import cached_property
from operator import attrgetter
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._state import Saved, State
from .._types import Floats
from ..checkpoints.statistics import restore_statistic
from ..inference.checks.diagnostics import diagnosis
from ..observations import as_rows, describe
from ..results import Alarm, Diagnosis, Problem
from ..statistics import Mean, Quantile, Statistic
from ..statistics.base import checked_statistic, traits_of
from ..statistics.mean import MEAN
from ..stream.base import BaseStream
from ..stream.options import Options
from ..stream.state import StreamState
from ..stream.subject import NextSize
from .blocks import BlockEstimates
from .detector import BLOCKS_A_WINDOW, LEARNING, ChangeDetector

MOST_ALARMS = 10_000  # that are kept; this bounds memory


class Monitor(BaseStream):
    """A watch on dependent data, which raises an alarm when a statistic changes or leaves a band.

    Args:
        statistic: What to watch. It must have one component.
        window: How many observations count as recent; at least 64.
        target: What the statistic should be. Without one, recent data are compared with earlier.
        tolerance: How far from the target it may lie.
        false_alarm_rate: The most alarms to expect in a window of observations, with no change.
        nan_policy: "raise" refuses a missing observation; "omit" counts it in `omitted`.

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
        window: int,
        target: float | None = None,
        tolerance: float = 0.0,
        false_alarm_rate: float = 0.01,
        nan_policy: str = "raise",
    ) -> None:
        traits = traits_of(checked_statistic(statistic))
        self._window = window = check.count("window", window, BLOCKS_A_WINDOW * traits.least)
        super().__init__(statistic, Options(window=window, nan_policy=nan_policy))
        _require_one_component(statistic, math.prod(traits.shape))
        self._target = None if target is None else check.real("target", target, as_written=False)
        self._tolerance = check.real("tolerance", tolerance, "a finite number of 0 or more")
        if self._tolerance < 0:
            raise ValueError(f"tolerance must be a finite number of 0 or more, not {tolerance!r}")
        if self._tolerance and target is None:
            raise ValueError(f"tolerance={tolerance!r} needs a target to lie round")
        self._rate = check.between("false_alarm_rate", false_alarm_rate, 1e-6, 0.5)

        band, size = None, window // BLOCKS_A_WINDOW
        if self._target is not None:
            band = self._target - self._tolerance, self._target + self._tolerance
        self._blocks = BlockEstimates(statistic, size, kept=2 * (window // size) if band else 0)
        self._detector = ChangeDetector(self._blocks, window, band, self._rate)
        self._alarms: deque[Alarm] = deque(maxlen=MOST_ALARMS)
        self._alarm_count, self._detected = 0, False
        self._warned: set[str] = set()

    def __repr__(self) -> str:
        return f"<Monitor of {self.statistic!r}, window = {self._window:,}, {self.status}>"

    if TYPE_CHECKING:

        @property
        def drift_detected(self) -> bool:
            """Whether the latest `update` or `update_many` raised an alarm."""

    else:  # with no Python frame, since it is read after every update
        drift_detected = property(
            attrgetter("_detected"), doc="Whether the latest update or update_many raised an alarm."
        )

    @property
    def window(self) -> int:
        """How many observations count as recent."""
        return self._window

    # Unlike `property`, this lets a subclass have attributes of these names.
    @cached_property
    def target(self) -> float | None:
        """What the statistic should be, if that was given."""
        return self._target

    @cached_property
    def tolerance(self) -> float:
        """How far from the target it may lie."""
        return self._tolerance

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
    def ready(self) -> bool:
        """Whether it can raise an alarm. It learns for 3/4 of a window, and after each change."""
        return self._detector.ready

    @property
    def status(self) -> str:
        """One of "learning", "watching", and once the band has been left, "above" or "below"."""
        with self._lock:
            inside = "watching" if self.ready else "learning"
            return (inside, "above", "below")[self._detector.outside]

    def diagnose(self) -> Diagnosis:
        """Reasons to distrust the alarms, or their absence. Each says what to do about it."""
        with self._lock:
            state, found = self._flush(), self._problems()
            if not self.ready:
                wanted = (LEARNING - self._detector.age - 1) * self._blocks.size + self._blocks.due
                message = (
                    f"The monitor is not yet ready: it is learning the level, and needs "
                    f"{check.counted(wanted, 'more observation')}."
                )
                found.insert(0, Problem("not_ready", message))
            if self._blocks.failure:  # the window's own checks might raise
                return Diagnosis(tuple(found), math.nan)
            of_window = diagnosis(state.batches)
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

    def _metrics(self) -> dict[str, int]:
        return {"ready": int(self.ready), "alarms": self._alarm_count}

    def _accept(self, x: Any) -> None:
        """`update` comes here with the last observation of each block, too."""
        with self._lock:
            before = self._alarm_count
            super()._accept(x)
            self._after_update(before)

    def _add(self, observations: Floats, where: str, first: int = 0) -> None:
        with self._lock:
            before = self._alarm_count
            if self.n_seen < self._blocks.size and len(observations):
                self._check_components(observations, where, first)
            super()._add(observations, where, first)
            self._after_update(before)

    def _add_in_pieces(self, xs: Any, next_size: NextSize) -> None:
        with self._lock:
            before = self._alarm_count
            super()._add_in_pieces(xs, next_size)
            self._after_update(before)

    def _after_update(self, alarms_before: int) -> None:
        blocks = self._blocks
        if self.n_seen - blocks.seen >= blocks.due:
            self._look_at(self._buffered_since(blocks.seen))
        self._detected = self._alarm_count > alarms_before
        self._plan_pause()
        if self._detector.correlation or blocks.failure:
            self._warn()

    def _plan_pause(self) -> None:
        """Let `update` buffer all but a block's last observation, unless it has a flag to lower."""
        self._pause_at(0 if self._detected else self._blocks.seen + self._blocks.due - 1)

    def _check_components(self, observations: Floats, where: str, first: int) -> None:
        statistic, shape = self.statistic, observations.shape[1:]
        if isinstance(statistic, Mean | Quantile):
            missing = np.isnan(as_rows(observations)).any(axis=1).all()
            if math.prod(shape) > 1 and not (
                missing and self._stream_state.options.nan_policy == "omit"
            ):
                raise ValueError(
                    f"an observation is {describe(shape)}, but a Monitor watches one component; "
                    f"use one Monitor for each"
                )
        # A function shows its shape only when it is called.
        elif self.n_seen + len(observations) >= self._blocks.size:
            rows = self._check(observations, where, first)[-self._window :]
            if self._flush().seen + len(rows) >= self._blocks.size:
                _require_one_component(statistic, self._blocks.components(rows, shape))

    def _extend_if_finite(self, state: StreamState, rows: Floats) -> bool:
        return False  # the blocks have to see every row

    def _pass_on(self, state: StreamState, rows: Floats) -> bool:
        blocks = self._blocks
        # The number of the first row. The very first update of a timed statistic closes no spell.
        first = state.seen - (self._timed and not state.started)
        try:
            blocks.observation = state.observation
            self._look_at(rows[blocks.seen - state.seen :])
            return super()._pass_on(state, rows)
        except BaseException:  # the window must have what the blocks have, and no more
            if blocks.seen > state.seen:
                start = state.seen - first if state.started else 0
                state.extend(rows[start : blocks.seen - first])
            blocks.last_update = state.last_update
            if not state.started:
                blocks.observation = ()
            raise

    def _look_at(self, rows: Floats) -> None:
        for estimate in self._blocks.estimates(rows) if len(rows) else ():
            if side := self._detector.look(estimate):
                self._alarms.append(Alarm(self._blocks.seen - 1, "up" if side > 0 else "down"))
                self._alarm_count += 1

    def _warn(self) -> None:
        for problem in self._problems():
            if problem.code not in self._warned:
                self._warned.add(problem.code)
                check.warn(problem.message)

    def _saved_state(self) -> State:
        with self._lock:
            stream = super()._saved_state()
            alarms = [(each.index, each.direction == "up") for each in self._alarms]
            return {
                "arguments": {
                    "window": self._window,
                    "target": self._target,
                    "tolerance": self._tolerance,
                    "false_alarm_rate": self._rate,
                    "nan_policy": self._stream_state.options.nan_policy,
                },
                "stream": stream,
                "blocks": self._blocks.state(),
                "detector": self._detector.state(),
                # The format allows for rows that the window has, and the blocks have not seen.
                "buffered": np.empty((0, math.prod(self._stream_state.observation))),
                "alarms": np.array(alarms, dtype=float),
                "alarm_count": self._alarm_count,
                "detected": self._detected,
                "warned": sorted(self._warned),
            }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        statistic = restore_statistic(saved.part("stream").part("statistic"), statistic)
        Monitor.__init__(self, statistic, **saved.part("arguments").fields)
        options = self._stream_state.options
        super()._restore(saved.part("stream"), statistic)
        state, blocks = self._stream_state, self._blocks
        saved.require(state.options == options, "stream")
        self._detector.restore(saved.part("detector"))
        blocks.restore(saved.part("blocks"), state.observation, len(self._detector.history))
        if state.started:
            self._look_at(saved.array("buffered", None, math.prod(state.observation), finite=True))
        saved.require(blocks.seen == state.seen, "blocks")
        for index, up in saved.array("alarms", None, 2, finite=True).tolist():
            self._alarms.append(Alarm(int(index), "up" if up else "down"))
        self._alarm_count = saved.count("alarm_count", least=len(self._alarms))
        self._detected = saved.get("detected", bool)
        self._warned = set(map(str, saved.get("warned", list)))
        self._plan_pause()


loops.adopt_update(Monitor)


def _require_one_component(statistic: Statistic, components: int) -> None:
    if components != 1:
        raise ValueError(
            f"statistic {brief(statistic)} has {components:,} components, but a Monitor watches "
            f"one component; use one Monitor for each"
        )
