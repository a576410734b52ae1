"""Keeps a stream's state to a window, and a warm-up, that are lengths of time."""

import math

import numpy as np

from .._state import Saved, State
from .._time import Duration
from .._types import Floats
from ..stream.state import StreamState
from .settings import MonitorSettings

_STEPS = 32  # a window moves on by this fraction of itself, so it is at most 3% too long


class TimeLimits:
    """Where each step of the window began. Repeating a call that was cut short does no harm."""

    def __init__(self, settings: MonitorSettings) -> None:
        self._step = settings.span / _STEPS if settings.in_time else math.inf
        self._warmup = settings.warmup.seconds if isinstance(settings.warmup, Duration) else 0.0
        self._start = math.nan  # the time at which the warm-up ends
        self._marks: list[tuple[float, int]] = []  # the number and the first position of each step

    @property
    def warming_up(self) -> bool:
        return not self._marks

    def extend(self, state: StreamState, rows: Floats, times: Floats) -> None:
        if not len(rows):
            return
        if math.isnan(self._start):
            self._start = float(times[0]) + self._warmup
        if state.traits.timed and not state.started:  # it closes no observation
            state.extend(rows[:1])
            return self.extend(state, rows[1:], times[1:])
        steps = np.where(times < self._start, -1, np.floor((times - self._start) / self._step))
        cuts = np.flatnonzero(steps[1:] > steps[:-1]) + 1
        for start, stop in zip([0, *cuts.tolist()], [*cuts.tolist(), len(rows)], strict=True):
            if (step := float(steps[start])) >= 0:
                if not self._marks or step > self._marks[-1][0]:
                    kept = [mark for mark in self._marks if mark[0] >= step - _STEPS]
                    self._marks = [*kept, (step, state.seen)]
                if self._marks[-1][1] == state.seen:
                    state.discard_before(self._marks[0][1])
            state.extend(rows[start:stop])
            if step < 0:
                state.discard_before(state.seen)

    def finish(self, state: StreamState) -> None:
        """After an interrupt, discard any of the warm-up that was left in."""
        if self.warming_up:
            state.discard_before(state.seen)

    def state(self) -> State:
        return {"start": np.array([self._start]), "marks": np.array(self._marks, dtype=float)}

    def restore(self, saved: Saved, seen: int) -> None:
        self._start, marks = (
            float(saved.array("start", 1)[0]),
            saved.array("marks", None, 2, finite=True),
        )
        saved.require((marks >= 0).all() and (marks[:, 1] <= seen).all(), "marks")
        self._marks = [(step, int(position)) for step, position in marks.tolist()]
