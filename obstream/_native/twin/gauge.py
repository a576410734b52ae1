"""The half-width of an interval whose batches close at nearly every observation."""

import math

import numpy as np

from ..._types import Floats
from .window import Follower, Window


class Gauge:
    """Runs a window and a follower ahead of the stream, and gives the half-width at O(1).

    It starts from the `spread` of so many `batches`, the statistic on the observations that they
    have `spanned`, and a `piece` of the curve of critical values. It gives OB-II if
    `about_batches`, else OB-I. It is only a short cut: the stream later collects the window's
    results as usual.
    """

    def __init__(
        self,
        window: Window,
        follower: Follower,
        about_batches: bool,
        batches: int,
        spread: Floats,
        spanned: float,
        piece: tuple[int, float, float, float, float],
        /,
    ) -> None:
        self._window = window
        self._follower = follower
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
        waiting = len(self._window.outbox)
        self._window.extend(np.array([[self._follower.feature(x)]]))
        self._follower.push(x)
        if len(self._window.outbox) > waiting:
            estimate = self._follower.finish(self._window.outbox[-1], self._window.size)
            estimate = (estimate - self._anchor) / self._scale
            self._batches += 1
            step = estimate - self._mean
            self._mean += step / self._batches
            self._squares += step * (estimate - self._mean)
            self._spanned = self._follower.value()

    def half_width(self) -> float:
        """NaN once the gauge has to be set up again."""
        b, m, d = self._batches, self._window.size, self._window.offset
        if b > self._last_batches:
            return math.nan
        span = m + (b - 1) * d
        t = sum(c / b**power for power, c in enumerate(self._cubic))
        square = self._squares / b
        if self._about_batches:
            near = min(b - 1, math.ceil(m / d) - 1)
            far = b - 1 - near
            pairs = near * (near + 1) * (3 * b - 2 * near - 1) * d / (3 * m) + far * (far + 1)
            square *= m * b * b / (pairs * span)
        else:
            gap = self._mean - (self._spanned - self._anchor) / self._scale
            square = (square + gap * gap) * m * span / ((span - m) * self._follower.fed)
        return t * self._scale * math.sqrt(square) if square < 1e200 else math.nan
