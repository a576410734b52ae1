"""A statistic made of sums, on several runs together."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..stores.sums.lagged import LaggedSummariser
from ..stores.sums.store import SumStore
from ..stores.sums.summaries import Summariser


class RunSums(NamedTuple):
    """The summary of one run, or of several."""

    terms: int  # how many it is the mean of: observations, or pairs of neighbours
    summary: Floats


def lag_of(store: SumStore) -> int:
    """How many fewer terms than observations a stretch has."""
    return int(store.formula.summariser is LaggedSummariser)


def _unfinished(store: SumStore) -> SumStore:
    """A view of the store that gives summaries in place of estimates."""
    view = copy.copy(store)
    view.formula = store.formula._replace(finish=lambda summaries, size: summaries)
    return view


def sums_of(store: SumStore, stop: int) -> RunSums:
    """Of the first `stop` observations."""
    return RunSums(stop - lag_of(store), _unfinished(store).whole(stop)[None].copy())


class PooledSums:
    """The statistic on the terms of all the runs. No term reaches from one run into the next."""

    def __init__(self, store: SumStore, runs: Sequence[RunSums]) -> None:
        """Of `store`, only the formula is used."""
        pairs, (count, total) = store.formula.pairs, runs[0]
        self._store, self._lag = store, lag_of(store)
        self._merge = Summariser(pairs, total.shape[1] - len(pairs)).merge
        for terms, summary in runs[1:]:
            if terms:
                total = self._merge(total, summary, terms / (count + terms)) if count else summary
                count += terms
        self.sums = RunSums(count, total)

    def estimate(self) -> Floats:
        return self._store.finish(self.sums.summary, self.sums.terms + self._lag)[0, ...]

    @np.errstate(all="ignore")
    def influence(self, terms: int, summaries: Floats) -> Floats:
        """The mean influence of each of some stretches, by the jackknife."""
        (count, total), whole = self.sums, self.estimate().ravel()
        # Taking out most of the data would leave too little to compare with.
        if not (out := min(terms, count // 2)):
            return np.zeros((len(summaries), whole.size))
        # Merging with a negative share takes a stretch out again.
        rests = self._merge(total, summaries, -out / (count - out))
        found = self._store.finish(rests, count - out + self._lag).reshape(len(summaries), -1)
        return np.asarray((whole - found) * ((count - out) / out))

    def batch_influence(self, store: SumStore, layout: Layout) -> Floats:
        """The same for each batch of one run."""
        view = _unfinished(store)
        summaries = view.estimates(0, *layout) if layout.batches > 1 else view.whole(layout.size)
        return self.influence(layout.size - self._lag, np.atleast_2d(summaries))
