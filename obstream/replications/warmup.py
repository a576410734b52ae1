"""One warm-up from all the replications.

Replications share their start-up bias, and the interval shrinks round it. Their average shows the
transient, and its standard error is exact, since they are independent. So the cut goes beyond the
last stretch of that average which differs from all that follows it. More replications show more of
the transient, so the cut grows with the precision.

τ is the correlation time: how many observations are worth one independent one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._types import Counts, Floats
from ..inference.checks.patterns import allowance
from .stretches import Profile, aligned, possible_cuts, stretch_edges

# These are judgements. `python -m benchmarks.coverage runs_that_end` measures what they give.
_LEAST_KEPT = 0.2  # of the observations
_WINDOW = 2  # stretches are tested so many at a time
# Normal deviates: to show a transient, to follow it further, and to put a late change beyond doubt.
_SHOWS, _FOLLOWS, _BEYOND_DOUBT = 3.3, 2.3, 7.0
# What lies beyond the visible transient is still a bias. So the cut is this many times as long,
# and at least this many correlation times longer.
_TIMES_VISIBLE = 1.7
_TAUS_CUT = 1.5
_TAUS_TO_SETTLE = 3  # that a run must have left after the visible transient
# τ cannot be measured in runs hardly longer than it. Their means then hold this share of the
# variance, and τ comes out at over this share of their length.
_UNMIXED_VARIANCE = 0.35
_UNMIXED_TAU = 1 / 8
# Shares of a run: τ and that variance are measured past the first, and τ compares the two parts
# either side of the second, which are about equal once it is rounded up to an edge.
_EARLY, _MIDDLE = 0.25, 0.56
# A change beyond doubt, this late and this many correlation times long, is no relaxation but
# the model's own timetable, as in a day with a rush hour.
_LATE = 3 / 8
_TAUS_OF_A_TIMETABLE = 12
_STILL_MOVING = 0.6  # of the run: a change beyond doubt this late leaves no steady state in sight
_SHORTEST_CUT_RUN = 16  # observations; a shorter run cannot show that it has settled
_ROUNDING = 1e-13

TOO_SHORT_TO_SETTLE = (
    "the runs are too short to settle; make them longer, or pass terminating=True if all of each "
    "one counts"
)


class Settling(NamedTuple):
    """How many observations to cut from the start of each run, and whether that is enough."""

    cut: int
    settled: bool = True  # if not, the cut is the longest that is allowed
    still_moving: bool = False  # whether the runs show no sign of a steady state at all


class _Tails:
    """For each profile and each edge: the total and the count of all that lies beyond the edge."""

    @np.errstate(all="ignore")
    def __init__(self, profiles: Sequence[Profile]) -> None:
        means, counts = aligned(profiles)
        whole = Profile.joined(profiles)
        self.level = means[0, 0]
        deviations = means - self.level
        scale = abs(deviations).max(axis=(0, 1))
        self.scale = np.where(scale > 0, scale, 1)
        self.variance = (whole.spread / self.scale) ** 2  # of single observations, within a run
        self.longest = whole.longest
        self.edges = stretch_edges(whole.longest)
        self._totals = _from_the_end(deviations / self.scale * counts[..., None])
        self._counts = _from_the_end(counts[..., None])
        self.left = self._counts.sum(axis=0)[:, 0]  # observations beyond each edge
        self.shares = counts.sum(axis=1) / self.left[0]

    @np.errstate(all="ignore")
    def contrasts(self, starts: Counts, ends: Counts) -> tuple[Floats, Floats]:
        """The mean between two edges less the mean beyond them, and the variance of that."""
        totals = self._totals
        counts = self._counts
        inside, inside_errors = _ratio(
            totals[:, starts] - totals[:, ends], counts[:, starts] - counts[:, ends]
        )
        beyond, beyond_errors = _ratio(totals[:, ends], counts[:, ends])
        squares = (inside_errors - beyond_errors) ** 2
        return inside - beyond, np.tensordot(1 / (1 - self.shares), squares, axes=1)

    @np.errstate(all="ignore")
    def share_between_runs(self, edge: int, length: float) -> Floats:
        """Of the variance beyond an edge: the share that is of the runs' own means."""
        errors = _ratio(self._totals[:, edge], self._counts[:, edge])[1]
        runs = self.left[0] / length
        between = runs * ((1 / (1 - self.shares)) @ errors**2)
        return np.where(between > 0, between / (between + self.variance), 0)

    def edge_at(self, share: float) -> int:
        """The first that has this share of the observations before it."""
        return int(np.argmax(self.left <= (1 - share) * self.left[0]))


def _from_the_end(values: Floats) -> Floats:
    totals = np.zeros((values.shape[0], values.shape[1] + 1, values.shape[2]))
    totals[:, :-1] = values[:, ::-1].cumsum(axis=1)[:, ::-1]
    return totals


