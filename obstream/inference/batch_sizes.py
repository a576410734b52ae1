"""How the batch estimates behave as the batch size changes: what the checks on a run look at."""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..critical.spectrum import kappa


class ErrorByBatchSize:
    """The standard error and skew that batches of each size give, on the first `n` observations.

    Batches are whole numbers of units. A subclass gives each batch's error, in units of `scale` so
    that nothing overflows when cubed. Every answer has one entry for each component.
    """

    scale: Floats

    def __init__(self, n: int, unit: int, least: int) -> None:
        self.n = n - n % unit
        self._unit = unit
        self._least = -(-least // unit)
        self._moments: dict[Layout, tuple[Floats, Floats]] = {}

    def _errors(self, layout: Layout) -> tuple[Floats, float]:
        """The errors, and the share of their true variance that centring them has left."""
        raise NotImplementedError

    def layout(self, parts: float, overlap: int = 4) -> Layout:
        """Batches of about n/parts."""
        return self._layout(round(self.n / (parts * self._unit)), overlap)

    @cached_property
    def layouts(self) -> list[Layout]:
        """Batches of about n/320, n/80 and n/20."""
        short = max(self._least, round(self.n / (320 * self._unit)))
        return [self._layout(min(k * short, self.n // (12 * self._unit)), 4) for k in (1, 4, 16)]

    def _layout(self, units: int, overlap: int) -> Layout:
        units = max(self._least, units)
        step = max(1, units // overlap)
        return Layout.within(self.n, round(units / step) * step * self._unit, step * self._unit)

    def _measure(self, layout: Layout) -> tuple[Floats, Floats]:
        if layout not in self._moments:
            self._moments[layout] = self._sigma_and_skew(layout)
        return self._moments[layout]

    @np.errstate(all="ignore")
    def _sigma_and_skew(self, layout: Layout) -> tuple[Floats, Floats]:
        if layout.batches < 2:
            return self.scale * math.nan, self.scale * math.nan
        errors, left = self._errors(layout)
        squares = errors * errors
        second, third = np.add.reduce(squares), np.add.reduce(squares * errors)
        flat = second < 1e-26 * len(errors)  # mere rounding, where the data are periodic
        sigma = self.scale * np.sqrt(second * (layout.size / (left * len(errors))))
        skew = math.sqrt(len(errors) * layout.size / self.n) * third / second**1.5
        sigma[flat] = skew[flat] = 0
        return sigma, skew

    def sigma(self, layout: Layout) -> Floats:
        """σ̂ from these batches; NaN where the statistic is undefined on one."""
        return self._measure(layout)[0]

    def skew(self, layout: Layout) -> Floats:
        """The skewness of the estimate, from that of these batches."""
        return self._measure(layout)[1]

    @np.errstate(all="ignore")
    def growth(self, longer: Layout, shorter: Layout) -> Floats:
        """σ̂ from long batches over σ̂ from short ones: 1 once both outlast the correlation."""
        long, short = self.sigma(longer), self.sigma(shorter)
        return np.where(long == 0, 1.0, long / short)


class ErrorFromBlockMeans(ErrorByBatchSize):
    """The errors of a statistic that behaves like the mean of a series, from its block means."""

    def __init__(self, blocks: Floats, unit: int) -> None:
        super().__init__(len(blocks) * unit, unit, 1)
        deviations = blocks - blocks[0]
        self.scale = abs(deviations).max(axis=0)
        self._sums = np.zeros((len(blocks) + 1, blocks.shape[1]))
        np.cumsum(deviations / np.where(self.scale > 0, self.scale, 1), axis=0, out=self._sums[1:])

    def _errors(self, layout: Layout) -> tuple[Floats, float]:
        size, offset, span = (x // self._unit for x in (layout.size, layout.offset, layout.span))
        means = (self._sums[size::offset] - self._sums[:-size:offset]) / size
        return means - self._sums[span] / span, 1 - size / span


class ErrorFromEstimates(ErrorByBatchSize):
    """The errors of any statistic, from evaluating it on the batches."""

    @np.errstate(all="ignore")
    def __init__(
        self, estimates: Callable[[Layout], Floats], n: int, unit: int, least: int, components: int
    ) -> None:
        # On a handful of observations, a statistic's variance does not yet fall like 1/m.
        super().__init__(n, unit, 4 * least)
        self._estimates = cache(estimates)
        self.scale = np.ones(components)
        if (long := self.layouts[-1]).batches >= 2:
            largest = np.ptp(self._estimates(long), axis=0).ravel()
            self.scale = np.where(largest > 0, largest, self.scale)

    @np.errstate(all="ignore")
    def _errors(self, layout: Layout) -> tuple[Floats, float]:
        found = self._estimates(layout)
        errors = (found - found[0]).reshape(layout.batches, -1) / self.scale
        # About their own mean, since short batches are biased.
        return errors - errors.mean(axis=0), kappa(layout.size / layout.offset, layout.batches)
