"""The cheap reads. Each slow one also leaves a short cut, by which the next ones are answered."""

import math

import numpy as np

from .._native import loops
from .._types import Floats, Value
from ..critical import curve
from ..inference import intervals
from ..inference.evidence import Evidence
from .feed import Feed
from .run import Run


class Dials(Feed):
    _follows_estimate = False
    # A vector's half-width times √n, whether to divide by that root, and the n at which it ends.
    _held_widths: tuple[Floats, bool, int] = (np.empty(0), False, 0)

    def _read_n(self) -> int:
        with self._lock:
            return self._drain().n

    def _read_estimate(self) -> Value:
        with self._lock:
            run = self._drain()
            if not run.n:
                return _value(run.estimate())
            self._follows_estimate = True
            value = _value(run.ledger.current())
            self._follow(run.ledger.follower(), None)
            return value

    def _read_half_width(self) -> Value:
        with self._lock:
            n, (widths, shrinks, until) = self.n, self._held_widths
            if n < until:
                return widths / math.sqrt(n) if shrinks else widths.copy()
            run = self._drain()
            (layout, until), method = run.batches.large(), run.options.method
            evidence = run.evidence(method)
            evidence.warn_if_undefined(depth=1)
            sigma, count = intervals.scale(evidence, method)
            widths = intervals.critical(layout, method, run.options.confidence_level) * sigma
            shrinks = method != "ob2" and layout.batches >= 2
            if not shrinks:
                widths = widths / math.sqrt(count)
            widths = widths.reshape(evidence.spanned.shape)
            if not widths.ndim and run.n:
                self._hold_width(float(widths), shrinks, min(run.origin + until, run.settled_until))
                self._start_gauge(run, evidence)
            elif run.n:
                self._held_widths = widths, shrinks, until
            elif self._run.origin > run.seen and not widths.ndim and self._shaped:
                self._hold_width(math.inf, False, run.origin)
            return _value(widths / math.sqrt(count) if shrinks else widths)

    def _start_gauge(self, run: Run, evidence: Evidence) -> None:
        """Where batches close every few observations, follow them in the compiled loop."""
        size, offset, batches = evidence.layout
        window = run.batches.window() if batches >= 2 and run.options.method != "ob3" else None
        follower = run.ledger.follower() if window or self._follows_estimate else None
        gauge = None
        if window and follower:
            method, level = run.options.method, run.options.confidence_level
            piece = curve(method, level, size / offset).piece(batches)
            spread, spanned = evidence.series.spread.ravel(), float(evidence.spanned)
            gauge = loops.Gauge(window, follower, method == "ob2", batches, spread, spanned, piece)
        self._follow(follower, gauge)


def _value(array: Floats) -> Value:
    return array.copy() if array.ndim else float(array)
