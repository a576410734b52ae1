"""The statistic on the observations of several streams, and how their stretches move it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._types import Floats, Shape
from ..batching.layout import Layout, power_of_two_below
from ..inference.pooled import RunBatches
from ..inference.pooled_quantiles import PooledCells, has_no_tail
from ..inference.pooled_sums import PooledSums, lag_of, sums_of
from ..stores.base import QuantileShift, Store
from ..stores.bounded.cells import COUNT, HIGH, LOW
from ..stores.bounded.store import BoundedStore
from ..stores.ordered.store import OrderedStore
from ..stores.sums.store import SumStore

_STARTS = 16  # of batches, at least, within one batch's length; as good as full overlap


class JoinedRuns(ABC):
    """Several runs as one sample.

    The mean of all their influence values errs as `estimate` does, so those can be pooled as a
    mean is. Unlike a batch's own estimate, they mean something however short the batch is.
    """

    estimate: Floats
    bound: Floats | float = 0.0  # on the error of an approximate estimate
    shift: QuantileShift | None = None  # for a quantile, whose influence is in shares
    lag = 0  # how many fewer influence values than observations a stretch has

    def __init__(self, stores: Sequence[Store]) -> None:
        self._extents = [(store.count, store.block_size) for store in stores]

    @abstractmethod
    def _influence(self, run: int, layout: Layout) -> Floats:
        """The mean on each batch, with a column for each component."""

    def lengthened(self, run: int, layout: Layout, size: int) -> Layout:
        """A run's batches, made at least this long. Past half of the run, it is one batch."""
        n = self._extents[run][0]
        if size <= layout.size:
            return layout
        if 2 * size > n:
            return Layout(n, n, 1)
        return Layout.within(n, size, power_of_two_below(size // _STARTS))

    @np.errstate(all="ignore")
    def batches(self, run: int, layout: Layout) -> RunBatches:
        """Those of one run's influence values, as near to this layout as its blocks allow."""
        n, block = self._extents[run]
        size, offset = (-(-x // block) * block for x in (max(layout.size, 1 + self.lag), layout[1]))
        layout, whole = Layout.within(n, size, offset), Layout(n, n, 1)
        spanned = mean = self._influence(run, whole)[0]
        if layout.batches < 2:
            layout, values = whole, mean[None]
        else:
            spanned = self._influence(run, Layout(layout.span, layout.span, 1))[0]
            values = self._influence(run, layout)
        errors = values - spanned
        unit = np.where(errors.any(axis=0), abs(errors).max(axis=0), 1)  # squares may overflow
        layout = layout._replace(size=layout.size - self.lag)
        gap, rms = errors.mean(axis=0), unit * (errors / unit).std(axis=0)
        return RunBatches(n - self.lag, layout, mean, spanned, gap, rms)


class JoinedSums(JoinedRuns):
    """Runs of a statistic that is made of sums."""

    def __init__(self, stores: Sequence[SumStore]) -> None:
        super().__init__(stores)
        self._stores, self.lag = stores, lag_of(stores[0])
        self._sums = PooledSums(stores[0], [sums_of(store, store.count) for store in stores])
        self.estimate = self._sums.estimate()

    def _influence(self, run: int, layout: Layout) -> Floats:
        return self._sums.batch_influence(self._stores[run], layout)


class JoinedOrder(JoinedRuns):
    """Runs of a statistic that is made of order statistics."""

    def __init__(self, stores: Sequence[BoundedStore], observation: Shape) -> None:
        super().__init__(stores)
        formula = stores[0].formula
        if any(store.approximation for store in stores):
            columns = [
                np.hstack([store.cells(column) for store in stores])
                for column in range(math.prod(observation))
            ]
            pooled = PooledCells(formula, columns)
            self.estimate = pooled.estimate.reshape((*formula.shape, *observation))
            levels = pooled.levels
            if formula.summed:
                self.bound = pooled.bound
            else:  # a shift errs outward by itself
                self.shift, levels = pooled.shift, _nearer_edges(formula.shares, levels, columns)
            series = [store.influence_at(levels) for store in stores]
        else:
            joined = OrderedStore(formula, observation)
            joined.extend(np.concatenate([store.rows for store in stores]))
            self.estimate, self.shift = joined.whole(joined.count), joined.quantile_shift()
            seams = np.cumsum([store.count for store in stores[:-1]])
            series = np.split(joined.influence(joined.count, 1), seams)
            if has_no_tail(formula, joined.count) and not joined.constant().all():
                self.bound = math.inf
        # About one value for all, so that the running totals lose no digits to a common level.
        self._totals = [np.cumsum(each - series[0][0], axis=0) for each in series]

    def _influence(self, run: int, layout: Layout) -> Floats:
        totals, block = self._totals[run], self._extents[run][1]
        size, starts = layout.size // block, np.arange(layout.batches) * (layout.offset // block)
        before = np.where(starts[:, None] > 0, totals[starts - 1], 0)
        return np.asarray((totals[starts + size - 1] - before) / size)


def _nearer_edges(shares: Sequence[float], levels: Floats, columns: Sequence[Floats]) -> Floats:
    """Where values tie with a quantile, the nearer edge of the tie is in doubt."""
    edges = levels.copy()
    for (i, column), level in np.ndenumerate(levels):
        cells = columns[column]
        sides = np.array([cells[HIGH] > level, cells[LOW] >= level]) @ cells[COUNT]
        sides /= cells[COUNT].sum()
        above, reached = abs(sides - (1 - shares[i])) + (sides % 1 == 0)
        if reached < above:
            edges[i, column] = np.nextafter(level, -math.inf)
    return edges
