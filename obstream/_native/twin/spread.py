"""The running mean and spread of batch estimates."""

import numpy as np

from ..._types import Floats


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    high = a + b
    taken = high - a
    return high, (a - (high - taken)) + (b - taken)


@np.errstate(all="ignore")
def fold(spread: Floats, count: int, estimates: Floats, /) -> Floats:
    """The spread of `count` estimates, after adding these.

    A spread has three rows: the mean, what rounding took from the mean, and the root mean square
    deviation from it. Nothing is squared unscaled, so data near 1e±200 neither overflow nor vanish.
    """
    first = estimates[0]
    deviations = estimates - first
    shift = deviations.sum(axis=0) / len(estimates)
    largest = abs(deviations).max(axis=0)
    scaled = (deviations - shift) / np.where(largest > 0, largest, 1)
    rms = largest * np.sqrt((scaled * scaled).sum(axis=0) / len(estimates))
    if count == 0:
        return np.array([*_two_sum(first, shift), rms])
    high, low, old_rms = spread
    share = len(estimates) / (count + len(estimates))
    step = (first - high) + (shift - low)
    high, lost = _two_sum(high, share * step)
    within = np.hypot((1 - share) ** 0.5 * old_rms, share**0.5 * rms)
    between = (share * (1 - share)) ** 0.5 * step
    return np.array([*_two_sum(high, low + lost), np.hypot(within, between)])
