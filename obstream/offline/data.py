"""Finished data, checked as a stream checks them, and a statistic on parts of them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._types import Counts, Floats
from ..batching.layout import Layout
from ..observations import as_observations, as_rows, spells, warn_if_transposed
from ..statistics import Autoregression, Mean, Probability, Statistic
from ..statistics.base import make_store, traits_of
from ..statistics.order import always_exact
from ..stores.abilities import SlidingStore
from ..stores.base import Store, StoreOptions
from ..stores.sums.store import SumStore
from ..stores.sums.summaries import Summariser
from ..stream import add_named
from ..stream.stream import Stream

VALUES_AT_ONCE = 2**18  # bounds temporary arrays


class FinishedData:
    """Observations that are all in memory, with a statistic to evaluate on parts of them."""

    def __init__(self, data: Any, statistic: Statistic, nan_policy: str) -> None:
        statistic = always_exact(statistic)
        stream = Stream(statistic, nan_policy=nan_policy)
        observations = as_observations(data, "data")
        warn_if_transposed(observations, "data")
        add_named(stream, observations, "data")
        self.statistic, self.traits = statistic, traits_of(statistic)
        self.estimate = np.asarray(stream.estimate, dtype=float)
        self._observation = observations.shape[1:]
        rows = as_rows(observations)
        if stream.omitted:
            rows = rows[~np.isnan(rows).any(axis=1)]
        if self.traits.timed and len(rows):
            rows = spells(rows)
        self.rows = rows
        self.n = len(rows)

    def _store(self) -> Store:
        return make_store(self.statistic, StoreOptions(self._observation))

    def _shaped(self, estimates: Floats) -> Floats:
        if estimates.shape[1:] == self.estimate.shape:
            return estimates
        # A function shows its shape only where it is defined.
        if np.isfinite(estimates).any() and np.isfinite(self.estimate).any():
            raise ValueError(
                f"the statistic has shape {self.estimate.shape} on all the data, but "
                f"{estimates.shape[1:]} on a part of them; it must always have one shape"
            )
        return np.full((len(estimates), *self.estimate.shape), math.nan)

    def why_undefined(self, estimates: Floats, parts: str) -> str | None:
        name, cause = type(self.statistic).__name__, self.traits.undefined
        if not np.isfinite(self.estimate).all():
            return f"{name} is undefined on the data, where {cause}"
        count = np.count_nonzero(~np.isfinite(estimates.reshape(len(estimates), -1)).all(axis=1))
        if not count:
            return None
        return f"{name} is undefined on {count:,} of {len(estimates):,} {parts}, where {cause}"

    def on_batches(self, layout: Layout) -> Floats:
        """Every batch estimate, where a stream would keep a thinned sample of them."""
        store, (size, offset, batches) = self._store(), layout
        if not isinstance(store, SlidingStore):
            store.extend(self.rows)
            return self._shaped(store.estimates(0, size, offset, batches))
        sliding = store.sliding_batches(size, offset)
        step = max(1, VALUES_AT_ONCE // self.rows.shape[1])
        for start in range(0, layout.span, step):
            sliding.extend(store.features(self.rows[start : start + step]))
        return self._shaped(store.finish(sliding.found.items, size))

    @property
    def is_average(self) -> bool:
        """Whether the statistic is the plain mean of `units`."""
        return type(self.statistic) in (Mean, Probability)

    @cached_property
    def units(self) -> Floats:
        """The rows that a resample draws from."""
        if isinstance(self.statistic, Autoregression):
            # Drawn singly, observations would get new neighbours, which pulls the slope to zero.
            return np.hstack([self.rows[:-1], self.rows[1:]])
        store = self._store()
        return store.features(self.rows) if self.n and isinstance(store, SumStore) else self.rows

    def on_resamples(self, picks: Counts) -> Floats:
        """The statistic on each resample, which is a row of positions in `units`."""
        store, (count, size) = self._store(), picks.shape
        rows = self.units.take(picks.ravel(), axis=0)
        if isinstance(store, SumStore):
            summaries = Summariser(store.formula.pairs, rows.shape[1])(rows, size, size)
            return self._shaped(store.finish(summaries, self.n))
        store.extend(rows)
        return self._shaped(store.estimates(0, size, size, count))
