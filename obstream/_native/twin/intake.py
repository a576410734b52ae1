"""The front of a stream: it buffers observations, and answers the cheap reads."""

import math
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._types import Floats, Value
from .gauge import Gauge
from .window import Follower


def adopt_update(subclass: type, /) -> None:
    """Make `update` a method of this very class, since CPython calls only those on its quick path.

    That matters only to a compiled method, so here there is nothing to do.
    """


class Intake:
    """Does what is quick, and leaves the rest to a subclass's `_accept` and `_read_…` methods."""

    # If timed, a row starts with a time, which must not be before the latest one.
    _timed = False
    _clock = 0.0

    def __init__(self) -> None:
        self.__lock = threading.RLock()  # so that Ctrl-C cannot leave its own thread locked out
        self.__buffer: list[Any] = []
        self.__width = 1
        self.__room = self.__number_room = 0
        self.__taken = self.__discarded = self.__settled_until = 0
        self.__held = (math.inf, False, 0)
        self.__follower: Follower | None = None
        self.__gauge: Gauge | None = None

    def update(self, x: Any, /) -> None:
        """Add one observation. A refused one raises, and changes nothing.

        Cost: a check and a store. The work is done later, many observations at a time.
        """
        if type(x) is float and x - x == 0 and len(self.__buffer) < self.__number_room:
            self.__buffer.append(x)
        else:
            self._accept(x)

    @property
    def _seen(self) -> int:
        with self.__lock:
            return self.__taken + len(self.__buffer)

    @property
    def n(self) -> int:
        """How many observations the results are about, after any warm-up."""
        with self.__lock:
            seen = self.__taken + len(self.__buffer)
            if seen < self.__settled_until:
                return max(0, seen - self.__discarded)
        return self._read_n()

    @property
    def estimate(self) -> Value:
        """The statistic on all `n` observations; NaN while there are none."""
        with self.__lock:
            follower = self.__catch_up()
            value = math.nan if follower is None else follower.value()
        return value if math.isfinite(value) else self._read_estimate()

    @property
    def half_width(self) -> Value:
        """The half-width of `interval()`; infinite until there are two batches."""
        with self.__lock:
            seen = self.__taken + len(self.__buffer)
            scale, shrinks, until = self.__held
            if seen < until:
                return scale / math.sqrt(seen - self.__discarded) if shrinks else scale
            value = self.__gauge.half_width() if self.__gauge and self.__catch_up() else math.nan
        return self._read_half_width() if math.isnan(value) else value

    def __catch_up(self) -> Follower | None:
        follower, stop = self.__follower, len(self.__buffer)
        if follower is None or self.__taken + stop >= self.__settled_until:
            return None
        for x in self.__buffer[follower.fed + self.__discarded - self.__taken : stop]:
            (self.__gauge or follower).push(x)
        return follower

    def _open(self, width: int, room: int, numbers: bool, rows: bool, /) -> None:
        """Make room for so many rows. `update` may itself store `numbers`, or tuple `rows`."""
        self.__width, self.__room, self.__number_room = width, room, room if numbers else 0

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
        """A copy of the buffer. The follower and the gauge stop, since the stream needs them."""
        with self.__lock:
            self.__follower = self.__gauge = None
            return np.array(self.__buffer[:], dtype=float).reshape(-1, self.__width)

    def _release(self, buffered: bool, taken: int, discarded: int, settled_until: int, /) -> None:
        """The stream has now `taken` so many rows, the new ones perhaps from the buffer.

        `discarded` holds until the stream has seen `settled_until`. Repeating this does no harm.
        """
        with self.__lock:
            count = taken - self.__taken if buffered else 0
            self.__buffer[:count], self.__taken = [], taken
            self.__discarded, self.__settled_until = discarded, settled_until

    def _hold_width(self, scale: float, shrinks: bool, until: int, /) -> None:
        """Until the stream has seen so many, the half-width is `scale`, over √n if it `shrinks`."""
        self.__held = (scale, shrinks, until)

    def _follow(self, follower: Follower | None, gauge: Gauge | None, /) -> None:
        """Answer reads by feeding these from the buffer."""
        with self.__lock:
            self.__follower, self.__gauge = follower, gauge

    def _accept(self, x: Any) -> None:
        raise NotImplementedError

    def _read_n(self) -> int:
        raise NotImplementedError

    def _read_estimate(self) -> Value:
        raise NotImplementedError

    def _read_half_width(self) -> Value:
        raise NotImplementedError


class Tripwire:
    """Calls a subclass's `_judge` once a stream has seen `_due` observations; −1 means done."""

    _due = 0

    def _watch(self, intake: Intake, /) -> None:
        self.__intake = intake

    @property
    def done(self) -> bool:
        """Whether to stop. Cheap to read after every update, and it stays true once true."""
        return self._due < 0 or (self.__intake._seen >= self._due and self._judge())

    def _judge(self) -> bool:
        raise NotImplementedError
