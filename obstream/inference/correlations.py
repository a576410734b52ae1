"""How the components of Σ̂ move together, in units that neither overflow nor vanish."""

from typing import Any

import numpy as np

from .._types import Floats
from .evidence import Evidence


def _about(evidence: Evidence, method: str) -> tuple[Floats, Floats]:
    """How far the batches' mean is from the method's reference, and their root mean square."""
    mean, remainder, rms = evidence.series.spread
    if method == "ob2":
        return np.zeros_like(rms), rms
    gap = (mean if method == "ob3" else mean - evidence.spanned.ravel()) + remainder
    return gap, np.hypot(rms, gap)


def correlation(evidence: Evidence, method: str) -> Floats:
    """Σ̂ as a correlation matrix, with zeros for a component that has no spread."""
    gap, total = _about(evidence, method)
    total = np.where(total > 0, total, 1)
    within, between = evidence.series.spread[2] / total, gap / total
    return evidence.series.correlation() * np.outer(within, within) + np.outer(between, between)


def deviations(evidence: Evidence, method: str, most: int) -> Any:
    """Up to `most` evenly spaced batches, a row each, whose outer products make up Σ̂, to scale."""
    kept, (mean, remainder, _) = evidence.series.kept, evidence.series.spread
    gap, total = _about(evidence, method)
    rows = kept[np.linspace(0, len(kept) - 1, min(most, len(kept))).round().astype(int)]
    return (rows - mean - remainder + gap) / np.where(total > 0, total, 1)
