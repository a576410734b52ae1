"""Simultaneous intervals: the level that each component needs, for all to hold at once.

k correlated components miss as often as some smaller number of independent ones. That number is
simulated from the estimated correlations, without ever forming their matrix.
"""

import functools
import math

import numpy as np

from .._types import Floats
from .correlations import deviations
from .estimates import BatchEstimates

_MOST_BATCHES = 192  # bounds the cost; fewer make correlations noisier
_DRAWS = 1024  # the noise in the simulated number falls as the root of this
# Past this many components, the safe level is used, and nothing is simulated, to save time.
_MOST_SIMULATED = 8192
# The number is rounded up to a power of this, so that few curves of critical values are fitted.
# A band then misses up to 4% less often than it may.
_STEP = 2 ** (1 / 16)
_HIGHEST = 1 - 2**-53  # the largest float below 1
_FEWEST_BATCHES = 8  # a judgement: fewer say too little of correlations, so the safe level is used


@np.errstate(all="ignore")
def component_level(batches: BatchEstimates, gaps: Floats, level: float, alternative: str) -> float:
    """The level of the marginal intervals that hold together at `level`.

    It lies from `level` to `level ** (1 / k)`, and is one-sided if `alternative` is.
    """
    count: float = batches.spanned.size
    if count == 1:
        return level
    if batches.layout.batches >= 2 and count <= _MOST_SIMULATED:
        scores = deviations(batches.moments, gaps, _MOST_BATCHES)
        spread = batches.moments.spread
        # A constant or an unbounded component gains nothing from a larger t.
        varies = (spread[2] > 0) | (scores != 0).any(axis=0)
        scores = scores[:, varies & np.isfinite(scores).all(axis=0)]
        count = _effective_count(scores, level, 2 if alternative == "two-sided" else 1)
    return min(math.pow(level, 1 / count), _HIGHEST)


def _effective_count(scores: Floats, level: float, sides: int) -> float:
    batches, k = scores.shape
    if k < 2:
        return 1
    if batches < _FEWEST_BATCHES or not scores.any(axis=0).all():
        return k
    # Correlations from a few batches make even independent components look dependent. Random
    # phases give independent ones that vary as slowly as these, and so measure by how much.
    phases = np.random.default_rng(1).random((batches // 2 + 1, k))
    waves = np.fft.rfft(scores, axis=0) * np.exp(2j * math.pi * phases)
    found = _as_independent(scores, level, sides)
    chance = _as_independent(np.fft.irfft(waves, batches, axis=0), level, sides)
    if found >= chance:
        return k
    count = math.pow(k, math.log(found) / math.log(chance))
    count = _STEP ** math.ceil(math.log(count, _STEP) - 0.01)
    return k if count * _STEP > k else count


@functools.cache
def _draws() -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    return rng.standard_normal((_DRAWS, _MOST_BATCHES)), (rng.permutation(_DRAWS) + 0.5) / _DRAWS


def _as_independent(scores: Floats, level: float, sides: int) -> float:
    """How many independent normals miss as often as normals with these columns' correlations.

    Each draw is made to miss in one component, and counts for 1 over its number of misses. So
    every draw tells, however high the level.
    """
    from scipy.special import ndtri

    batches, k = scores.shape
    normals, uniforms = _draws()
    units = (scores / np.linalg.norm(scores, axis=0)).astype(np.float32)
    forced = np.arange(_DRAWS) * k // _DRAWS
    chosen, normals = units.T[forced], normals[:, :batches]
    across = normals - chosen * (normals * chosen).sum(axis=1, keepdims=True)
    # The number only falls with the level, so that of a higher level is safe for a low one.
    rate, count = -math.log(max(level, 0.8)), float(k)
    for _ in range(3):
        miss = -math.expm1(-rate / count)
        along = -ndtri(uniforms * miss / sides)
        values = (across + chosen * along[:, None]).astype(np.float32) @ units
        if sides == 2:
            np.abs(values, out=values)
        beyond = values > -float(ndtri(miss / sides))
        union = k * miss * float(np.mean(1 / np.maximum(np.count_nonzero(beyond, axis=1), 1)))
        count = min(max(math.log1p(-min(union, 0.99)) / math.log1p(-miss), 1), k)
    return count
