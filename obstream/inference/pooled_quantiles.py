"""Quantiles, and means between them, of several runs together, from a little of each.

An average of the runs' estimates would keep their bias, and fall between the values of tied data.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._native import rank_of, shifted_rank
from .._types import Counts, Floats
from ..stores.bounded import lookup
from ..stores.bounded.cells import COUNT, HIGH, LOW, MEAN, grouped, ranked, singles
from ..stores.ordered.formula import OrderFormula

# Order statistics that a run sends back for each quantile. Near the quantile they lie a small share
# of a standard error apart, so pooling them is almost as good as pooling the observations.
_POINTS = 257


class RankSample(NamedTuple):
    """Some order statistics of one run, and how many observations each stands for, by component."""

    shares: Floats
    values: Floats
    counts: Floats


def _ranks_round(p: float, n: int) -> Counts:
    """Positions in n sorted values, which crowd round the p-quantile."""
    if n <= _POINTS:
        return np.arange(n)
    centre, step = max(0, rank_of(p, n) - 1), max(1, math.sqrt(n * p * (1 - p)) / 4)
    low, high = np.arcsinh(np.array([-centre, n - 1 - centre]) / step)
    return np.rint(centre + step * np.sinh(np.linspace(low, high, _POINTS))).astype(int)


def cell_sample(values: Floats, shares: Sequence[float]) -> Floats:
    """Cells with their means: one for each value near a quantile, and larger ones further off."""
    starts = np.unique([_ranks_round(p, len(values)) for p in shares])
    return grouped(singles(np.sort(values), True), starts)


def rank_sample(rows: Floats, shares: Sequence[float]) -> RankSample:
    """Every value near each quantile, and ever fewer further from it. Small runs are kept whole."""
    columns = np.sort(rows, axis=0).T
    return _sample(lambda ranks: columns[:, ranks], len(rows), shares)


def sketched_sample(columns: Sequence[Floats], n: int, shares: Sequence[float]) -> RankSample:
    """The same from each component's cells. A value is the middle of its bounds."""

    def at(ranks: Counts) -> Floats:
        lower, upper = np.stack([lookup.read(cells, ranks + 1)[:2] for cells in columns], axis=1)
        return np.asarray(lower + (upper / 2 - lower / 2))

    return _sample(at, n, shares)


def _sample(at: Callable[[Counts], Floats], n: int, shares: Sequence[float]) -> RankSample:
    values: list[Floats] = []
    counts: list[Floats] = []
    for p in shares:
        ranks = _ranks_round(p, n)
        edges = np.concatenate([[0], (ranks[1:] + ranks[:-1] + 1) / 2, [n]])
        values.extend(columns := at(ranks))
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


def has_no_tail(formula: OrderFormula, n: int) -> bool:
    """Whether a mean beyond a quantile has none of n values beyond it, and so shows no error."""
    return formula.summed and formula.ranks(n) == [n]


class PooledCells:
    """An order statistic of all the runs' observations together, from their cells.

    `estimate` is off by at most `bound`, and `levels` are what influence is measured from, by rank
    and column.
    """

    @np.errstate(all="ignore")
    def __init__(self, formula: OrderFormula, columns: Sequence[Floats]) -> None:
        self._formula, self._columns = formula, columns
        self._n = n = round(columns[0][COUNT].sum())
        ranks = formula.ranks(n)
        readings = [lookup.read(cells, np.array(ranks)) for cells in columns]
        lower, upper = np.array([each[:2] for each in readings]).transpose(1, 2, 0)
        bound = upper / 2 - lower / 2
        self.levels = estimate = lower + bound
        if formula.summed:
            found, _, excess, hidden = readings[0]
            excess = excess - (n - ranks[-1]) * (found[-1] - found[0])
            estimate, bound = found[0] + excess / formula.divisor(n), hidden / formula.divisor(n)
        self.estimate, self.bound = np.ravel(estimate), np.ravel(bound)

    def shift(self, by: Floats) -> Floats:
        """The quantiles that lie these shares away from the estimated ones, erring outward."""
        found = np.copysign(math.inf, by).reshape(self.levels.shape)
        for (i, column), share in np.ndenumerate(by.reshape(found.shape)):
            if (rank := shifted_rank(self._formula.shares[i], share, self._n)) is not None:
                end = LOW if np.signbit(share) else HIGH
                found[i, column] = ranked(self._columns[column], end, np.array([rank]))[0]
        return found.ravel()

    def offsets(self, runs: Sequence[Floats]) -> Floats:
        """Each run's mean influence, less that of them all, from its cells with their means."""
        if has_no_tail(self._formula, self._n) and np.ptp(self._columns[0][: HIGH + 1]):
            return np.full((len(runs), 1), math.nan)
        totals = np.array(
            [
                cells[COUNT] @ next(self._formula.influence(cells[MEAN][:, None], self.levels))
                for cells in runs
            ]
        )
        lengths = np.array([[cells[COUNT].sum()] for cells in runs])
        return np.asarray(totals / lengths - totals.sum() / self._n)
