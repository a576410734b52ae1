"""The way in: observations are checked, wait in a buffer, and are passed to the stream's state."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from .. import _arguments as check
from .._locks import new_lock
from .._state import Saved, State
from .._types import Floats
from ..checkpoints.statistics import restore_statistic, statistic_state
from ..inference.methods import Method, method_named
from ..inference.methods.base import ALTERNATIVES
from ..observations import (
    MOST_COMPONENTS,
    as_observation,
    as_observations,
    as_rows,
    warn_if_transposed,
)
from ..results import Interval
from ..statistics import Statistic
from .cached_interval import CachedInterval
from .checks import accepted, state_for
from .options import Options
from .state import StreamState
from .subject import NextSize, Subject, stream_of

_BUFFER_RANGE = (256, 32768)  # in values: small while a stream is young, since there may be many
_PLAIN = frozenset({float, bool, np.float64, np.float32, np.int64, np.int32, np.bool_})


class BaseStream(CachedInterval, Subject):
    """What `Stream` and `Monitor` share: a buffer in front of a `StreamState`, under a lock."""

    def __init__(self, statistic: Statistic, options: Options) -> None:
        super().__init__()
        self._lock = new_lock()
        # Until the first observation shows its shape, this state stands in.
        self._stream_state = StreamState(statistic, (), options)
        self._takes_numbers = False  # with no other check than that they are finite
        self._omitted = 0
        self._timed, self._clock = self._stream_state.traits.timed, -math.inf

    @property
    def statistic(self) -> Statistic:
        """What is estimated."""
        return self._stream_state.statistic

    def update_many(self, xs: Any) -> None:
        """Add many observations, as `update` would one by one. If one is refused, none is added.

        Cost: about one pass over them.

        Args:
            xs: An array, a list, a data frame's column or any iterable.
        """
        observations = as_observations(xs)
        if observations.ndim > 1 and len(observations) > 1 and not self.n_seen:
            warn_if_transposed(observations, "xs")
        self._add(observations, "xs[{}]")

    def interval(
        self,
        *,
        method: str | None = None,
        confidence_level: float | None = None,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval:
        """The confidence interval now. It is unbounded until there are two batches.

        Cost: the batches that have closed since the last read. Read after each update, most
        built-in statistics cost only a few sums between one batch and the next.

        Args:
            method: Another method than the stream's own.
            confidence_level: Another level than the stream's own.
            alternative: As in SciPy, "less" gives only an upper bound, and "greater" only a lower.
            simultaneous: Whether the level is to hold for all components of a vector at once.

        Examples:
            >>> import obstream as ob
            >>> stream = ob.Stream()
            >>> stream.update_many([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
            >>> print(stream.interval(confidence_level=0.9, alternative="less"))
            3.9 in [-inf, 5.1] (90% OB-I, n = 10)
        """
        question = method, confidence_level, alternative
        # Of these types, arguments that equal ones that were checked before are right too.
        plain = (
            simultaneous is False
            and type(alternative) is str
            and (method is None or type(method) is str)
            and (confidence_level is None or type(confidence_level) is float)
        )
        if plain:
            with self._lock:
                if (found := self._quick_interval(question)) is not None:
                    return found
        chosen, level = self._method_and_level(method, confidence_level)
        check.choice("alternative", alternative, ALTERNATIVES)
        simultaneous = check.flag("simultaneous", simultaneous)
        with self._lock:
            if plain:
                return self._slow_interval(question, chosen, level)
            return chosen.interval(self._flush().batches, level, alternative, simultaneous)

    def _method_and_level(self, name: str | None, level: float | None) -> tuple[Method, float]:
        method = self._stream_state.method if name is None else method_named(name)
        if level is None:
            return method, self._stream_state.options.confidence_level
        return method, check.fraction("confidence_level", level)

    def _base_stream(self) -> "BaseStream":
        return self

    @contextmanager
    def _reading(self) -> Iterator[StreamState]:
        with self._lock:
            yield self._flush()

    def _accept(self, x: Any) -> None:
        """What `update` leaves to Python: a full buffer, or anything but a plain number."""
        with self._lock:
            plain = math.isfinite(x) if type(x) in _PLAIN else type(x) is int and abs(x) < 1e308
            if plain and self._takes_numbers:
                self._buffer_row([float(x)])
            else:
                self._add(as_observation(x)[None], "the observation")

    def _add(self, observations: Floats, where: str, first: int = 0) -> None:
        """`where` names an observation in a message, with `{}` for its position from `first`."""
        if not len(rows := as_rows(observations)):
            return
        with self._lock:
            state = state_for(self._stream_state, observations, where, first)
            if len(rows) > 1 and self._extend_if_finite(state, rows):
                return
            kept = accepted(state, rows, self._clock, where, first)
            if len(kept) == 1 and state.started:
                self._buffer_row(kept[0].tolist())
            elif len(kept):
                self._extend(state, kept, self._pass_on)
            self._omitted += len(rows) - len(kept)

    def _add_in_pieces(self, xs: Any, next_size: NextSize) -> None:
        observations = as_observations(xs)
        with self._lock:
            start, size = 0, next_size(0)
            if 0 < size < len(observations):
                self._check(observations, "xs[{}]")
            while size and len(piece := observations[start : start + size]):
                self._add(piece, "xs[{}]", start)
                start, size = start + len(piece), next_size(len(piece))

    def _check(self, observations: Floats, where: str, first: int = 0) -> Floats:
        """Raise what adding these would, or else give the rows that it would add."""
        state = state_for(self._stream_state, observations, where, first)
        return accepted(state, as_rows(observations), self._clock, where, first)

    def _buffer_row(self, row: list[float]) -> None:
        while not self._store(row):
            self._flush()

    def _extend_if_finite(self, state: StreamState, rows: Floats) -> bool:
        fits = rows.shape[1] == math.prod(state.observation)
        return fits and self._extend(state, rows, StreamState.extend_if_finite)

    def _extend(
        self, state: StreamState, rows: Floats, add: Callable[[StreamState, Floats], bool]
    ) -> bool:
        """Add rows that do not go through the buffer. `add` says whether it took them."""
        self._held_intervals.clear()  # a short cut serves only what comes through the buffer
        self._flush()
        try:
            added = add(state, rows)
            self._adopt(state)
        except BaseException:  # such as Ctrl-C, which may land anywhere, even in `_adopt`
            self._adopt(state)
            raise
        return added

    def _pass_on(self, state: StreamState, rows: Floats) -> bool:
        """Every row comes through here, unless `_extend_if_finite` takes it."""
        state.extend(rows)
        return True

    def _adopt(self, state: StreamState) -> None:
        if state.started:
            self._stream_state, self._clock = state, max(self._clock, state.clock)
            self._reopen(buffered=False)

    def _flush(self) -> StreamState:
        """Pass the buffer on. The caller holds the lock."""
        state, rows = self._stream_state, self._pending()
        if len(rows):
            try:
                self._pass_on(state, rows)
                self._reopen(buffered=True)
            except BaseException:
                self._reopen(buffered=True)
                raise
        return state

    def _reopen(self, buffered: bool) -> None:
        """Tell the buffer what the state has taken, and what `update` may store by itself."""
        state = self._stream_state
        seen, width = state.seen, math.prod(state.observation)
        self._release(buffered, seen, state.origin, state.settled_until)
        room = min(max(_BUFFER_RANGE[0], seen * width // 8), _BUFFER_RANGE[1])
        dimensions = None if state.traits.first_refused else len(state.observation)
        self._open(width, max(16, room // width), dimensions == 0, dimensions == 1)
        self._takes_numbers = dimensions == 0

    def _saved_state(self) -> State:
        with self._reading() as state:
            return {
                "statistic": statistic_state(state.statistic),
                "options": state.options.state(),
                "omitted": self._omitted,
                "observation": list(state.observation),
                "run": state.state() if state.started else None,
            }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        statistic = restore_statistic(saved.part("statistic"), statistic)
        BaseStream.__init__(self, statistic, Options(**saved.part("options").fields))
        self._omitted = saved.count("omitted")
        if saved.has("run"):
            shape = tuple(saved.get("observation", list))
            whole = len(shape) < 32 and all(type(length) is int and length > 0 for length in shape)
            fits = whole and math.prod(shape) <= MOST_COMPONENTS
            saved.require(fits and self._stream_state.traits.takes.accepts(shape), "observation")
            state = StreamState(statistic, shape, self._stream_state.options)
            state.restore(saved.part("run"))
            self._adopt(state)


def reading(subject: Subject) -> AbstractContextManager[StreamState]:
    """For a `with` block: the subject's state, up to date, and safe from other threads."""
    return stream_of(subject)._reading()  # noqa: SLF001 (the package's one way inside a stream)


def add_named(stream: BaseStream, xs: Any, name: str, first: int = 0) -> None:
    """`update_many`, but a message calls them `name`, and counts their positions from `first`."""
    observations = as_observations(xs, name, first)
    stream._add(observations, name + "[{}]", first)  # noqa: SLF001 (users have no need of it)


def check_named(stream: BaseStream, observations: Floats, where: str, first: int = 0) -> Floats:
    """Raise what adding these would, or else give the rows that it would add."""
    return stream._check(observations, where, first)  # noqa: SLF001 (a group checks before it adds)


def clock_of(subject: Subject) -> float:
    """The time of the latest update of a timed statistic; otherwise minus infinity."""
    return stream_of(subject)._clock  # noqa: SLF001 (unlike `reading`, it leaves the buffer alone)


def options_of(subject: Subject) -> Options:
    with reading(subject) as state:
        return state.options
