"""The rank-normalised split R-hat of Vehtari, Gelman, Simpson, Carpenter and Bürkner."""

import math

import numpy as np

from .._types import Floats
from .checks.independence import centred_ranks

USUAL = 1.01  # their limit, which chains worth 400 draws in all pass only about half of the time
_CERTAIN = 1.05  # beyond this, the chains have not mixed, however little they are worth
_CHANCE = 0.001  # that chains which agree pass the limit between those two


@np.errstate(all="ignore")
def r_hat(chains: Floats) -> float:
    """Of an array by chain and draw: the larger of those for location and for spread."""
    if (half := chains.shape[1] // 2) < 2:
        return math.nan
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    return float(np.fmax(_of_ranks(halves), _of_ranks(abs(halves - np.median(halves)))))


def _of_ranks(halves: Floats) -> float:
    from scipy.special import ndtri

    size, length = halves.size, halves.shape[1]
    ranks = centred_ranks(halves.ravel()) + (size + 1) / 2
    scores = ndtri((ranks - 3 / 8) / (size + 1 / 4)).reshape(halves.shape)
    between, within = scores.mean(axis=1).var(ddof=1), scores.var(axis=1, ddof=1).mean()
    if not np.ptp(halves, axis=1).any():  # rounding would leave a little
        within = np.float64(0)
    return float(np.sqrt((length - 1) / length + between / within))


def is_too_high(found: float, chains: int, effective_n: float) -> bool:
    """Whether it is past the usual limit, and past what so short a run would give by chance."""
    from scipy.special import chdtri

    halves = 2 * chains
    by_chance = (
        halves / effective_n * chdtri(halves - 1, _CHANCE) / (halves - 1)
        if effective_n > 0
        else math.inf
    )
    return found > min(_CERTAIN, max(USUAL, math.sqrt(1 + by_chance)))
