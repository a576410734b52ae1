"""OB-III."""

import numpy as np

from ..._types import Value
from ...batching.layout import Layout
from ...critical.spectrum import Covariance, Spectrum
from .exact import ExactMethod


class OB3(ExactMethod):
    """The method that takes its width from the area under the estimate's path in each batch."""

    name = "ob3"
    uses_areas = True

    def factor(self, layout: Layout) -> float:
        return 1.0  # the areas are scaled already

    def gap(self, mean: Value, remainder: Value, spanned: Value) -> Value:
        return mean + remainder  # their true mean is zero

    def disjoint(self, ratio: float, b: float) -> Spectrum:
        return Spectrum(np.array([1 / b]), np.array([float(b)]))

    def covariance(self, ratio: float, b: float, peak: float) -> Covariance:
        return Covariance([peak, -3 / ratio, 0.0, 2 / ratio**3], 1 - peak)
