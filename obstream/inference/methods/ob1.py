"""OB-I."""

from typing import final

import numpy as np

from ...batching.layout import Layout
from ...critical.spectrum import Covariance, Spectrum
from .exact import ExactMethod


@final  # the compiled read would not follow a subclass's changes
class OB1(ExactMethod):
    """The method that centres on the estimate, and takes the batches' deviations from it."""

    name = "ob1"
    compiled = True

    def factor(self, layout: Layout) -> float:
        return layout.size * layout.span / (layout.span - layout.size)

    def disjoint(self, ratio: float, b: float) -> Spectrum:
        values = np.array([(ratio + (b - 1)) / (b - 1), 1 - ratio]) / b
        return Spectrum(values, np.array([b - 1.0, 1.0]))

    def covariance(self, ratio: float, b: float, peak: float) -> Covariance:
        scale = (ratio + (b - 1)) / (b - 1)
        return Covariance([peak * scale, -scale / ratio], -ratio / (b - 1) if peak else 1.0)


OB_I = OB1()
