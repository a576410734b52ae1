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
from .view import View


class Dials(Feed):
    _follows_estimate = False
    # A vector's half-width times √n, whether to divide by that root, and when it runs out.
    _held_widths: tuple[Floats, bool, int] = (np.empty(0), False, 0)
    # The same for a sketch, less its estimate's error, which may change at any observation.
    _held_sketch: tuple[Floats, int, View | None] = (np.empty(0), 0, None)

    def _read_n(self) -> int:
        with self._lock:
            return self._drain().n

    def _read_estimate(self) -> Value:
        with self._lock:
            run = self._drain()
            if not run.n:
                return _value(run.view.estimate())
            self._follows_estimate = True
            value = _value(run.ledger.current())
            self._follow(run.ledger.follower(), None)
            return value

    def _read_half_width(self) -> Value:
        with self._lock:
            seen, (widths, shrinks, until) = self._seen, self._held_widths
            if seen < until:
                return widths / math.sqrt(seen - self._run.origin) if shrinks else widths.copy()
            run = self._drain()
            if not run.n:
                return _value(np.full(run.statistic._blank_shape, math.inf))
            if run.ledger.sketched and run.options.method != "robust":
                return _value(self._sketch_half_width(run))
            layout, until = run.batches.large()
            method, level = run.options.method, run.options.confidence_level
            shrinks, evidence = method != "ob2" and layout.batches >= 2, None
            if method == "robust":
                now = np.asarray(run.view.interval(method, level).half_width)
                # A quantile's ends are sample quantiles, which may change at any observation.
                until = 0 if run.ledger.mover() else min(until, run.view.next_survey)
            else:
                evidence = run.view.evidence(method)
                evidence.warn_if_undefined()
                sigma, count = intervals.scale(evidence, method)
                now = intervals.critical(layout, method, level) * sigma / math.sqrt(count)
                now = now.reshape(evidence.spanned.shape)
            widths = now * math.sqrt(run.n) if shrinks else now
            until = 0 if run.ledger.sketched else min(run.origin + until, run.settled_until)
            if now.ndim:
                self._held_widths = widths, shrinks, until
            else:
                self._hold_width(float(widths), shrinks, until)
                self._start_gauge(run, evidence if method in ("ob1", "ob2") else None)
            return _value(now)

    def _sketch_half_width(self, run: Run) -> Floats:
        (widths, until, view), n, method = self._held_sketch, run.n, run.options.method
        if view is not run.view or n >= until:
            (layout, until), evidence = run.batches.large(), run.view.evidence(method)
            evidence.warn_if_undefined()
            sigma, count = intervals.scale(evidence, method)
            widths = intervals.critical(layout, method, run.options.confidence_level) * sigma
            if method == "ob2":
                widths = widths / math.sqrt(count) + intervals.centre_slack(evidence, method)
            widths = widths.reshape(evidence.spanned.shape)
            self._held_sketch = widths, until, run.view
        if method == "ob2":
            return widths
        return np.asarray(np.fmin(widths / math.sqrt(n) + run.ledger.whole_error(n), math.inf))

    def _start_gauge(self, run: Run, evidence: Evidence | None) -> None:
        """Where batches close every few observations, follow them in the compiled loop."""
        window = run.batches.window() if evidence and evidence.layout.batches >= 2 else None
        follower = run.ledger.follower() if window or self._follows_estimate else None
        gauge = None
        if evidence and window and follower:
            size, offset, batches = evidence.layout
            method, level = run.options.method, run.options.confidence_level
            piece = curve(method, level, size / offset).piece(batches)
            spread, spanned = evidence.series.spread.ravel(), float(evidence.spanned)
            gauge = loops.Gauge(window, follower, method == "ob2", batches, spread, spanned, piece)
        self._follow(follower, gauge)


def _value(array: Floats) -> Value:
    return array.copy() if array.ndim else float(array)
