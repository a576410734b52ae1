"""The part of a stream that runs at every observation: the buffer, and the cheap reads."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._locks import new_lock
from ..._types import NEVER, Floats, Value
from .base import RunningEstimate
from .half_width import RunningHalfWidth
from .running import RunningRanks
from .screen import BlockScreen
from .window import RunningWindow


def adopt_update(subclass: type, /) -> None:
    """Make `update` a method of this very class, since CPython calls only those on its quick path.

    That matters only to a compiled method, so here there is nothing to do.
    """


class UpdateBuffer:
    """A buffer of observations, which also answers the reads that cost O(1).

    It does only what is quick, and leaves the rest to a subclass's `_accept` and `_read_…` methods.
    """

    # If timed, a row starts with a time, which must not be before the latest one.
    _timed = False
    _clock = 0.0
    _omitted = 0

    def __init__(self) -> None:
        self.__lock = new_lock()  # re-entrant, so that Ctrl-C cannot lock its own thread out
        self.__buffer: list[Any] = []
        self.__width = 1
        self.__room = self.__number_room = 0
        self.__numbers, self.__pause = False, NEVER
        self.__taken = self.__discarded = self.__settled_until = 0
        self.__held: tuple[Value, bool, int] = (math.inf, False, 0)
        self.__window: RunningWindow | None = None
        self.__running: RunningEstimate | None = None
        self.__running_width: RunningHalfWidth | None = None

    def update(self, x: Any, /) -> None:
        """Add one observation. A refused one raises, and changes nothing.

        Cost: a check and a store. The work is done later, many observations at a time.

        Args:
            x: A number, or whatever else the statistic takes, such as a pair or a vector.
        """
        if type(x) is float and x - x == 0 and len(self.__buffer) < self.__number_room:
            self.__buffer.append(x)
        else:
            self._accept(x)

    @property
    def n_seen(self) -> int:
        """How many observations have been accepted in all, with those since discarded."""
        with self.__lock:
            return self.__taken + len(self.__buffer)

    @property
    def omitted(self) -> int:
        """How many missing observations `nan_policy="omit"` has left out."""
        return self._omitted

    @property
    def n(self) -> int:
        """How many observations the results are about, after any warm-up."""
        with self.__lock:
            seen = self.__taken + len(self.__buffer)
            if seen < self.__settled_until:
                return max(0, seen - self.__discarded)
            if window := self.__slide():
                return window.n
        return self._read_n()

    @property
    def estimate(self) -> Value:
        """The statistic on all `n` observations; NaN while there are none."""
        with self.__lock:
            if window := self.__slide():
                value: Value | None = mean if math.isfinite(mean := window.value()) else None
            else:
                value = running.read() if (running := self.__catch_up()) else None
        return self._read_estimate() if value is None else value

    @property
    def half_width(self) -> Value:
        """The half-width of `interval()`; infinite until there are two batches."""
        with self.__lock:
            seen = self.__taken + len(self.__buffer)
            scale, shrinks, until = self.__held
            if seen < until:
                return scale / (math.sqrt(seen - self.__discarded) if shrinks else 1)
            value = self.__running_half_width()
        return self._read_half_width() if math.isnan(value) else value

    def __running_half_width(self) -> float:
        if self.__running_width and self.__catch_up():
            return self.__running_width.half_width()
        return window.half_width() if (window := self.__slide()) else math.nan

    def __catch_up(self) -> RunningEstimate | None:
        running, stop = self.__running, len(self.__buffer)
        if running is None or self.__taken + stop >= self.__settled_until:
            return None
        self.__running = None  # while it is being fed, in case of an interrupt
        for x in self.__buffer[running.fed + self.__discarded - self.__taken : stop]:
            (self.__running_width or running).push(x)
        self.__running = running
        return running

    def __slide(self) -> RunningWindow | None:
        window, self.__window = self.__window, None
        if window is not None:
            for x in self.__buffer[window.seen - self.__taken :]:
                window.push(x)
        self.__window = window
        return window

    def _estimate_now(self, ends: RunningRanks | None, /) -> tuple[int, Any, Any] | None:
        """At one moment: `n_seen`, the running estimate, and a list of what `ends` gives.

        None if there is no short cut, or the buffer is empty, so that the stream is up to date.
        """
        with self.__lock:
            running = self.__catch_up() if self.__buffer else None
            if running is None or (estimate := running.read()) is None:
                return None
            if ends is None:
                return running.fed + self.__discarded, estimate, None
            if (start := ends.fed + self.__discarded - self.__taken) < 0:
                return None
            for x in self.__buffer[start : start + running.fed - ends.fed]:
                ends.push(x)
            if (found := ends.read()) is None:
                return None
            return running.fed + self.__discarded, estimate, found.ravel().tolist()

    def _width_now(self) -> tuple[int, int, float, float, float, tuple[int, int, int]] | None:
        """Likewise: `n_seen`, `n`, the estimate, the half-width, its t, and the batches' layout."""
        with self.__lock:
            if not self.__buffer or math.isnan(half_width := self.__running_half_width()):
                return None
            running, follower, window = self.__running, self.__running_width, self.__window
            if running and follower:
                seen, n, estimate = running.fed + self.__discarded, running.fed, running.value()
                t, layout = follower.critical_value(), follower.layout()
            else:
                plan = window.plan() if window else None
                assert window is not None
                assert plan is not None
                seen, n, estimate = window.seen, window.n, window.value()
                t, layout = plan[4], plan[1:4]
        return (seen, n, estimate, half_width, t, layout) if math.isfinite(estimate) else None

    def _open(self, width: int, room: int, numbers: bool, rows: bool, /) -> None:
        """Make room for so many rows. `update` may itself store `numbers`, or `rows`."""
        self.__width, self.__room, self.__numbers = width, room, numbers
        self.__set_room()

    def _pause_at(self, count: int, /) -> None:
        """Once so many have been seen, `update` leaves every observation to `_accept`."""
        self.__pause = count
        self.__set_room()

    def __set_room(self) -> None:
        self.__number_room = min(self.__room, self.__pause - self.__taken) if self.__numbers else 0

    def _store(self, row: Iterable[float], /) -> bool:
        """Buffer a checked row, unless the buffer is full."""
        if len(self.__buffer) >= self.__room:
            return False
        values = tuple(row)
        if self._timed:
            self._clock = values[0]
        self.__buffer.append(values[0] if self.__width == 1 else values)
        return True

    def _pending(self) -> Floats:
        """A copy of the buffer. The loops that ran ahead stop, since the stream needs them."""
        with self.__lock:
            self.__running = self.__running_width = self.__window = None
            return self._buffered_since(self.__taken)

    def _buffered_since(self, seen: int, /) -> Floats:
        """A copy of the buffered rows that came after the first so many observations."""
        with self.__lock:
            rows = self.__buffer[max(0, seen - self.__taken) :]
            return np.array(rows, dtype=float).reshape(-1, self.__width)

    def _release(self, buffered: bool, taken: int, discarded: int, settled_until: int, /) -> None:
        """The stream has now `taken` so many rows, the new ones perhaps from the buffer.

        `discarded` holds until the stream has seen `settled_until`. Repeating this does no harm.
        """
        with self.__lock:
            count = taken - self.__taken if buffered else 0
            self.__number_room = 0  # or an update could slip past the pause
            self.__buffer[:count], self.__taken = [], taken
            self.__discarded, self.__settled_until = discarded, settled_until
            self.__set_room()

    def _hold_width(self, scale: float, shrinks: bool, until: int, /) -> None:
        """Until the stream has seen so many, the half-width is `scale`, over √n if it `shrinks`."""
        self.__held = (scale, shrinks, until)

    def _hold_widths(self, scales: Floats, shrinks: bool, until: int, /) -> None:
        """The same, for a statistic that is an array."""
        self.__held = (scales.copy(), shrinks, until)

    def _run_ahead(
        self,
        running: RunningEstimate | None,
        running_width: RunningHalfWidth | None,
        window: RunningWindow | None,
        /,
    ) -> None:
        """Answer reads by feeding these from the buffer."""
        with self.__lock:
            self.__running, self.__running_width, self.__window = running, running_width, window

    def _accept(self, x: Any) -> None:
        raise NotImplementedError

    def _read_n(self) -> int:
        raise NotImplementedError

    def _read_estimate(self) -> Value:
        raise NotImplementedError

    def _read_half_width(self) -> Value:
        raise NotImplementedError


