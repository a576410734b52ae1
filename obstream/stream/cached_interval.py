"""The cheap `interval`. A slow read that comes soon after the last leaves a short cut."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._native import RunningRanks
from .._types import NEVER, Value
from ..batching.layout import Layout
from ..inference.evidence import Evidence
from ..inference.methods import Method
from ..inference.methods.base import HeldSides
from ..inference.methods.ob1 import OB_I
from ..results import Interval
from ..results.interval import interval_of
from ..stores.abilities import soon_after
from ..stores.ordered.store import OrderedStore
from .cached_read import CachedRead
from .state import StreamState

# The method, the level and the alternative, as `interval` was given them.
Question = tuple[str | None, float | None, str]
_USUAL: Question = (None, None, "two-sided")
_NO_FIELDS: dict[str, Any] = {}  # a stream that is seldom read need not keep its last interval
_MOST_QUESTIONS = 8  # bounds memory, since one may hold the ends of a quantile


@dataclass(slots=True)
class _HeldInterval:
    """The last slow answer to one question, and what it takes to bring that up to date."""

    read_at: int  # this and `until` count all that the stream has seen
    fields: dict[str, Any]
    until: int = 0
    sides: HeldSides | None = None  # None where a compiled loop follows the half-width
    ends: RunningRanks | None = None
    evidence: Evidence | None = None  # that which the ends belong to


class CachedInterval(CachedRead):
    """The reads of `interval`, which cost O(1) while the batches and the checks stay the same."""

    _width_has_ends = False  # whether the half-width moves with a quantile's order statistics

    def __init__(self) -> None:
        super().__init__()
        self._held_intervals: dict[Question, _HeldInterval] = {}

    def _quick_interval(self, question: Question) -> Interval | None:
        """None if there is no short cut. The caller holds the lock."""
        if (held := self._held_intervals.get(question)) is None or not held.until:
            return None
        if (sides := held.sides) is None:
            return self._followed_interval(held)
        try:
            now = self._estimate_now(held.ends)
        except BaseException:  # such as Ctrl-C, which may leave the ends half fed
            del self._held_intervals[question]
            raise
        if now is None or now[0] >= held.until:
            return None
        held.read_at, estimate, ends = now
        fields = held.fields.copy()
        fields["n"] = n = held.read_at - fields["discarded"]
        if sides.shrinks:
            _move_to(fields, sides, question[2], math.sqrt(n), estimate, ends)
        return interval_of(fields)

    def _followed_interval(self, held: _HeldInterval) -> Interval | None:
        if (now := self._width_now()) is None or now[0] >= held.until:
            return None
        held.read_at, n, estimate, half_width, t, (size, offset, batches) = now
        fields, error = held.fields.copy(), half_width / t
        fields["n"], fields["discarded"] = n, held.read_at - n
        fields["estimate"], fields["half_width"] = estimate, half_width
        fields["low"], fields["high"] = estimate - half_width, estimate + half_width
        fields["standard_error"], fields["variance_constant"] = error, n * error * error
        fields["critical_value"], fields["beta"] = t, Layout(size, offset, batches).beta
        fields["batch_size"], fields["offset"], fields["batches"] = size, offset, batches
        return interval_of(fields)

    def _slow_interval(self, question: Question, method: Method, level: float) -> Interval:
        """The caller holds the lock."""
        state = self._flush()
        found = method.interval(state.batches, level, question[2])
        last = self._held_intervals.pop(question, None)
        if len(self._held_intervals) >= _MOST_QUESTIONS:
            self._held_intervals.clear()
        held = _HeldInterval(state.seen, _NO_FIELDS)
        if last is not None:
            if last.evidence is state.batches and not state.store.approximation:
                held.ends, held.evidence = last.ends, last.evidence
            again = last.until and last.read_at == state.seen
            if state.n and (again or soon_after(last.read_at, state.seen)):
                held.fields = vars(found)
                self._hold(held, state, method, found, question[2])
        self._held_intervals[question] = held
        return found

    def _hold(
        self, held: _HeldInterval, state: StreamState, method: Method, found: Interval, side: str
    ) -> None:
        store, level = state.store, found.confidence_level
        if store.approximation or store.may_jump or state.running_estimate() is None:
            return
        self._reads_estimate = True
        exact_until = state.origin + store.exact_until if store.exact else NEVER
        usual = method.name == state.method.name == OB_I.name
        usual = usual and level == state.options.confidence_level
        usual = usual and side == "two-sided" and np.ndim(found.estimate) == 0
        usual = usual and found.critical_value > 0 and math.isfinite(found.half_width)
        self._reads_width |= usual
        width = method.half_width(state.batches, level) if usual and state.batches.fixed else None
        running, running_width, window = self._loops(state, width)
        if usual and (running_width or (window and window.gives_width)):
            held.until = exact_until
        elif sides := method.held_sides(state.batches, found, side):
            previous, held.ends, held.evidence = held.ends, None, state.batches
            if sides.in_shares and isinstance(store, OrderedStore):
                held.ends = store.running_ends(sides.below, sides.above, previous)
            if held.ends or not sides.in_shares:
                held.sides = sides
                held.until = min(state.origin + sides.until, state.settled_until, exact_until)
        self._run_ahead(running, running_width, window)

    def _read_half_width(self) -> Value:
        with self._lock:
            state = self._stream_state
            if not self._width_has_ends:
                width = super()._read_half_width()
                shift = state.n and not state.store.approximation and state.store.quantile_shift()
                self._width_has_ends = bool(shift) and state.method.ends_are_quantiles
                return width
            found = self._quick_interval(_USUAL) or self._slow_interval(
                _USUAL, state.method, state.options.confidence_level
            )
        return width if type(width := found.half_width) is float else width.copy()


def _move_to(
    fields: dict[str, Any], sides: HeldSides, side: str, root: float, estimate: Value, ends: Any
) -> None:
    """Bring an interval's fields to this estimate, on root² observations."""
    single = type(estimate) is float
    if ends is None:
        below, above = sides.below / root, sides.above / root
        low, high = estimate - below, estimate + above
    else:
        low, high = ends if single else np.reshape(ends, (2, *estimate.shape))
        below, above = estimate - low, high - estimate
    if sides.sigma is None:
        error = (high - low) / (2 * sides.critical_values)
        fields["variance_constant"] = fields["n"] * error * error
    else:
        error = sides.sigma / root
    if side == "two-sided":
        fields["low"], fields["high"] = low, high
        half_width = (below if below > above else above) if single else np.maximum(below, above)
    elif side == "less":
        fields["high"], half_width = high, abs(above)
    else:
        fields["low"], half_width = low, abs(below)
    fields["estimate"], fields["half_width"], fields["standard_error"] = estimate, half_width, error
    if not single:
        for each in (estimate, low, high, half_width, error, fields["variance_constant"]):
            each.setflags(write=False)
