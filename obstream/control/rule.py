"""When to stop a simulation."""

import math
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check
from .._native import loops
from .._state import Saved, State
from .._types import NEVER, Floats
from ..batching.layout import power_of_two_below
from ..inference import stopping
from ..inference.stopping import Verdict
from ..results import METHOD_NAMES, Interval, Stop
from ..statistics import Statistic
from ..stream import Stream
from ..stream.saving import Savable
from ..stream.view import View
from .precision import Precision

CONSTANT_AFTER = 1_000_000
FEWEST_KEPT = 640
WARN_OF_ZERO_FROM = 4096


def next_check(seen: int) -> int:
    """The schedule: sixteen counts as the run doubles."""
    if seen < stopping.FIRST_CHECK:
        return stopping.FIRST_CHECK
    step = power_of_two_below(seen) // stopping.CHECKS_PER_DOUBLING
    return (seen // step + 1) * step


class StoppingRule(loops.Tripwire, Savable):
    """Says when a stream's interval is narrow enough, and can be trusted to be.

    Args:
        stream: The stream to watch. The rule takes its confidence level.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: Do not stop for precision before this many observations have been seen.
        max_n: The budget: stop once this many have been seen.
        constant_after: Give up on a stream that has not varied in this many.

    >>> from obstream import testbed
    >>> stream = Stream()
    >>> rule = StoppingRule(stream, relative=0.1)
    >>> draws = testbed.Independent("exponential").observations(rng=1)
    >>> while not rule.done:
    ...     stream.update(next(draws))
    >>> rule.result().reason
    'precision'
    """

    _KIND = "StoppingRule"

    def __init__(
        self,
        stream: Stream,
        *,
        absolute: Any = None,
        relative: float | None = None,
        min_n: int | None = None,
        max_n: int | None = None,
        constant_after: int = CONSTANT_AFTER,
    ) -> None:
        if not isinstance(stream, Stream):
            raise TypeError(f"stream must be a Stream, not {brief(stream)}")
        self._precision = Precision(absolute, relative)
        self._min_n = 0 if min_n is None else check.count("min_n", min_n, least=0)
        self._max_n = NEVER if max_n is None else check.count("max_n", max_n)
        if self._min_n > self._max_n:
            raise ValueError(f"min_n must be at most max_n, {max_n!r}, not {min_n!r}")
        if (window := stream._run.options.window or NEVER) < FEWEST_KEPT and max_n is None:
            raise ValueError(
                f"stream has window={window}, so the rule would never be done; it needs a window "
                f"of at least {FEWEST_KEPT} to judge"
            )
        self._constant_after = check.count("constant_after", constant_after)
        self._stream = stream
        self._stop: Stop | None = None
        self._warned = False
        self._forecast: int | None = None
        self._obstacle: str | None = None
        self._watch(stream)
        self._plan_check(self._min_n - 1)

    @property
    def stream(self) -> Stream:
        return self._stream

    @property
    def statistic(self) -> Statistic:
        return self._stream.statistic

    def _state(self) -> State:
        with self._stream._lock:
            return {"stream": self._stream._state(), **self._own_state()}

    def _own_state(self) -> State:
        absolute = self._precision.absolute
        return {
            "arguments": {
                "absolute": None if absolute is None else absolute.tolist(),
                "relative": self._precision.relative,
                "min_n": self._min_n,
                "max_n": None if self._max_n == NEVER else self._max_n,
                "constant_after": self._constant_after,
            },
            "warned": self._warned,
            "due": self._due,
            "stop": self._stop and self._stop.to_dict(),
        }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        stream = Stream.__new__(Stream)
        stream._restore(saved.part("stream"), statistic)
        self.__setstate__((saved.fields, stream))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._own_state(), self._stream  # so that a stream copied with it stays its stream

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        saved = Saved(state[0])
        StoppingRule.__init__(self, state[1], **saved.part("arguments").fields)
        self._warned = saved.get("warned", bool)
        if saved.has("stop"):
            self._stop, self._due = _restore_stop(saved.part("stop")), -1
        else:
            self._due = saved.count("due", most=self._max_n)

    def __repr__(self) -> str:
        return (
            f"<StoppingRule on {self._stream!r}, {self._stop.reason if self._stop else 'running'}>"
        )

    def result(self) -> Stop:
        """The `Stop` of the moment when `done` became true; until then, of this one."""
        return self._stop if self.done and self._stop else self._conclude("running")

    def _plan_check(self, after: int) -> None:
        self._due = min(next_check(after), self._max_n)

    def _judge(self) -> bool:
        with self._stream._lock:
            if self._stop is None:
                self._stop = self._decide()
            if self._stop is not None:
                self._due = -1
        return self._stop is not None

    def _decide(self) -> Stop | None:
        run = self._stream._drain()
        view, seen = run.view, run.seen
        found = self._assess(view)
        if found and seen >= self._min_n:
            verdict, goal = found
            met = not verdict.obstacle and (verdict.half_width <= goal)[~verdict.constant].all()
            if met and not verdict.constant.any():
                return self._stop_with(self._interval(view, verdict, goal), "precision", seen)
            if met and run.n >= self._constant_after:
                return self._stop_with(self._interval(view, verdict, goal), "constant", seen)
        if seen >= self._max_n:
            return self._conclude("budget")
        # Far from the goal, most checks can be passed over.
        self._plan_check(max(seen, min(seen * 3 // 2, self._for_precision // 2)))
        return None

    def _assess(self, view: View) -> tuple[Verdict, Floats] | None:
        """The verdict and the goal. This also brings the forecast up to date."""
        ledger, self._for_precision = view.ledger, 0
        self._forecast, self._obstacle = None, stopping.TOO_FEW
        n = ledger.count
        if n < FEWEST_KEPT:
            return None
        estimate = view.estimate()
        goal, level = self._precision.goal(estimate), self._stream._run.options.confidence_level
        most_skew = stopping.MOST_TAIL_SKEW if view.statistic._in_tail else stopping.MOST_SKEW
        margin = view.margin()
        verdict = stopping.verdict(
            view.survey(), estimate.ravel(), n, level, goal - margin, ledger.mover(), most_skew
        )
        verdict = verdict._replace(
            half_width=verdict.half_width + margin,
            low=verdict.low - margin,
            high=verdict.high + margin,
        )
        if not np.isfinite(verdict.half_width + goal).all():
            self._obstacle = stopping.UNBOUNDED
            return None
        if not verdict.obstacle and n >= WARN_OF_ZERO_FROM:
            self._warn_of_zero(estimate, verdict.half_width)
        with np.errstate(all="ignore"):
            shortfall = np.where(verdict.constant, 0, verdict.half_width / goal).max() ** 2
        self._obstacle = verdict.obstacle
        if verdict.constant.any():
            self._obstacle = self._obstacle or stopping.UNVARIED
        elif n * shortfall < NEVER:
            self._for_precision = view.discarded + math.ceil(n * shortfall)
            for_trust = view.discarded + math.ceil(n * verdict.growth_needed)
            self._forecast = max(self._for_precision, for_trust, self._min_n)
        return verdict, goal

    def _warn_of_zero(self, estimate: Floats, half_width: Floats) -> None:
        if not self._warned:
            self._warned = self._precision.warn_if_hopeless(estimate, half_width)

    def _interval(self, view: View, verdict: Verdict, goal: Floats) -> Interval:
        estimate, n = view.estimate(), view.ledger.count
        flat, shape = estimate.ravel(), estimate.shape
        # Rounding in the ends must not take the half-width past the goal.
        half_width = np.minimum(np.maximum(flat - verdict.low, verdict.high - flat), goal)
        error = verdict.half_width / verdict.t if view.ledger.mover() else verdict.sigma / n**0.5
        with np.errstate(over="ignore"):
            variance_constant = n * error * error
        return Interval(
            estimate=estimate,
            low=verdict.low.reshape(shape),
            high=verdict.high.reshape(shape),
            half_width=half_width.reshape(shape),
            standard_error=error.reshape(shape),
            variance_constant=variance_constant.reshape(shape),
            critical_value=verdict.t,
            confidence_level=self._stream._run.options.confidence_level,
            method="stopping",
            n=n,
            discarded=view.discarded,
            batch_size=verdict.layout.size,
            offset=verdict.layout.offset,
            batches=verdict.layout.batches,
            beta=verdict.layout.beta,
            exact=view.ledger.exact,
        )

    def _stop_with(self, interval: Interval, reason: str, seen: int) -> Stop:
        return Stop(interval, reason, seen, seen if reason == "precision" else None, None)

    def _conclude(self, reason: str) -> Stop:
        """The result at a count that the data did not choose, so that the robust interval holds."""
        with self._stream._lock:
            run = self._stream._drain()
            self._assess(run.view)
            several = run.view.estimate().size > 1
            interval = self._stream.interval(method="robust", simultaneous=several)
            if reason != "running" and run.n >= FEWEST_KEPT:
                error = np.ravel(interval.standard_error)
                self._warn_of_zero(np.asarray(interval.estimate), 2 * error)
            return Stop(interval, reason, run.seen, self._forecast, self._obstacle)

    def _finish(self) -> Stop:
        """The source has run out."""
        with self._stream._lock:
            if not self.done:
                stop = self._decide() or self._conclude("exhausted")
                self._stop, self._due = stop, -1
        return self.result()


def _restore_stop(saved: Saved) -> Stop:
    interval = saved.part("interval")
    fields: dict[str, Any] = {"method": interval.get("method", str)}
    interval.require(fields["method"] in METHOD_NAMES, "method")
    for name in interval.fields.keys() - fields:
        value = interval.get(name, list, float, int, bool)
        fields[name] = np.array(value, dtype=float) if isinstance(value, list) else value
    forecast = saved.count("forecast_n", most=2 * NEVER) if saved.has("forecast_n") else None
    obstacle = saved.get("obstacle", str, type(None))
    return Stop(
        Interval(**fields), saved.get("reason", str), saved.count("n_seen"), forecast, obstacle
    )
