"""A statistic made of sums, on several runs together."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from ..._types import Floats
from ...batching.layout import Layout
from ..base import Store
from ..merging import MergedRuns, RunSummary
from .summaries import Summariser

if TYPE_CHECKING:
    from .store import SumStore


class MergedSums(MergedRuns):
    """The statistic on the terms of all the runs. No term reaches from one run into the next.

    A term is an observation, or for a lag-1 statistic a pair of neighbours.
    """

    averaged = False

    def __init__(self, runs: Sequence[RunSummary], empty: "SumStore") -> None:
        super().__init__(runs)
        formula = empty.formula
        features = runs[0].parts["sums"].shape[1] - len(formula.pairs)
        self.lag = empty.lag
        self._linear = formula.linear
        self._finish = empty.finish
        self._merge = Summariser(formula.pairs, features).merge
        self._terms = [int(run.parts["terms"].item()) for run in runs]
        self._all_terms = sum(self._terms)

    @cached_property
    def estimate(self) -> Floats:
        if self._linear:
            return super().estimate
        return self._finish(self._sums, self._all_terms + self.lag)[0, ...]

    @cached_property
    @np.errstate(all="ignore")
    def influence(self) -> Floats:
        if self._linear:
            return super().influence
        runs = zip(self._terms, self.runs, strict=True)
        per_term = np.vstack([self._jackknife(terms, run.parts["sums"]) for terms, run in runs])
        # Weight each run by its number of terms, where the caller will weight by observations.
        weights = self._terms / self.lengths * (self.n / max(1, self._all_terms))
        return np.asarray(per_term * weights[:, None])

    def batch_influence(self, run: int, store: Store, layout: Layout) -> Floats:
        summaries = cast("SumStore", store).batch_summaries(layout)
        return self._jackknife(layout.size - self.lag, summaries)

    def feature_means(self, column: int) -> Floats:
        return np.array([run.parts["sums"][0, column] for run in self.runs])

    def _parts(self) -> dict[str, Floats]:
        return {"sums": self._sums, "terms": np.array([self._all_terms], float)}

    @cached_property
    def _sums(self) -> Floats:
        """The means and covariances of all the terms."""
        total = self.runs[0].parts["sums"]
        count = 0
        for terms, run in zip(self._terms, self.runs, strict=True):
            if not count:
                total = run.parts["sums"]
            elif terms:
                total = self._merge(total, run.parts["sums"], terms / (count + terms))
            count += terms
        return total

    @np.errstate(all="ignore")
    def _jackknife(self, terms: int, summaries: Floats) -> Floats:
        """The mean influence value of each of some stretches, which have so many terms each."""
        whole = self.estimate.ravel()
        # Taking out most of the data would leave too little to compare with.
        removed = min(terms, self._all_terms // 2)
        if not removed:
            return np.zeros((len(summaries), whole.size))
        left = self._all_terms - removed
        # Merging with a negative share takes a stretch out again.
        rests = self._merge(self._sums, summaries, -removed / left)
        without = self._finish(rests, left + self.lag).reshape(len(summaries), -1)
        return np.asarray((whole - without) * (left / removed))
