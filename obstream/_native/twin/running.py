"""Running estimates of observations that are rows, and of statistics that are arrays."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._types import Floats, Shape
from .base import RunningEstimate
from .ranks import RunningRank, shifted_rank


class RunningMeans(RunningEstimate):
    """The mean of vectors, going on from `count` whose mean is known."""

    def __init__(self, count: int, means: Floats, /) -> None:
        self.fed = count
        self._anchors = means.copy()
        self._excess = np.zeros(len(means))

    @np.errstate(all="ignore")
    def push(self, x: Any) -> None:
        self._excess += x - self._anchors
        self.fed += 1

    @np.errstate(all="ignore")
    def read(self) -> Floats | None:
        means = self._anchors + self._excess / self.fed
        return means if np.isfinite(means).all() else None


class RunningRatio(RunningEstimate):
    """One sum over another, going on from `count` pairs whose means are known."""

    def __init__(self, count: int, top: float, bottom: float, /) -> None:
        self.fed = count
        self._top, self._bottom = float(top), float(bottom)
        self._top_excess = self._bottom_excess = self._travel = 0.0

    def push(self, x: Any) -> None:
        self._top_excess += x[0] - self._top
        self._bottom_excess += x[1] - self._bottom
        self._travel += abs(x[1] - self._bottom)
        self.fed += 1

    def value(self) -> float:
        bottom = self._bottom + self._bottom_excess / self.fed
        # Where the denominators nearly cancel, rounding could hide that their sum is zero.
        if not abs(bottom) > 1e-3 * self._travel / self.fed:
            return math.nan
        return (self._top + self._top_excess / self.fed) / bottom


class RunningTimeAverage(RunningEstimate):
    """The average of a level, going on from that over `duration`. It takes (time, new level)."""

    def __init__(self, count: int, average: float, duration: float, /) -> None:
        self.fed = count
        self._anchor, self._duration = float(average), float(duration)
        self._excess = 0.0
        self._time = self._level = math.nan

    def resume(self, time: float, level: float, /) -> None:
        """Give it the latest update, whose level still holds."""
        self._time, self._level = time, level
        if not self._duration:
            self._anchor = level

    def push(self, x: Any) -> None:
        self._excess += (self._level - self._anchor) * (x[0] - self._time)
        self._duration += x[0] - self._time
        self._time, self._level = x
        self.fed += 1

    def value(self) -> float:
        if not 0 < self._duration < math.inf:
            return math.nan
        return self._anchor + self._excess / self._duration


class RunningRanks(RunningEstimate):
    """An array of quantiles. Component j is that of column j mod `width`, at share + shift/√n.

    One that no value can stand for is infinite. It feeds the `parts`, which must all have been fed
    the same rows so far.
    """

    def __init__(
        self,
        parts: Iterable[RunningRank],
        width: int,
        shape: Shape,
        shares: Sequence[float] | Floats,
        shifts: Sequence[float] | Floats,
        /,
    ) -> None:
        self.parts = tuple(parts)
        self.fed = self.parts[0].fed
        self._width, self._shape = width, shape
        self._shares = [(float(p), float(shift)) for p, shift in zip(shares, shifts, strict=True)]

    def push(self, x: Any) -> None:
        row = (x,) if self._width == 1 else x
        for j, part in enumerate(self.parts):
            part.push(row[j % self._width])
        self.fed += 1

    def read(self) -> Floats | None:
        values, root = [], math.sqrt(self.fed)
        for part, (p, shift) in zip(self.parts, self._shares, strict=True):
            if (rank := shifted_rank(p, shift / root, self.fed)) is None:
                values.append(math.copysign(math.inf, shift))
            elif found := part.at(rank):
                values.append(found[0])
            else:
                return None
        return np.reshape(values, self._shape)