class ClockedBuffer(UpdateBuffer):
    """A buffer that can also hold each observation's time.

    The compiled `update` stores a plain time by itself, if it is no earlier than `_latest`, at most
    `_longest_step` later, and before `_due_time`.
    """

    _latest = _due_time = _longest_step = 0.0
    __screens: Sequence[BlockScreen] = ()
    __times: dict[int, float] | None = None  # by position, so that an interrupt cannot shift them

    def update(self, x: Any, /, time: Any = None) -> None:
        """Add one observation. A refused one raises, and changes nothing.

        Args:
            x: A number, or whatever else the statistic takes, such as a pair.
            time: When it was made: in seconds, or as a datetime or a datetime64. It may stand
                still, but not go back. Give it with every observation, or with none.
        """
        self._accept(x, time)

    def _screen_with(self, screens: Iterable[BlockScreen | None], /) -> None:
        """The compiled `update` feeds these, and calls a subclass's `_look` when one stops."""
        self.__screens = [each for each in screens if each]

    def _screens_stop(self) -> bool:
        """Feed them from the buffer, and say whether one has stopped."""
        for screen in self.__screens:
            start = screen.fed
            if len(rows := self._buffered_since(start)) < self.n_seen - start:
                return True
            screen.extend(rows, self._times_since(start)[: len(rows)], start)
        return any(each.stop >= 0 for each in self.__screens)

    def _keep_times(self) -> None:
        """From now on, every buffered row has a time."""
        self.__times = self.__times or {}

    def _store_at(self, row: Iterable[float], time: float, /) -> bool:
        assert self.__times is not None
        self.__times[self.n_seen] = time
        if stored := self._store(row):
            self._latest = time
        return stored

    def _times_since(self, seen: int, /) -> Floats:
        """Those of the rows that `_buffered_since` gives."""
        stop, times = self.n_seen, self.__times or {}
        start = stop - len(self._buffered_since(seen)) if times else stop
        return np.array([times[at] for at in range(start, stop)], dtype=float)

    def _release(self, buffered: bool, taken: int, discarded: int, settled_until: int, /) -> None:
        super()._release(buffered, taken, discarded, settled_until)
        if self.__times:
            self.__times = {at: time for at, time in self.__times.items() if at >= taken}

    def _accept(self, x: Any, time: Any = None) -> None:
        raise NotImplementedError
