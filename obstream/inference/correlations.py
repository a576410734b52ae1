"""How the components of Σ̂ move together, in units that neither overflow nor vanish.

`gaps` is how far the batches' mean lies from what the method takes their deviations about.
"""

import numpy as np

from .._types import Floats
from ..batching.moments import BatchMoments


def _totals(moments: BatchMoments, gaps: Floats) -> Floats:
    total = np.hypot(moments.spread[2], gaps)
    return np.where(total > 0, total, 1)


def correlation(moments: BatchMoments, gaps: Floats) -> Floats:
    """Σ̂ as a correlation matrix, with zeros for a component that has no spread."""
    total = _totals(moments, gaps)
    within, between = moments.spread[2] / total, gaps / total
    return moments.correlation() * np.outer(within, within) + np.outer(between, between)


def deviations(moments: BatchMoments, gaps: Floats, most: int) -> Floats:
    """Up to `most` evenly spaced batches, a row each, whose outer products make up Σ̂, to scale."""
    kept, (mean, remainder, _) = moments.kept, moments.spread
    rows = kept[np.linspace(0, len(kept) - 1, min(most, len(kept))).round().astype(int)]
    return (rows - mean - remainder + gaps) / _totals(moments, gaps)
