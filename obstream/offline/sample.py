"""Finished data, checked as a stream checks them, and a statistic on parts of them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._types import Counts, Floats
from ..batching.layout import Layout
from ..observations import as_observations, spells
from ..statistics import Autoregression, Mean, Probability, Statistic
from ..statistics.base import Ledger
from ..statistics.summaries import Summariser
from ..statistics.sums import SumStatistic
from ..stream.stream import Stream

VALUES_AT_ONCE = 2**18
_BETA = 0.2  # a ledger asks for one, but nothing here depends on it


class Sample:
    def __init__(self, data: Any, statistic: Statistic, nan_policy: str) -> None:
        if isinstance(statistic, Statistic):  # the stream refuses anything else
            statistic = statistic._always_exact()
        stream = Stream(statistic, nan_policy=nan_policy)
        observations = as_observations(data, "data")
        stream._add_many(observations, "data")
        self.statistic = statistic
        self.estimate = np.asarray(stream.estimate, dtype=float)
        self._observation = observations.shape[1:]
        rows = observations.reshape(len(observations), math.prod(self._observation))
        if stream.omitted:
            rows = rows[~np.isnan(rows).any(axis=1)]
        if statistic._timed and len(rows):
            rows = spells(rows)
        self.rows = rows
        self.n = len(rows)

    def _ledger(self) -> Ledger:
        return self.statistic._ledger(self._observation, _BETA)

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
        name, cause = type(self.statistic).__name__, self.statistic._undefined
        if not np.isfinite(self.estimate).all():
            return f"{name} is undefined on the data, where {cause}"
        count = np.count_nonzero(~np.isfinite(estimates.reshape(len(estimates), -1)).all(axis=1))
        if not count:
            return None
        return f"{name} is undefined on {count:,} of {len(estimates):,} {parts}, where {cause}"

    def on_batches(self, layout: Layout) -> Floats:
        """Every batch estimate, where a stream would keep a thinned sample of them."""
        ledger, (size, offset, batches) = self._ledger(), layout
        slider = ledger.slider(size, offset)
        if slider is None:
            ledger.extend(self.rows)
            return self._shaped(ledger.estimates(0, size, offset, batches))
        step = max(1, VALUES_AT_ONCE // self.rows.shape[1])
        for start in range(0, layout.span, step):
            slider.extend(ledger.features(self.rows[start : start + step]))
        return self._shaped(ledger.finish(slider.found.items, size))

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
        return self._ledger().features(self.rows) if self.n else self.rows

    def on_resamples(self, picks: Counts) -> Floats:
        """The statistic on each resample, which is a row of positions in `units`."""
        ledger, (count, size) = self._ledger(), picks.shape
        rows = self.units.take(picks.ravel(), axis=0)
        if isinstance(self.statistic, SumStatistic):
            summaries = Summariser(self.statistic._pairs, rows.shape[1])(rows, size, size)
            return self._shaped(ledger.finish(summaries, self.n))
        ledger.extend(rows)
        return self._shaped(ledger.estimates(0, size, size, count))
