"""A store's influence values in the units of its statistic, so that two can be subtracted."""

import math

import numpy as np

from .._types import Floats
from ..batching.sliding_array import SlidingArray
from .base import Store
from .kept import standard_deviations, unit_means
from .merging import QuantileShift
from .ordered.store import OrderedStore
from .sums.store import SumStore

_PARTS = 16  # of a run, whose spread gives a rough standard error
# A quantile's slope is taken over so many standard errors each way: about what an interval spans.
_REACH = 2.0
# Where a jump is looked for, in standard errors: as far as any interval or boundary reaches.
_STEPS = np.linspace(-3.5, 3.5, 9)


def influence_of(store: Store, stop: int, unit: int) -> Floats | None:
    """Unit means of a series whose mean errs as the statistic does; None for a function.

    For a quantile they are in shares.
    """
    if isinstance(store, SumStore) and not store.formula.linear:
        return store.jackknife(stop, unit)
    return store.influence(stop, unit)


@np.errstate(all="ignore")
def influence_in_values(store: Store, stop: int, unit: int) -> Floats | None:
    """The same, but in values for a quantile too."""
    found, shift = influence_of(store, stop, unit), store.quantile_shift()
    if found is None or shift is None:
        return found
    if isinstance(store, OrderedStore) and store.approximation is None and stop < store.count:
        # Later observations must have no say, or the result would depend on when it was read.
        rows = store.rows[:stop]
        shift = OrderedStore(store.formula, rows.shape[1:], SlidingArray(rows)).quantile_shift()
        assert shift is not None
    return found * slope(shift, rough_error(found))


def rough_error(influence: Floats) -> Floats:
    parts = unit_means(np.ascontiguousarray(influence), max(1, len(influence) // _PARTS))
    return standard_deviations(parts) / math.sqrt(len(parts))


@np.errstate(all="ignore")
def jump(shift: QuantileShift, error: Floats) -> Floats:
    """How far a quantile may move at a stroke, as one of whole numbers does; 0 if it is smooth.

    Its slope says nothing of that, and common random numbers do not cancel it.
    """
    steps = np.diff([shift(each * error) for each in _STEPS], axis=0)
    steps = np.where(np.isfinite(steps), steps, 0)
    return np.where(2 * steps.max(axis=0) >= steps.sum(axis=0), steps.max(axis=0), 0)


@np.errstate(all="ignore")
def slope(shift: QuantileShift, error: Floats) -> Floats:
    """How far a quantile moves for each share of the data, given its standard error in shares."""
    reach, centre = _REACH * error, shift(np.zeros_like(error))
    sides = np.array([shift(reach) - centre, centre - shift(-reach)])
    known = np.isfinite(sides)  # one side may reach past the data
    return np.where(reach > 0, np.where(known, sides, 0).sum(axis=0) / known.sum(axis=0) / reach, 0)
