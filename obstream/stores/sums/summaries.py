"""The arithmetic on summaries: the means of some features, and the covariances of some pairs."""

import math

import numpy as np

from ..._native import SlidingLoop, loops
from ..._types import Floats
from ...batching.sliding import SlidingBatches

_LONGEST_UNIT = 2**16  # observations; this bounds memory


class Summariser:
    """The arithmetic of one kind of summary: so many `features`, and these `pairs` of them."""

    __slots__ = ("features", "pairs")
    lag = 0  # how many fewer terms than observations a stretch has
    scales: Floats | None = None  # if any, covariances are those of the features times these

    def __init__(self, pairs: tuple[tuple[int, int], ...], features: int) -> None:
        self.features = features
        self.pairs = np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def __call__(self, rows: Floats, size: int, offset: int) -> Floats:
        """The summary of each whole batch of rows, which are features or summaries of blocks."""
        return loops.summarise(rows, self.features, self.pairs, size, offset)

    def of_batches(self, blocks: Floats, size: int, offset: int) -> Floats:
        """The same as a call, but quicker for many batches that overlap."""
        unit = math.gcd(size, offset)
        if unit > 1 and len(blocks) >= size + 4 * offset:  # so that they share most of the work
            return self(self(blocks, unit, unit), size // unit, offset // unit)
        return self(blocks, size, offset)

    @np.errstate(all="ignore")
    def merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        step = second - first
        merged = first + second_share * step
        products = step[:, self.pairs[:, 0]] * step[:, self.pairs[:, 1]]
        merged[:, self.features :] += second_share * (1 - second_share) * products
        return merged

    def with_variances(self) -> "Summariser":
        """One whose summaries go on with the variance of each feature, if these do not."""
        own = [(i, i) for i in range(self.features)]
        pairs = [(a, b) for a, b in self.pairs.tolist()]
        return self if pairs == own else Summariser((*pairs, *own), self.features)

    def means_and_variances(self, summaries: Floats) -> tuple[Floats, Floats]:
        return summaries[:, : self.features], summaries[:, -self.features :]

    def by_block(self, summaries: Floats) -> Floats:
        """Summaries of neighbouring blocks, in the form that a plain `Summariser` merges."""
        return summaries

    def sliding_batches(self, size: int, offset: int) -> SlidingBatches:
        return _SlidingSummaries(self, size, offset)


class ScaledSummariser(Summariser):
    """A summariser for features so small, or so large, that their squares would not be floats.

    Each of the `scales` is a power of two, so the means come out as they would without it.
    """

    def __init__(self, scales: Floats) -> None:
        super().__init__(tuple((i, i) for i in range(len(scales))), len(scales))
        self.scales: Floats = scales

    def __call__(self, rows: Floats, size: int, offset: int) -> Floats:
        found = super().__call__(self._times(rows, self.scales), size, offset)
        return self._times(found, 1 / self.scales)

    def merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        first, second = (self._times(each, self.scales) for each in (first, second))
        return self._times(super().merge(first, second, second_share), 1 / self.scales)

    @np.errstate(all="ignore")
    def _times(self, summaries: Floats, factors: Floats) -> Floats:
        scaled = summaries.copy()
        scaled[:, : self.features] *= factors
        return scaled


class _SlidingSummaries(SlidingBatches):
    """Sliding batches that find the summary of each."""

    def __init__(self, summarise: Summariser, size: int, offset: int) -> None:
        super().__init__(
            size, offset, (summarise.features + len(summarise.pairs),), _unit(size, offset)
        )
        self._summarise = summarise

    def _condense(self, rows: Floats) -> Floats:
        return rows if self.unit == 1 else self._summarise(rows, self.unit, self.unit)

    def _new_loops(self, size: int, offset: int, lead: int) -> list[tuple[slice, SlidingLoop]]:
        features, pairs = self._summarise.features, self._summarise.pairs
        width = features if self.unit == 1 else features + len(pairs)
        return [(slice(None), loops.SlidingSums(width, features, pairs, size, offset, lead))]


def _unit(size: int, offset: int) -> int:
    """How many observations to summarise together, before the loop sees them."""
    unit = math.gcd(size, offset)
    if unit > _LONGEST_UNIT:  # an unfinished unit is held whole
        lengths = np.arange(1, _LONGEST_UNIT + 1)
        unit = int(lengths[unit % lengths == 0][-1])
    # A short unit saves little memory, and reads are cheapest when the loop takes single rows.
    return unit if unit >= 512 or size > 2 * _LONGEST_UNIT else 1
