"""Quantiles of several runs together, from a few order statistics of each.

An average of the runs' quantiles would keep their bias, and fall between the values of tied data.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._native import rank_of
from .._types import Floats
from ..stores.ordered.formula import shifted_rank

# Order statistics that a run sends back for each quantile. Near the quantile they lie a small share
# of a standard error apart, so pooling them is almost as good as pooling the observations.
_POINTS = 257


class RankSample(NamedTuple):
    """Some order statistics of one run, and how many observations each stands for, by component."""

    shares: Floats
    values: Floats
    counts: Floats


def rank_sample(rows: Floats, shares: Sequence[float]) -> RankSample:
    """Every value near each quantile, and ever fewer further from it. Small runs are kept whole."""
    n, columns = len(rows), np.sort(rows, axis=0).T
    values: list[Floats] = []
    counts: list[Floats] = []
    for p in shares:
        ranks = np.arange(n)
        if n > _POINTS:
            centre, step = rank_of(p, n) - 1, max(1, math.sqrt(n * p * (1 - p)) / 4)
            low, high = np.arcsinh(np.array([-centre, n - 1 - centre]) / step)
            ranks = np.rint(centre + step * np.sinh(np.linspace(low, high, _POINTS))).astype(int)
        edges = np.concatenate([[0], (ranks[1:] + ranks[:-1] + 1) / 2, [n]])
        values.extend(columns[:, ranks])
        counts.extend([np.diff(edges)] * len(columns))
    return RankSample(np.repeat(shares, len(columns)), np.array(values), np.array(counts))


class PooledQuantiles:
    """The quantiles of all the runs' observations together, from a `RankSample` of each."""

    def __init__(self, samples: Sequence[RankSample]) -> None:
        self._samples, self._shares = samples, samples[0].shares
        values = np.hstack([each.values for each in samples])
        order = values.argsort(axis=1, kind="stable")
        self._values = np.take_along_axis(values, order, axis=1)
        counts = np.hstack([each.counts for each in samples])
        self._reached = np.take_along_axis(counts, order, axis=1).cumsum(axis=1)
        self._n = round(self._reached[0, -1])
        self.estimate = self.shift(np.zeros(len(values)))

    def shift(self, by: Floats) -> Floats:
        """The quantiles that lie these shares away from the estimated ones."""
        found = np.copysign(math.inf, by)
        for i, p in enumerate(self._shares):
            if (rank := shifted_rank(p, by[i], self._n)) is not None:
                found[i] = self._values[i, self._reached[i].searchsorted(rank - 0.25)]
        return found

    def offsets(self, lengths: Floats) -> Floats:
        """How much more than their share of each run's observations lie beyond the estimate."""
        sides = np.array(
            [
                [
                    (each.counts * beyond(each.values, self.estimate[:, None])).sum(1)
                    for each in self._samples
                ]
                for beyond in (np.greater, np.greater_equal)
            ]
        )
        totals = sides.sum(axis=1)
        # Where values tie with the quantile, the nearer edge of the tie is in doubt.
        distances = abs(totals / self._n - (1 - self._shares)) + (totals % self._n == 0)
        counts = np.where(distances[1] < distances[0], sides[1], sides[0])
        return counts / lengths[:, None] - counts.sum(axis=0) / self._n
