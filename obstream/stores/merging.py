"""How independent runs of one statistic become one sample.

Each run's store gives a `RunSummary`. An empty store of the same statistic merges them.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from .._state import Saved, State
from .._types import Floats
from ..batching.layout import Layout

if TYPE_CHECKING:
    from .base import Store

# For a quantile: gives the sample quantiles that lie these shares away from the estimated ones.
QuantileShift: TypeAlias = Callable[[Floats], Floats]

_FEWEST_FOR_OWN = 64  # observations in a run; an estimate on fewer is often far from linear


class RunSummary(NamedTuple):
    """What has to be known of one run, in order to merge it with others. It is plain data."""

    n: int
    estimate: Floats
    parts: Mapping[str, Floats]  # what its kind of store merges, such as "sums" or "rows"

    def state(self) -> State:
        return {"n": self.n, "estimate": self.estimate, "parts": dict(self.parts)}

    @classmethod
    def restore(cls, saved: Saved) -> "RunSummary":
        parts = saved.part("parts")
        arrays = {name: parts.get(name, np.ndarray) for name in parts.fields}
        return cls(saved.count("n"), saved.get("estimate", np.ndarray), arrays)


def average(values: Floats, lengths: Floats) -> Floats:
    """The average, weighted by length. Equal values give exactly that value."""
    return values[0] + (lengths / lengths.sum()) @ (values - values[0])


class MergedRuns:
    """The statistic on several runs together, and how each run moves it.

    This base only averages the runs' estimates. That is right for a mean, but keeps the bias of
    any other statistic. Subclasses merge the summaries' `parts`.
    """

    averaged = True  # whether `estimate` falls short of the statistic on all the observations
    exact = True  # False if order statistics were approximated
    bound: Floats | float = 0.0  # what each side of an interval must gain, besides sampling error
    shift: QuantileShift | None = None  # for a quantile, whose influence is in shares
    lag = 0  # how many fewer terms than observations a stretch has

    def __init__(self, runs: Sequence[RunSummary]) -> None:
        self.runs = runs
        self.lengths = np.array([run.n for run in runs], float)
        self.n = int(self.lengths.sum())

    @cached_property
    @np.errstate(all="ignore")
    def estimate(self) -> Floats:
        own = self._own_estimates()
        found = average(own.reshape(len(own), -1), self.lengths)
        return found.reshape(own.shape[1:])

    @cached_property
    @np.errstate(all="ignore")
    def influence(self) -> Floats:
        """Each run's mean influence value, by run and component.

        Their average, weighted by length, errs as `estimate` does.
        """
        own = self._own_estimates().reshape(len(self.runs), -1)
        return own - self.estimate.ravel()

    def summary(self) -> RunSummary:
        """One summary of all the runs, which merges as they would."""
        return RunSummary(self.n, self.estimate, self._parts())

    def batch_influence(self, run: int, store: "Store", layout: Layout) -> Floats | None:
        """The mean influence value of each batch of one run, if the statistic has such values."""
        return None

    def feature_means(self, column: int) -> Floats | None:
        """Each run's mean of one series, if the statistic is made of sums."""
        return None

    def _parts(self) -> dict[str, Floats]:
        return {}

    def _own_estimates(self) -> Floats:
        # An undefined function gives a lone NaN, whatever its shape.
        return np.array(np.broadcast_arrays(*(run.estimate for run in self.runs)))


class JoinedRows(MergedRuns):
    """Runs whose observations are all at hand, and go end to end into an empty store."""

    averaged = False

    def __init__(self, runs: Sequence[RunSummary], empty: "Store") -> None:
        super().__init__(runs)
        self.rows = np.concatenate([run.parts["rows"] for run in runs])
        empty.extend(self.rows)
        self._store = empty
        self.estimate = empty.whole(self.n)
        self.shift = empty.quantile_shift()
        self.bound = empty.jump_margin()

    @cached_property
    @np.errstate(all="ignore")
    def influence(self) -> Floats:
        if self._totals is None:
            return self._influence_of_function()
        means = np.array([totals[-1] for totals in self._totals]) / self.lengths[:, None]
        return means - average(means, self.lengths)

    def _influence_of_function(self) -> Floats:
        """A run's own estimate stands in. If it is short or undefined, the jackknife does."""
        whole = self.estimate.ravel()
        own = self._own_estimates().reshape(len(self.runs), -1)
        # About the joined estimate, so that the runs' bias widens the interval.
        found = (own - whole)[:, : whole.size]
        poor = (self.lengths < _FEWEST_FOR_OWN) | ~np.isfinite(found).all(axis=1)
        if len(self.runs) < 2 or not poor.any():
            return found
        for at, run in enumerate(self.runs):
            # Each goes from the head of the store to its end, so all are in order again at last.
            self._store.drop(run.n)
            if poor[at]:
                without = self._store.whole(self.n - run.n).ravel()
                found[at] = (whole - without)[: whole.size] * (self.n / run.n - 1)
            self._store.extend(run.parts["rows"])
        return found

    def batch_influence(self, run: int, store: "Store", layout: Layout) -> Floats | None:
        return None if self._totals is None else batch_means(self._totals[run], 1, layout)

    def _parts(self) -> dict[str, Floats]:
        return {"rows": self.rows}

    @cached_property
    def _totals(self) -> list[Floats] | None:
        """The running totals of each run's influence values; None for a user's function."""
        values = self._store.influence(self.n, 1) if self._store.block_size == 1 else None
        if values is None:
            return None
        seams = self.lengths[:-1].cumsum().astype(int)
        # About one value for all, so that the totals lose no digits to a common level.
        return [each.cumsum(axis=0) for each in np.split(values - values[0], seams)]


def batch_means(totals: Floats, block_size: int, layout: Layout) -> Floats:
    """The mean of each batch, from the running totals of the blocks' means."""
    size = layout.size // block_size
    starts = np.arange(layout.batches) * (layout.offset // block_size)
    before = np.where(starts[:, None] > 0, totals[starts - 1], 0)
    return np.asarray((totals[starts + size - 1] - before) / size)
