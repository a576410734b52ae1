"""Methods whose critical value is solved from the exact law of σ̂² under Brownian motion."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

from ..._native import RunningEstimate, RunningHalfWidth, loops
from ...batching.layout import Layout
from ...critical.curves import curve
from ...critical.spectrum import MODES, Covariance, Spectrum, neighbours, overlapping
from ..estimates import BatchEstimates
from ..evidence import Evidence
from .batch import BatchMethod


class ExactMethod(BatchMethod):
    """A batch method that knows the law of its σ̂². That gives it regions too.

    In `disjoint` and `covariance`, there are b batches whose size is `ratio` times their offset.
    """

    compiled: ClassVar[bool] = False  # whether `RunningHalfWidth` has this very formula

    @abstractmethod
    def disjoint(self, ratio: float, b: float) -> Spectrum:
        """The law where the batches do not overlap."""

    @abstractmethod
    def covariance(self, ratio: float, b: float, peak: float) -> Covariance:
        """Where they do. The constant goes in the polynomial if `peak` is 1, else in the floor."""

    def spectrum(self, ratio: float, b: float, modes: int = MODES) -> Spectrum:
        if ratio <= 1:
            return self.disjoint(ratio, b)
        # Where all batches overlap, the constant goes in the floor: it would swamp the slope.
        peak = 0.0 if neighbours(ratio, b) == b - 1 else 1.0
        return overlapping(self.covariance(ratio, float(b), peak), ratio, b, modes)

    def critical_value(self, layout: Layout, level: float) -> float:
        return curve(self.spectrum, level, layout.size / layout.offset).value(layout.batches)

    def _running(
        self, evidence: Evidence, batches: BatchEstimates, level: float
    ) -> Callable[[RunningEstimate], RunningHalfWidth] | None:
        (size, offset, count), loop = batches.layout, evidence.only_loop()
        if not (self.compiled and loop and count >= 2):
            return None
        return lambda running: loops.RunningHalfWidth(
            loop,
            running,
            self.centred_on_batches,
            count,
            batches.moments.spread.ravel(),
            float(batches.spanned),
            curve(self.spectrum, level, size / offset).piece(count),
        )
