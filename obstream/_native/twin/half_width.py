"""The half-width of an interval whose batches close at nearly every observation."""

import math

import numpy as np

from ..._types import Floats
from .base import RunningEstimate, SlidingLoop


class RunningHalfWidth:
    """The half-width for fixed batches, kept current at O(1) an observation.

    It feeds each observation to the `loop` that makes the batch estimates, and to the `running`
    estimate. It starts from the `spread` of so many `batches`, the statistic on the observations
    that they have `spanned`, and a `piece` of the curve of critical values. It gives OB-II if
    `about_batches`, else OB-I. It is only a short cut: the stream later collects the loop's results
    as usual.
    """

    def __init__(
        self,
        loop: SlidingLoop,
        running: RunningEstimate,
        about_batches: bool,
        batches: int,
        spread: Floats,
        spanned: float,
        piece: tuple[int, float, float, float, float],
        /,
    ) -> None:
        self._loop = loop
        self._running = running
        self._about_batches = about_batches
        self._batches = batches
        self._last_batches, *self._cubic = piece
        self._spanned = float(spanned)
        self._anchor, remainder, rms = spread.tolist()
        # In units of this scale, neither tiny nor huge data overflow when squared.
        self._scale = max(rms, abs(self._spanned - self._anchor), 1e-300)
        self._mean = remainder / self._scale
        self._squares = (rms / self._scale) ** 2 * batches

    def push(self, x: float) -> None:
        waiting = len(self._loop.outbox)
        self._loop.extend(np.array([[self._running.feature(x)]]))
        self._running.push(x)
        if len(self._loop.outbox) > waiting:
            estimate = self._running.finish(self._loop.outbox[-1], self._loop.size)
            estimate = (estimate - self._anchor) / self._scale
            self._batches += 1
            step = estimate - self._mean
            self._mean += step / self._batches
            self._squares += step * (estimate - self._mean)
            self._spanned = self._running.value()

    def layout(self) -> tuple[int, int, int]:
        return self._loop.size, self._loop.offset, self._batches

    def critical_value(self) -> float:
        return sum(c / self._batches**power for power, c in enumerate(self._cubic))

    def half_width(self) -> float:
        """NaN once this has to be set up again."""
        b, m, d = self._batches, self._loop.size, self._loop.offset
        if b > self._last_batches:
            return math.nan
        span = m + (b - 1) * d
        t = self.critical_value()
        square = self._squares / b
        if self._about_batches:
            near = min(b - 1, math.ceil(m / d) - 1)
            far = b - 1 - near
            pairs = near * (near + 1) * (3 * b - 2 * near - 1) * d / (3 * m) + far * (far + 1)
            square *= m * b * b / (pairs * span)
        else:
            gap = self._mean - (self._spanned - self._anchor) / self._scale
            square = (square + gap * gap) * m * span / ((span - m) * self._running.fed)
        return t * self._scale * math.sqrt(square) if square < 1e200 else math.nan
