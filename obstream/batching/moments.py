"""The estimates of one layout's batches, and their running spread."""

import math
from collections.abc import Callable
from typing import Self, TypeAlias

import numpy as np

from .._native import loops
from .._state import Saved, State
from .._types import Floats
from .sliding_array import SlidingArray

# From a start, a size, an offset and a number of batches, to a row for each batch.
Evaluate: TypeAlias = Callable[[int, int, int, int], Floats]

MOST_KEPT = 2**16  # batch estimates, after which they are thinned; this bounds memory
_BATCHES_AT_ONCE = 2**12  # bounds temporary arrays
# The running correlations are a square matrix, so more components than this take theirs from the
# kept estimates.
_MOST_CORRELATED = 256
_NO_SPREAD = np.zeros((3, 1))


class BatchMoments:
    """The mean and spread of the batch estimates so far, each a row of components.

    `spread` has three rows: their mean, what rounding took from it, and their root mean square
    deviation. If `thinned`, every `stride`-th estimate is kept, so that memory stays flat.
    """

    __slots__ = ("_correlation", "_kept", "count", "offset", "size", "spread", "stride", "thinned")

    def __init__(self, size: int, offset: int, thinned: bool = False) -> None:
        self.size = size
        self.offset = offset
        self.thinned = thinned
        self.count = 0
        self.stride = 1
        self.spread = _NO_SPREAD
        self._kept = SlidingArray()
        self._correlation: Floats | None = None  # the correlations, once `kept` cannot give them

    @property
    def kept(self) -> Floats:
        return self._kept.items

    def catch_up(self, batches: int, evaluate: Evaluate) -> Self:
        """Add estimates until there are so many."""
        while self.count < batches:
            count = min(batches - self.count, _BATCHES_AT_ONCE)
            self.add(evaluate(self.count * self.offset, self.size, self.offset, count))
        return self

    def add(self, estimates: Floats) -> None:
        if not len(estimates):
            return
        estimates = np.ascontiguousarray(estimates).reshape(len(estimates), -1)
        if self.count and estimates.shape[1] > self.spread.shape[1]:
            self._widen(estimates.shape[1])
        spread = self.spread if self.count else np.zeros((3, estimates.shape[1]))
        spread = loops.fold(spread, self.count, estimates)
        count, kept = self.count + len(estimates), self._kept
        stride = self._stride_for(count)
        correlation = None
        if stride > 1 and 1 < estimates.shape[1] <= _MOST_CORRELATED:
            correlation = self._correlation_with(estimates, spread)
        if stride != self.stride:
            kept = SlidingArray(self.kept[:: stride // self.stride].copy())
        # Counted from the length of `kept`, so that an interrupted call can be repeated.
        kept.append(estimates[len(kept) * stride - self.count :: stride])
        self.count, self.stride, self.spread, self._kept = count, stride, spread, kept
        self._correlation = correlation

    def state(self) -> State:
        return {
            "count": self.count,
            "spread": self.spread,
            "kept": self.kept,
            "correlation": self._correlation,
        }

    def restore(self, saved: Saved, most: int, components: int | None) -> None:
        self.count = saved.count("count", most=most)
        self.spread = saved.array("spread", 3, components if self.count else 1)
        components = self.spread.shape[1]
        saved.require(components, "spread")
        self.stride = self._stride_for(self.count)
        self._kept = SlidingArray(saved.array("kept", -(-self.count // self.stride), components))
        if saved.has("correlation"):
            self._correlation = saved.array("correlation", components, components)

    def _stride_for(self, count: int) -> int:
        stride = self.stride
        while self.thinned and math.ceil(count / stride) > MOST_KEPT:
            stride *= 2
        return stride

    def _widen(self, components: int) -> None:
        """The estimates so far were all undefined, before a function had shown its shape."""
        self.spread = np.full((3, components), math.nan)
        self._kept = SlidingArray(np.full((len(self._kept), components), math.nan))

    def correlation(self) -> Floats:
        """The correlation matrix of the components, with zeros for a constant one."""
        if self._correlation is not None:
            return self._correlation
        scores = _scores(self.kept, self.spread)
        return scores.T @ scores / len(scores)

    @np.errstate(all="ignore")
    def _correlation_with(self, estimates: Floats, spread: Floats) -> Floats:
        scores = _scores(estimates, spread)
        total = scores.T @ scores
        if self.count:
            rescale = self.spread[2] / np.where(spread[2] > 0, spread[2], 1)
            shift = _scores(self.spread[0], spread)
            earlier = self.correlation() * np.outer(rescale, rescale) + np.outer(shift, shift)
            total += self.count * earlier
        return total / (self.count + len(estimates))


def _scores(estimates: Floats, spread: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return (estimates - spread[0] - spread[1]) / np.where(spread[2] > 0, spread[2], 1)
