"""OB-II."""

import math
from typing import final

import numpy as np

from ..._types import Value
from ...batching.layout import Layout
from ...critical.spectrum import Covariance, Spectrum, kappa
from .exact import ExactMethod


@final  # the compiled read would not follow a subclass's changes
class OB2(ExactMethod):
    """The method that centres on the mean batch estimate, and takes the deviations from that."""

    name = "ob2"
    centred_on_batches = compiled = True

    def factor(self, layout: Layout) -> float:
        return layout.size / kappa(layout.size / layout.offset, layout.batches)

    def gap(self, mean: Value, remainder: Value, spanned: Value) -> Value:
        return 0 * remainder

    def disjoint(self, ratio: float, b: float) -> Spectrum:
        spread = math.sqrt((ratio + (b - 1)) / b) / math.sqrt(ratio)
        return Spectrum(np.array([1 / (b - 1)]), np.array([b - 1.0]), None, spread)

    def covariance(self, ratio: float, b: float, peak: float) -> Covariance:
        scale = 1 / kappa(ratio, b)
        return Covariance([peak * scale, -scale / ratio], (1 - peak) * scale, centred=True)


OB_II = OB2()
