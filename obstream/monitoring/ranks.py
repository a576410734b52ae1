"""Whether the newest block estimates differ from those before them, the reference.

Each estimate is replaced by the normal score of its rank in the reference, so that skew, heavy
tails and ties leave the false alarm rate alone. Sums of the newest scores then behave like the
increments of a Brownian motion, whose variance the reference gives.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from .._types import Floats

# Of the batches that are watched, in blocks. Short ones find a large change early, and long ones
# find a small change at all. Each further length raises the threshold.
LENGTHS = (4, 8, 16, 32, 64)
LEAST_REFERENCE = 32  # blocks; a judgement: fewer give coarse ranks, and more delay readiness
ROUNDING = 1e-14  # estimates this close, as a share of their size, are tied
_MOST_SCORE = 5.0  # one outlier then moves the shortest batch by 2.5, below any usual threshold
# Judgements: a skewness that 48 normal blocks seldom show, and a score at which a shift needs about
# a dozen blocks.
_SKEWED, _MOST_IN_TAIL = 0.75, 2.0
_NORMAL = NormalDist()
_normal_quantile = _NORMAL.inv_cdf


def crossing_rate(z: float, lengths: Sequence[float], looks: float) -> float:
    """How often in `looks` steps a standardised moving sum of normals passes ±z, at most.

    This is Siegmund's approximation for one length, added up over the lengths.
    """
    total = 0.0
    for length in lengths:
        x = z / math.sqrt(2 * length)
        overshoot = (_NORMAL.cdf(x) - 0.5) / (x * (x * _NORMAL.cdf(x) + _NORMAL.pdf(x)))
        total += overshoot / length
    return 2 * looks * z * _NORMAL.pdf(z) * total


@lru_cache(maxsize=256)
def threshold(rate: float, lengths: tuple[float, ...], looks: float) -> float:
    """The z, of at least 1, at which `crossing_rate` is `rate`."""
    low, high = 1.0, 10.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if crossing_rate(middle, lengths, looks) > rate else (low, middle)
        )
    return high


def student(z: float, freedom: float) -> float:
    """The quantile of Student's t that has the same tail as the normal z, to about 1%."""
    return math.sqrt(freedom * math.expm1(z * z * (freedom - 1.5) / (freedom - 1) ** 2))


def score(x: float, ordered: list[float]) -> float:
    """The normal score of x in a sorted reference.

    Beyond the reference, the tail is taken to be as heavy as a finite variance allows.
    """
    count, fuzz = len(ordered), ROUNDING * abs(x)
    below, through = bisect_left(ordered, x - fuzz), bisect_right(ordered, x + fuzz)
    if through and below < count:
        return _normal_quantile((below + through + 1) / (2 * count + 2))
    middle, end = ordered[count // 2], ordered[-1 if through else 0]
    tail = ((end - middle) / (x - middle)) ** 2 / (2 * count + 2)
    size = min(-_normal_quantile(tail), _MOST_SCORE) if tail > 0 else _MOST_SCORE
    return size if through else -size


@lru_cache(maxsize=512)
def score_table(count: int) -> Floats:
    return np.array([_normal_quantile(i / (2 * count)) for i in range(1, 2 * count)])


def own_scores(estimates: Sequence[float]) -> Floats:
    """The centred normal scores of estimates among themselves."""
    values = np.array(estimates)
    ordered, fuzz = np.sort(values), ROUNDING * abs(values)
    ranks = ordered.searchsorted(values - fuzz) + ordered.searchsorted(values + fuzz, "right")
    scores = score_table(len(values))[ranks - 1]
    return scores - scores.sum() / len(scores)


def neighbour_correlation(centred: Floats) -> float:
    """The correlation between neighbours, less the bias that centring gives it."""
    total = float(centred @ centred)
    found = float(centred[1:] @ centred[:-1]) / total if total > 1e-20 else 0.0
    return min(found + (1 + 3 * found) / len(centred), 0.99)


def biased(correlation: float, count: int) -> float:
    """The inverse of that correction."""
    return (correlation - 1 / count) / (1 + 3 / count)


def long_run_sigma(centred: Floats, length: int) -> tuple[float, float]:
    """The standard deviation of a sum of `length` terms over √length, and its degrees of freedom.

    It is the larger of two estimates. One lets the correlation between neighbours die away
    geometrically. The other, from overlapping batches, also sees a weak correlation that lasts.
    """
    count, r = len(centred), max(neighbour_correlation(centred), 0.0)
    growth = (1 + r) / (1 - r) - 2 * r * (1 - r**length) / (length * (1 - r) ** 2)
    fitted = growth * float(centred @ centred) / (count - 1)
    size = max(2, min(length, count // 16))  # so that the reference holds 16 disjoint batches
    totals = centred.cumsum()
    sums = totals[size:] - totals[:-size]
    batched = float(sums @ sums) / (len(sums) * size * (1 - size / count))
    return math.sqrt(max(fitted, batched)), min(count / 2, 1.5 * count / size)


def shift(reference: list[float], newest: list[float], z: float, wary: bool = False) -> int:
    """1 if the newest estimates lie above the reference, −1 if below, and 0 if in doubt.

    If `wary`, a shift towards a long tail has to last, however far it goes. One of a queue's
    excursions can fill several blocks in a row.
    """
    ordered, length = sorted(reference), len(newest)
    scores = [score(x, ordered) for x in newest]
    total, unit = sum(scores), math.sqrt(length * (1 + length / len(reference)))
    side = 1 if total > 0 else -1
    if wary and abs(total) > z * unit and side * _skewness(reference) > _SKEWED:
        total = side * max(0, sum([min(side * x, _MOST_IN_TAIL) for x in scores]))
    # Ties and luck shrink that estimate, so it is never taken below that of independent blocks.
    if (size := abs(total) / unit) <= z:
        return 0
    sigma, freedom = long_run_sigma(own_scores(reference), length)
    return 0 if size <= sigma * student(z, freedom) else side


def _skewness(estimates: list[float]) -> float:
    values = np.array(estimates) - estimates[0]
    values = (values := values / (abs(values).max() or 1)) - values.mean()
    return float((values**3).mean() / ((values**2).mean() ** 1.5 or 1))


def bursts(reference: list[float], newest: list[float], side: int, chance: float) -> bool:
    """Whether the newest estimates go far beyond the reference, on this side, too many times.

    This sees a change in the tail alone, which moves too few ranks. A burst reaches twice as far
    from the median as the reference ever did, and lasts until the estimates are back there.
    """
    end = max(reference) if side > 0 else -min(reference)
    beyond, least = sum([side * x > end for x in newest]), len(newest) / 2
    if (least / (least + len(reference))) ** beyond >= chance:  # which saves the sort
        return False
    ordered = sorted([side * x for x in reference])
    middle = ordered[len(ordered) // 2]
    far, count, resting = end + (end - middle) + ROUNDING * abs(end), 0, True
    for x in newest:
        if resting and side * x > far:
            count, resting = count + 1, False
        resting = resting or side * x <= middle
    # Even a Cauchy tail halves from the end to twice as far. The count is then geometric.
    weight = len(newest) / (2 if end > middle else 1)
    return bool((weight / (weight + len(reference))) ** count < chance)
