"""An order statistic of several runs together, from the cells of each."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from ..._native import shifted_rank
from ..._types import Floats, Shape
from ...batching.layout import Layout
from ..base import Store
from ..merging import MergedRuns, RunSummary, batch_means
from ..ordered.formula import OrderFormula
from . import lookup
from .cells import COUNT, HIGH, LOW, MEAN, grouped, ranked, singles
from .rank_samples import ranks_round

if TYPE_CHECKING:
    from .store import BoundedStore


def cell_sample(values: Floats, shares: Sequence[float]) -> Floats:
    """Cells with their means: one for each value near a quantile, and larger ones further off."""
    starts = np.unique([ranks_round(p, len(values)) for p in shares])
    return grouped(singles(np.sort(values), True), starts)


def cell_parts(columns: Sequence[Floats]) -> dict[str, Floats]:
    """The cells of each column of the data, as the parts of a `RunSummary`."""
    return {f"cells {at}": cells for at, cells in enumerate(columns)}


def has_no_tail(formula: OrderFormula, n: int) -> bool:
    """Whether a mean beyond a quantile has none of n values beyond it, and so shows no error."""
    return formula.summed and formula.ranks(n) == [n]


class MergedCells(MergedRuns):
    """Runs that each give their cells, or else their rows. `estimate` errs by at most `bound`."""

    averaged = False

    @np.errstate(all="ignore")
    def __init__(
        self, runs: Sequence[RunSummary], formula: OrderFormula, observation: Shape
    ) -> None:
        super().__init__(runs)
        self._formula = formula
        width = math.prod(observation)
        self._by_run = [[self._cells_of(run, at) for at in range(width)] for run in runs]
        self._columns = [np.hstack(cells) for cells in zip(*self._by_run, strict=True)]
        self._totals: dict[int, Floats] = {}

        ranks = formula.ranks(self.n)
        readings = [lookup.read(cells, np.array(ranks)) for cells in self._columns]
        lower = np.array([each.lower for each in readings]).T
        upper = np.array([each.upper for each in readings]).T
        error = upper / 2 - lower / 2
        self._levels = lower + error  # what influence is measured from, by rank and column
        if formula.summed:
            found, _, excess, hidden = readings[0]
            excess = excess - (self.n - ranks[-1]) * (found[-1] - found[0])
            estimate = found[0] + excess / formula.divisor(self.n)
            error = hidden / formula.divisor(self.n)
            self.bound = np.ravel(error)
        else:
            estimate = self._levels
            self._levels = self._nearer_edges(estimate)
            self.shift = self._shifted  # it errs outward, so no bound is needed
        self.estimate = np.reshape(estimate, (*formula.shape, *observation))
        self.exact = not np.any(error)

    def _cells_of(self, run: RunSummary, column: int) -> Floats:
        if "rows" in run.parts:
            return singles(run.parts["rows"][:, column], self._formula.summed)
        return run.parts[f"cells {column}"]

    def _nearer_edges(self, quantiles: Floats) -> Floats:
        """The levels above which to count a share: just below a quantile, if the share that
        includes its ties is nearer to 1 − p than the share without them.
        """
        edges = quantiles.copy()
        for (i, column), level in np.ndenumerate(quantiles):
            cells = self._columns[column]
            sides = np.array([cells[HIGH] > level, cells[LOW] >= level]) @ cells[COUNT] / self.n
            above, reached = abs(sides - (1 - self._formula.shares[i])) + (sides % 1 == 0)
            if reached < above:
                edges[i, column] = np.nextafter(level, -math.inf)
        return edges

    def _shifted(self, by: Floats) -> Floats:
        found = np.copysign(math.inf, by).reshape(self._levels.shape)
        for (i, column), share in np.ndenumerate(by.reshape(found.shape)):
            if (rank := shifted_rank(self._formula.shares[i], share, self.n)) is not None:
                end = LOW if np.signbit(share) else HIGH
                found[i, column] = ranked(self._columns[column], end, np.array([rank]))[0]
        return found.ravel()

    @cached_property
    @np.errstate(all="ignore")
    def influence(self) -> Floats:
        if has_no_tail(self._formula, self.n) and np.ptp(self._columns[0][: HIGH + 1]):
            return np.full((len(self.runs), 1), math.nan)
        totals = np.array([self._total_influence(columns) for columns in self._by_run])
        return np.asarray(totals / self.lengths[:, None] - totals.sum(axis=0) / self.n)

    def _total_influence(self, columns: Sequence[Floats]) -> Floats:
        """Of one run, for each component."""
        if self._formula.summed:
            (cells,) = columns
            return cells[COUNT] @ next(self._formula.influence(cells[MEAN][:, None], self._levels))
        totals = np.empty(self._levels.shape)
        for (i, column), level in np.ndenumerate(self._levels):
            cells = columns[column]
            middles = cells[LOW] + (cells[HIGH] / 2 - cells[LOW] / 2)
            totals[i, column] = cells[COUNT] @ (middles > level)
        return totals.ravel()

    def batch_influence(self, run: int, store: Store, layout: Layout) -> Floats:
        if run not in self._totals:
            blocks = cast("BoundedStore", store).influence_at(self._levels)
            self._totals[run] = blocks.cumsum(axis=0)
        return batch_means(self._totals[run], store.block_size, layout)

    def _parts(self) -> dict[str, Floats]:
        return cell_parts(self._columns)
