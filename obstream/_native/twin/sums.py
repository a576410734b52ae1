"""Means and covariances of batches.

A summary is a row: the means of some features, then the covariances (divisor n) of some pairs of
them. Rows going in are either plain features, or summaries of blocks of one size. Sums are taken
about a value of the batch itself, so that constant data come out exactly and a large level costs no
precision.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import Counts, Floats
from .base import RunningEstimate, SlidingLoop

_VALUES_AT_ONCE = 2**18


@np.errstate(all="ignore")
def summarise(rows: Floats, features: int, pairs: Counts, size: int, offset: int, /) -> Floats:
    """The summary of each whole batch of `size` rows, `offset` apart."""
    count, width = max(0, (len(rows) - size) // offset + 1), rows.shape[1]
    result = np.zeros((count, features + len(pairs)))
    if not count:
        return result
    whole = rows[:size].T[None] if count == 1 else sliding_window_view(rows, size, axis=0)[::offset]
    step = max(1, _VALUES_AT_ONCE // (size * width))
    for start in range(0, count, step):
        batches, out = whole[start : start + step], result[start : start + step]
        out[:, :width] = batches[..., 0] + (batches - batches[..., :1]).sum(axis=2) / size
        deviations = batches[:, :features] - out[:, :features, None]
        out[:, features:] += (deviations[:, pairs[:, 0]] * deviations[:, pairs[:, 1]]).mean(axis=2)
    return result


class SlidingSums(SlidingLoop):
    """A loop that gives the summary of each batch, at O(1) a row.

    Rows arrive in laps of `size`. A batch is a suffix of the last lap and a prefix of this one, so
    nothing is ever subtracted, and a huge value leaves no trace once it has passed.
    """

    def __init__(
        self, width: int, features: int, pairs: Counts, size: int, offset: int, lead: int, /
    ) -> None:
        super().__init__(features + len(pairs), size, offset, lead)
        self._features = features
        self._pairs = pairs
        self._lap: list[Floats] = []
        self._anchor = np.zeros(features)
        self._prefix = np.zeros(self.columns)
        self._suffixes = np.zeros((0, self.columns))

    @np.errstate(all="ignore")
    def extend(self, rows: Floats, /) -> None:
        while len(rows):
            slot = self.fed % self.size
            part, rows = rows[: self.size - slot], rows[self.size - slot :]
            self._lap.append(part.copy())
            prefixes = self._prefix + self._centred(part).cumsum(axis=0)
            self._prefix = prefixes[-1]
            # A batch that ends with the lap belongs to the next one, whose anchor it holds.
            closing = np.arange(self.next_close - self.fed - 1, len(part), self.offset)
            closing = closing[slot + closing + 1 < self.size]
            self._emit(self._suffixes[slot + closing + 1] + prefixes[closing])
            self.fed += len(part)
            if self.fed % self.size == 0:
                self._finish_lap()

    def _finish_lap(self) -> None:
        lap, self._lap = np.concatenate(self._lap), []
        self._anchor = lap[-1, : self._features]
        self._suffixes = self._centred(lap)[::-1].cumsum(axis=0)[::-1]
        self._prefix = np.zeros(self.columns)
        if self.fed == self.next_close:
            self._emit(self._suffixes[:1])

    def _centred(self, rows: Floats) -> Floats:
        terms = np.zeros((len(rows), self.columns))
        terms[:, : rows.shape[1]] = rows
        terms[:, : self._features] -= self._anchor
        for column, (a, b) in enumerate(self._pairs, self._features):
            terms[:, column] += terms[:, a] * terms[:, b]
        return terms

    def _emit(self, sums: Floats) -> None:
        summaries = sums / self.size
        for column, (a, b) in enumerate(self._pairs, self._features):
            summaries[:, column] -= summaries[:, a] * summaries[:, b]
        summaries[:, : self._features] += self._anchor
        self.outbox += summaries.tolist()
        self.next_close += len(sums) * self.offset


class RunningMean(RunningEstimate):
    """The mean, going on from `count` numbers whose mean is known."""

    def __init__(self, count: int, mean: float, /) -> None:
        self.fed = count
        self._anchor = float(mean)
        self._excess = 0.0

    def push(self, x: float) -> None:
        self._excess += self.feature(x) - self._anchor
        self.fed += 1

    def value(self) -> float:
        return self._anchor + self._excess / self.fed


class RunningShare(RunningMean):
    """The share of numbers above a threshold."""

    def __init__(self, count: int, share: float, above: float, /) -> None:
        super().__init__(count, share)
        self._above = above

    def feature(self, x: float) -> float:
        return float(x > self._above)


class RunningVariance(RunningEstimate):
    """The variance with divisor n − 1, going on from a mean and a variance with divisor n."""

    def __init__(self, count: int, mean: float, variance: float, /) -> None:
        self.fed = count
        self._anchor = float(mean)
        self._mean = 0.0
        self._squares = count * max(float(variance), 0)

    def push(self, x: float) -> None:
        step = x - self._anchor - self._mean
        self.fed += 1
        self._mean += step / self.fed
        self._squares += step * step * (self.fed - 1) / self.fed

    def value(self) -> float:
        return self._squares / (self.fed - 1) if self.fed > 1 else math.nan

    def finish(self, found: Sequence[float], size: int) -> float:
        return max(found[1], 0) * size / (size - 1) if size > 1 else math.nan