def _ratio(totals: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The mean over all the profiles, and what each adds to its error."""
    count = counts.sum(axis=0)
    mean = totals.sum(axis=0) / count
    return mean, (totals - mean * counts) / count


def settling_of(profiles: Sequence[Profile], comparisons: int = 1) -> Settling:
    """From the profiles of independent tasks. `comparisons` is how many such searches are made."""
    if len(profiles) < 2:
        return Settling(0)
    tails = _Tails(profiles)
    last = _last_edge(tails.left)
    if not last:
        return Settling(0)
    taus = _correlation_times(tails, last)
    ends, deviates = _deviates(tails, last, taus)
    shown = deviates > _SHOWS + allowance(comparisons * deviates.shape[1])
    if not shown.any():
        return Settling(0)

    columns = shown.any(axis=0)
    follows = deviates[:, columns].max(axis=1) > _FOLLOWS + allowance(int(columns.sum()))
    window = np.flatnonzero(shown.any(axis=1))[-1]
    while window + 1 < len(ends) and follows[window + 1]:
        window += 1
    visible = int(ends[window])
    tau = float(taus[columns].max())
    length = tails.edges[last] / (1 - tails.left[last] / tails.left[0])  # of a typical run

    relaxed = visible + _TAUS_CUT * tau
    certain = ends[deviates.max(axis=1) > _BEYOND_DOUBT].max(initial=0)
    timetable = certain > max(_LATE * length, _TAUS_OF_A_TIMETABLE * tau)
    late_change = certain > _STILL_MOVING * length
    if timetable or late_change or relaxed > length or length < _SHORTEST_CUT_RUN:
        return Settling(allowed_cut(profiles, math.inf), settled=False, still_moving=True)
    between = tails.share_between_runs(min(tails.edge_at(_EARLY), last), length)[columns].max()
    unmixed = between > _UNMIXED_VARIANCE and tau > _UNMIXED_TAU * length
    if unmixed or window + 1 == len(ends) or visible + _TAUS_TO_SETTLE * tau > length:
        return Settling(allowed_cut(profiles, math.inf), settled=False)
    return Settling(allowed_cut(profiles, max(_TIMES_VISIBLE * visible, relaxed)))


def allowed_cut(profiles: Sequence[Profile], wanted: float) -> int:
    """The shortest possible cut of at least that length, or else the longest that leaves enough."""
    if not profiles or not wanted:
        return 0
    longest = max(each.longest for each in profiles)
    counts = aligned(profiles)[1].sum(axis=0)
    most = stretch_edges(longest)[_last_edge(counts[::-1].cumsum()[::-1])]
    cuts = [cut for cut in possible_cuts(longest) if cut <= most]
    return next((cut for cut in cuts if cut >= wanted), cuts[-1])


def _last_edge(left: Floats) -> int:
    """The last at which a cut leaves enough, given how many observations lie beyond each."""
    return int(np.flatnonzero(left >= _LEAST_KEPT * left[0])[-1])


@np.errstate(all="ignore")
def _correlation_times(tails: _Tails, last: int) -> Floats:
    """How many observations are worth one independent one, for each series.

    It comes from a contrast within each run, which a level that is the run's own does not swell.
    """
    end = min(tails.edge_at(_MIDDLE), last)
    start = min(tails.edge_at(_EARLY), end - 1)
    variance = tails.contrasts(np.array([start]), np.array([end]))[1][0]
    inside = tails.left[start] - tails.left[end]
    if_independent = tails.variance * (1 / inside + 1 / tails.left[end])
    return np.where(if_independent > 0, np.maximum(variance / if_independent, 1), 1)


@np.errstate(all="ignore")
def _deviates(tails: _Tails, last: int, taus: Floats) -> tuple[Counts, Floats]:
    """Where each window ends, and by how many normal deviates it differs from all that follows."""
    from scipy.special import ndtri, stdtr

    starts = np.arange(max(1, last - _WINDOW + 1))
    ends = np.minimum(starts + _WINDOW, last)
    gaps, variances = tails.contrasts(starts, ends)
    # A window that has met no rare event shows no variance. So it gets at least half of what the
    # mean of a steady series would have.
    widths = (tails.edges[ends] - tails.edges[starts])[:, None]
    counts = (tails.left[starts] - tails.left[ends])[:, None]
    steady = tails.variance / counts * widths / (1 + (widths - 1) / taus)
    student = abs(gaps) / np.sqrt(np.maximum(variances, steady / 2))
    freedom = max(1, 1 / (tails.shares @ tails.shares) - 1)
    deviates = -ndtri(stdtr(freedom, -student))
    real = abs(gaps) > _ROUNDING * (1 + abs(tails.level) / tails.scale)
    return tails.edges[ends], np.where(real & (counts > 0), deviates, 0)
