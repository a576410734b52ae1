"""The average course of some replications, in stretches that are laid from their start.

The stretches are the same for runs of any length: there are four to each doubling.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._state import Saved, State
from .._types import Counts, Floats
from ..batching.layout import power_of_two_below
from ..inference.pooled import norm
from ..stores.merging import average

_PER_DOUBLING = 4
_SHORTEST_CUT = 1 / 32  # of the longest run; shorter cuts would save little
_MOST_WATCHED = 64  # columns, evenly spaced; this bounds the cost


@lru_cache(maxsize=1024)
def stretch_edges(length: int) -> Counts:
    """0, 1, … 8, 10, 12, 14, 16, 20 and so on, to the first that reaches `length`."""
    edges = [0]
    while edges[-1] < length:
        edges.append(edges[-1] + power_of_two_below(edges[-1] // _PER_DOUBLING))
    return np.array(edges)


def possible_cuts(longest: int) -> list[int]:
    """For runs of at most this length. It has all that a longer run allows below that length."""
    edges = stretch_edges(longest)[1:-1]
    return [0, *edges[edges >= _SHORTEST_CUT * longest].tolist()]


class Profile(NamedTuple):
    """The course of some runs together. Each array has a column for each series that is watched."""

    means: Floats  # of each stretch
    counts: Floats  # of the observations in each stretch
    spread: Floats  # the standard deviation within a run, past its first quarter
    longest: int

    @classmethod
    def joined(cls, profiles: Sequence["Profile"]) -> "Profile":
        means, counts = aligned(profiles)
        total = counts.sum(axis=0)
        level = profiles[0].means[0]
        sums = ((means - level) * counts[..., None]).sum(axis=0)
        spread = norm(np.array([x.spread for x in profiles]), counts.sum(axis=1) / total.sum())
        longest = max(each.longest for each in profiles)
        return cls(level + sums / np.maximum(total, 1)[:, None], total, spread, longest)

    def state(self) -> State:
        return self._asdict()

    @classmethod
    def restore(cls, saved: Saved) -> "Profile":
        means = saved.array("means", None, None)
        counts = saved.array("counts", len(means))
        return cls(means, counts, saved.array("spread", means.shape[1]), saved.count("longest"))


def aligned(profiles: Sequence[Profile]) -> tuple[Floats, Floats]:
    """The means and the counts, by profile and stretch. Past the end of a run, the count is 0."""
    stretches = max(len(each.counts) for each in profiles)
    means = np.empty((len(profiles), stretches, profiles[0].means.shape[1]))
    means[:] = profiles[0].means[0]
    counts = np.zeros((len(profiles), stretches))
    for at, each in enumerate(profiles):
        means[at, : len(each.counts)] = each.means
        counts[at, : len(each.counts)] = each.counts
    return means, counts


def profile_of(series: Floats, lengths: Sequence[int], unit: int = 1) -> Profile:
    """Of runs laid end to end, with so many rows each. A row is the mean of `unit` observations."""
    longest = max(lengths) * unit
    rows_before = -(-stretch_edges(longest) // unit)
    ends = np.cumsum(lengths)[:, None]
    starts = ends - np.array(lengths)[:, None]
    found = profile_between(series, np.minimum(starts + rows_before, ends), longest)
    return found._replace(counts=found.counts * unit)


@np.errstate(all="ignore")
def profile_between(series: Floats, bounds: Counts, longest: int) -> Profile:
    """`bounds` gives the row of the series at which each run reaches each of `stretch_edges`."""
    # A row for each series, since NumPy is many times slower down a few columns.
    rows = np.ascontiguousarray(series.T[:: -(-series.shape[1] // _MOST_WATCHED)])
    # About one of its values and over its size, so that squares neither overflow nor lose digits.
    level = rows[:, -1]
    centred = rows - level[:, None]
    scale = np.maximum(centred.max(axis=1), -centred.min(axis=1))
    centred /= np.where(scale > 0, scale, 1)[:, None]
    counts = np.diff(bounds).sum(axis=0).astype(float)
    sums = _sums_between(centred, bounds).sum(axis=0)
    means = level + scale * (sums / np.maximum(counts, 1)[:, None])

    starts = bounds[:, 0]
    ends = bounds[:, -1]
    late = np.column_stack([starts + (ends - starts) // 4, ends])[ends > starts]
    sizes = np.diff(late).astype(float)
    late_means = _sums_between(centred, late)[:, 0] / sizes
    variances = _sums_between(centred * centred, late)[:, 0] / sizes - late_means**2
    spread = scale * np.sqrt(np.maximum(average(variances, sizes[:, 0]), 0))
    return Profile(means, counts, spread, longest)


def _sums_between(rows: Floats, bounds: Counts) -> Floats:
    """By run, stretch and series. The bounds of all the runs are in order."""
    flat = bounds.ravel()
    inside = flat < rows.shape[1]
    sums = np.zeros((len(flat), len(rows)))
    sums[inside] = np.add.reduceat(rows, flat[inside], axis=1).T
    sums[:-1][flat[1:] == flat[:-1]] = 0  # reduceat gives an empty stretch its next value
    return sums.reshape(*bounds.shape, -1)[:, :-1]
