"""Quantiles of several runs together, from a few order statistics of each.

An average of the runs' quantiles would keep their bias, and fall between the values of tied data.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..._native import rank_of, shifted_rank
from ..._types import Counts, Floats, Marks
from ..merging import MergedRuns, RunSummary

# Order statistics that a run gives for each quantile. Near the quantile they lie a small share of a
# standard error apart, so merging them is almost as good as merging the observations.
_POINTS = 257


def ranks_round(p: float, n: int) -> Counts:
    """Positions in n sorted values, which crowd round the p-quantile. A small run gives all."""
    if n <= _POINTS:
        return np.arange(n)
    centre = max(0, rank_of(p, n) - 1)
    step = max(1, math.sqrt(n * p * (1 - p)) / 4)
    low, high = np.arcsinh(np.array([-centre, n - 1 - centre]) / step)
    return np.rint(centre + step * np.sinh(np.linspace(low, high, _POINTS))).astype(int)


def rank_sample(
    values_at: Callable[[Counts], Floats], n: int, shares: Sequence[float]
) -> dict[str, Floats]:
    """Some order statistics, and how many observations each stands for, a row for each component.

    `values_at` gives the order statistics at some positions, a row for each column of the data.
    """
    values: list[Floats] = []
    counts: list[Floats] = []
    for p in shares:
        ranks = ranks_round(p, n)
        edges = np.concatenate([[0], (ranks[1:] + ranks[:-1] + 1) / 2, [n]])
        columns = values_at(ranks)
        values.extend(columns)
        counts.extend([np.diff(edges)] * len(columns))
    return {"values": np.array(values), "counts": np.array(counts)}


class MergedRanks(MergedRuns):
    """The quantiles of all the runs' observations together, from a `rank_sample` of each."""

    averaged = False
    exact = False

    def __init__(self, runs: Sequence[RunSummary], shares: Sequence[float]) -> None:
        super().__init__(runs)
        self._values = np.hstack([run.parts["values"] for run in runs])
        self._counts = np.hstack([run.parts["counts"] for run in runs])
        self._shares = np.repeat(shares, len(self._values) // len(shares))
        order = self._values.argsort(axis=1)
        self._sorted = np.take_along_axis(self._values, order, axis=1)
        self._reached = np.take_along_axis(self._counts, order, axis=1).cumsum(axis=1)
        self.shift = self._shifted
        self.estimate = self._shifted(np.zeros(len(order))).reshape(runs[0].estimate.shape)

    def _shifted(self, by: Floats) -> Floats:
        found = np.copysign(math.inf, by)
        for i, p in enumerate(self._shares):
            if (rank := shifted_rank(p, by[i], self.n)) is not None:
                found[i] = self._sorted[i, self._reached[i].searchsorted(rank - 0.25)]
        return found

    @cached_property
    def influence(self) -> Floats:
        """How much more than their share of each run's observations lie beyond the estimate."""
        quantiles = self.estimate.reshape(-1, 1)
        above = self._count_by_run(self._values > quantiles)
        reached = self._count_by_run(self._values >= quantiles)
        # Where values tie with the quantile, the nearer edge of the tie is in doubt.
        counts = np.where(self._distance(reached) < self._distance(above), reached, above)
        return counts / self.lengths[:, None] - counts.sum(axis=0) / self.n

    def _count_by_run(self, chosen: Marks) -> Floats:
        sizes = [run.parts["values"].shape[1] for run in self.runs]
        starts = np.cumsum([0, *sizes[:-1]])
        return np.add.reduceat(self._counts * chosen, starts, axis=1).T

    def _distance(self, counts: Floats) -> Floats:
        """How far the share that these make up is from 1 − p; very far if it is none or all."""
        total = counts.sum(axis=0)
        return np.asarray(abs(total / self.n - (1 - self._shares)) + (total % self.n == 0))

    def _parts(self) -> dict[str, Floats]:
        return {"values": self._values, "counts": self._counts}
