"""The cheap reads. Each slow one also leaves a short cut, by which the next ones are answered."""

import math
import threading

import numpy as np

from .._native import loops
from .._types import Floats, Value
from ..inference.methods.base import HeldWidth
from ..stores.abilities import Approximation, RunningStore
from ..stores.base import Store
from .state import StreamState


class CachedRead(loops.UpdateBuffer):
    """The slow half of `n`, `estimate` and `half_width`, for when the buffer cannot answer."""

    _lock: threading.RLock
    _stream_state: StreamState
    _reads_estimate = False
    # A vector's half-width times √n, whether to divide by that root, and when it runs out.
    _held_widths: tuple[Floats, bool, int] = (np.empty(0), False, 0)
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
            self._run_ahead(store.running_estimate(), None)
            return value

    def _read_half_width(self) -> Value:
        with self._lock:
            seen, (widths, shrinks, until) = self.n_seen, self._held_widths
            if seen < until:
                return (
                    widths / math.sqrt(seen - self._stream_state.origin)
                    if shrinks
                    else widths.copy()
                )
            state = self._flush()
            if not (n := state.n):
                return _value(np.full(state.traits.shape, math.inf))
            if approximation := state.store.approximation:
                return _value(self._approximate_half_width(state, approximation))
            held = state.method.half_width(state.batches, state.options.confidence_level)
            widths = held.now * math.sqrt(n) if held.shrinks else held.now
            until = min(state.origin + held.until, state.settled_until)
            if held.now.ndim:
                self._held_widths = widths, held.shrinks, until
            else:
                self._hold_width(float(widths), held.shrinks, until)
                self._start_loops(state.store, held)
            return _value(held.now)

    def _approximate_half_width(self, state: StreamState, approximation: Approximation) -> Floats:
        """The estimate's own error may change at any observation, so only the rest is held."""
        (held, then, block_size), n = self._held_approximate, state.n
        if n >= held.until or block_size != state.store.block_size:
            held, then = state.method.half_width(state.batches, state.options.confidence_level), n
            self._held_approximate = held, then, state.store.block_size
        now = held.now * math.sqrt(then / n) if held.shrinks else held.now
        return np.fmin(now + approximation.whole_error(n), math.inf) if held.adds_error else now

    def _start_loops(self, store: Store, held: HeldWidth) -> None:
        """Where batches close every few observations, a compiled loop follows them."""
        running = None
        if (held.running or self._reads_estimate) and isinstance(store, RunningStore):
            running = store.running_estimate()
        self._run_ahead(running, held.running(running) if held.running and running else None)


def _value(array: Floats) -> Value:
    return array.copy() if array.ndim else float(array)
