"""The cheap reads. Each slow one also leaves a short cut, by which the next ones are answered."""

import math
import threading

import numpy as np

from .._native import RunningEstimate, RunningHalfWidth, RunningWindow, loops
from .._types import Floats, Value
from ..inference.methods.base import HeldWidth
from ..stores.abilities import Approximation, RunningStore
from .state import StreamState
from .windows import running_window


class CachedRead(loops.UpdateBuffer):
    """The slow half of `n`, `estimate` and `half_width`, for when the buffer cannot answer."""

    _lock: threading.RLock
    _stream_state: StreamState
    _reads_estimate = _reads_width = False
    # For approximate values: the half-width, and the count and the block size at the time.
    _held_approximate: tuple[HeldWidth, int, int] = (HeldWidth(np.empty(0)), 0, 0)

    def _flush(self) -> StreamState:
        raise NotImplementedError

    def _read_n(self) -> int:
        with self._lock:
            return self._flush().n

    def _read_estimate(self) -> Value:
        with self._lock:
            state = self._flush()
            if not (state.n and isinstance(store := state.store, RunningStore)):
                return _value(state.batches.estimate())
            self._reads_estimate = True
            value = _value(store.current())
            self._run_ahead(*self._loops(state, None))
            return value

    def _read_half_width(self) -> Value:
        with self._lock:
            state = self._flush()
            if not (n := state.n):
                return _value(np.full(state.traits.shape, math.inf))
            if approximation := state.store.approximation:
                return _value(self._approximate_half_width(state, approximation))
            held = state.method.half_width(state.batches, state.options.confidence_level)
            widths = held.now * math.sqrt(n) if held.shrinks else held.now
            until = min(state.origin + held.until, state.settled_until)
            if held.now.ndim:
                self._hold_widths(widths, held.shrinks, until)
            else:
                self._hold_width(float(widths), held.shrinks, until)
            self._reads_width = True
            self._run_ahead(*self._loops(state, held))
            return _value(held.now)

    def _approximate_half_width(self, state: StreamState, approximation: Approximation) -> Floats:
        """The estimate's own error may change at any observation, so only the rest is held."""
        (held, then, block_size), n = self._held_approximate, state.n
        if n >= held.until or block_size != state.store.block_size:
            held, then = state.method.half_width(state.batches, state.options.confidence_level), n
            self._held_approximate = held, then, state.store.block_size
        now = held.now * math.sqrt(then / n) if held.shrinks else held.now
        return np.fmin(now + approximation.whole_error(n), math.inf) if held.adds_error else now

    def _loops(
        self, state: StreamState, held: HeldWidth | None
    ) -> tuple[RunningEstimate | None, RunningHalfWidth | None, RunningWindow | None]:
        """The compiled loops that can answer the next reads from the buffer.

        Once they run ahead, other threads may feed them, so the store must then be left alone.
        """
        # Where batches of single numbers close every few observations, a loop follows them.
        follow = held.running if held and not (held.now.ndim or state.observation) else None
        running = state.running_estimate() if follow or self._reads_estimate else None
        running_width = follow(running) if follow and running else None
        return running, running_width, running_window(state, self._reads_width)


def _value(array: Floats) -> Value:
    return array.copy() if array.ndim else float(array)
