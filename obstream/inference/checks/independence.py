"""The error of a statistic of independent observations, and whether they are independent."""

import math

import numpy as np

from ..._types import Floats, Marks
from ...stores.kept import standard_deviations
from ..evidence import Evidence
from .fit import FITTED_UNITS, TUNING, Reliability
from .patterns import allowance

# A run that stops when Student's interval first looks narrow misses too often on skewed results,
# so the half-width is widened by (1 + PER_INVERSE_N / n)(1 + PER_LEAN · the mean's skewness).
# `python -m benchmarks.calibrate_stopping` shows what these and their multiples give.
PER_INVERSE_N, PER_LEAN = 9.0, 0.3
_CHANCE = 3.5  # normal deviates: a rule looks many times, and independent data should pass them all


def influence_values(evidence: Evidence) -> Floats:
    """The statistic's influence, by observation while the run is short, and then by block."""
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    stop = evidence.n if unit == 1 else stop
    found = evidence.influence(stop, unit)
    return _function_values(evidence, stop, unit) if found is None else found


def _function_values(evidence: Evidence, stop: int, unit: int) -> Floats:
    """A function has no influence values. Its estimates on about √n blocks take their place."""
    size = unit * math.ceil(min(max(math.sqrt(stop), 2 * evidence.traits.least), stop // 2) / unit)
    found = evidence.store.estimates(0, size, size, stop // size).reshape(stop // size, -1)
    return np.broadcast_to(found, (len(found), evidence.estimate().size))


@np.errstate(all="ignore")
def of_values(values: Floats) -> Reliability:
    """Of the mean of independent rows."""
    centred = values - values[0]
    scale = abs(centred).max(axis=0)
    centred /= np.where(scale > 0, scale, 1)
    centred -= centred.sum(axis=0) / len(values)
    squares = centred * centred
    total = squares.sum(axis=0)
    lean = np.fmax(abs((squares * centred).sum(axis=0)) / total**1.5, 0)
    error = scale * np.sqrt(total / (len(values) * (len(values) - 1)))
    return of_error(error, lean, len(values))


def of_error(error: Floats, lean: Floats, count: int) -> Reliability:
    """From the standard error and the skewness of the mean of so many independent results."""
    excess = (1 + PER_INVERSE_N / count) * (1 + PER_LEAN * lean) - 1
    sizes, zeros = np.full(len(error), float(count)), np.zeros(len(error))
    return Reliability(error, excess, sizes, zeros, (lean / TUNING.most_lean) ** 2)


@np.errstate(all="ignore")
def dependent(evidence: Evidence) -> Marks:
    """For each series: whether neighbours' ranks are correlated, or blocks vary too much."""
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    blocks, single = evidence.store.series(stop, unit)
    count, most = len(blocks), _CHANCE + allowance(blocks.shape[1])
    ranks = np.column_stack([centred_ranks(column) for column in blocks.T])
    correlation = (ranks[1:] * ranks[:-1]).sum(axis=0) / (ranks * ranks).sum(axis=0)
    # Where nearly all values tie, one chance pair of the others would pass for a correlation.
    varied = (blocks != np.median(blocks, axis=0)).sum(axis=0) ** 2 >= 4 * count
    linked = varied & (abs(np.arctanh(correlation + 1 / count)) * math.sqrt(count - 3) > most)
    excess = unit * (standard_deviations(blocks) / single) ** 2
    return np.asarray(
        linked | (varied & (unit > 1) & (excess > 1 + 2 * most * math.sqrt(2 / count)))
    )


def centred_ranks(values: Floats) -> Floats:
    """About their mean. Ties share a rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") - len(values)) / 2
