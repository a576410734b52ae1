"""The statistics of periodic columns."""

import math
from collections.abc import Mapping

from .._types import Floats
from ..readers.options import quoted
from ..statistics import Statistic
from ..statistics.circular import CircularMean
from ..statistics.names import short_name
from .inputs import NamedInput

_WIDEST_RADIANS = 1.01 * math.tau  # room for ends that were rounded, as -3.15 and 3.15 are


def for_period(
    asked: Mapping[str, Statistic], column: str, period: float, source: NamedInput
) -> dict[str, Statistic]:
    """The statistics of a column that the file declares periodic. What differs is told."""
    circular = CircularMean(period)
    chosen: dict[str, Statistic] = {}
    span = "2π" if period == math.tau else f"{period:.12g}"
    declared = f"column {quoted(column)} is declared periodic, with period {span}"
    for label, statistic in asked.items():
        if label in ("mean", "circmean"):
            chosen[short_name(circular)] = circular
            if label == "mean":
                source.warn(f"{declared}, so its mean is the circular mean")
            continue
        chosen[label] = statistic
        if not (isinstance(statistic, CircularMean) and math.isclose(statistic.period, period)):
            source.warn(f"{declared}; its {label} takes no account of that, and may mislead")
    return chosen


def widened(span: list[float], angles: Floats, column: str, source: NamedInput) -> list[float]:
    """The least and the greatest value so far, of a column that is periodic or holds radians.

    One that is declared periodic comes here for a weighted mean, which is wrong if it wraps.
    """
    if not len(angles := angles[angles < math.inf]):  # infinity marks a gap under --paired
        return span
    low, high = min([float(angles.min()), *span]), max([float(angles.max()), *span])
    if column in source.periods:
        if high - low > source.periods[column] / 2:
            raise source.fault(
                f"column {quoted(column)} is declared periodic and runs from {low:.6g} to "
                f"{high:.6g}, so its weighted mean would be wrong; leave out --weight for its "
                f"circular mean, or name other columns with -c"
            )
    elif high - low > _WIDEST_RADIANS:
        raise source.fault(
            f"column {quoted(column)} runs from {low:.6g} to {high:.6g}, which is more than the 2π "
            f"of -s circmean; give the period, as in -s circmean360 for degrees"
        )
    return [low, high]
