"""The results of independent tasks, put together as the evidence for a goal."""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.checks import patterns
from ..inference.checks.findings import (
    HEAVY_TAIL,
    NEAR_ZERO,
    SKEWED,
    THIN_TAIL,
    TOO_FEW,
    UNVARIED,
    Finding,
    length_findings,
    near_zero,
    tail_findings,
    with_rare_events,
)
from ..inference.checks.fit import FITTED_UNITS, Reliability, fit
from ..inference.checks.independence import PER_LEAN, of_error
from ..inference.checks.patterns import allowance
from ..inference.checks.stopping import CheckedInterval, checked_interval
from ..inference.ends import ends
from ..inference.methods.anytime import LEAST_MEMORY, Anytime, boundary, boundary_for_replications
from ..results import Interval
from ..statistics import Statistic
from ..statistics.base import merge_runs, traits_of
from ..stopping.goal import Judgement, RunSoFar
from ..stores.merging import QuantileShift
from .tasks import TaskResult

DRIFTING = "the runs are still settling, or drifting"
DISAGREEING = "the runs disagree with each other"
_PARTS = 8  # of a run, for comparing runs; shorter parts would not outlast the correlation
# A normal deviate, passed by chance once in 100 times. A first part this far out biases the
# estimate by 2.6/√(_PARTS − 1) standard errors, which is about one.
_MOST_DRIFT = 2.6
_FIRST_PART_CHANCE = 0.01  # a bound; the true chance is several times less


def runs_too_short(judgement: Judgement) -> bool:
    """Skew is cured by more observations, however they are split into runs."""
    return bool(judgement.obstacles - {None, SKEWED, HEAVY_TAIL, THIN_TAIL, NEAR_ZERO, UNVARIED})


class ReplicationResults(RunSoFar):
    """The results of all tasks so far, as one run.

    `_offsets` says how each task errs, so that their weighted average errs as the estimate does.
    """

    def __init__(
        self,
        statistic: Statistic,
        results: Sequence[TaskResult],
        n_seen: int,
        terminating: bool | None,
    ) -> None:
        self._results, self._count, self._terminating = results, len(results), terminating
        self._traits = traits_of(statistic)
        self._lengths = np.array([each.n for each in results], float)
        self.n, self.n_seen = int(self._lengths.sum()), n_seen
        self.exact = not any(each.summary and "values" in each.summary.parts for each in results)
        self.averaged = False  # whether the estimate is only the average of the tasks' own
        self._shift: QuantileShift | None = None
        self._unhurried: dict[float, CheckedInterval | None] = {}
        self._estimate = results[0].estimate if results else np.full(self._traits.shape, math.nan)
        if self._count > 1:
            self._merge(statistic)

    def _merge(self, statistic: Statistic) -> None:
        if len(shapes := {each.observation for each in self._results}) > 1:
            raise ValueError(f"simulate must give observations of one shape, not {sorted(shapes)}")
        runs = [each.summary for each in self._results if each.summary]
        self._merged = merged = merge_runs(statistic, shapes.pop(), runs)
        self._estimate, self._offsets, self._shift = merged.estimate, merged.influence, merged.shift
        self.exact, self.averaged = merged.exact, merged.averaged

    def estimate(self) -> Floats:
        return self._estimate

    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        if self._count < 2:
            return None
        return (self._between if self._terminating else self._end_to_end)(level, wanted)

    def _checked_at(self, level: float) -> CheckedInterval | None:
        if level not in self._unhurried:
            room = np.full(self._estimate.size, math.inf)
            self._unhurried[level] = self.checked_interval(level, room)
        return self._unhurried[level]

    def held_up_by(self, level: float, thorough: bool) -> Judgement:
        if (checked := self._checked_at(level)) is None:
            return Judgement(TOO_FEW)
        constant = bool(checked.constant.any())
        return Judgement(checked.obstacle, None, checked.growth_needed, constant)

    @np.errstate(all="ignore")
    def anytime_interval(self, level: float) -> Interval:
        checked, flat = self._checked_at(level), self._estimate.ravel()
        if checked is None or (judged := checked.judged) is None:
            return self.as_interval(self._unbounded(), level, math.inf, Anytime.name)
        miss = 1 - level ** (1 / flat.size)
        if self._terminating:
            t = boundary_for_replications(judged, max(3, checked.layout.batches), miss)
        else:  # the tasks do not say how long a correlation lasts, and a short one costs the most
            t = boundary(judged, self.n / LEAST_MEMORY, miss)
        low, high = ends(flat, t * judged.error, t * judged.error, self._shift)
        low, high = np.where(t < math.inf, [low, high], [[-math.inf], [math.inf]])
        checked = checked._replace(low=low, high=high, t=float(t.max()))
        return self.as_interval(checked, level, math.inf, Anytime.name)

    def task_errors(self) -> tuple[Floats, QuantileShift | None]:
        """What each of two or more tasks adds to the estimate's error; in shares, with a shift."""
        return (self._lengths / self.n)[:, None] * self._offsets, self._shift

    def rise(self) -> Floats:
        """Positive where the runs' later halves lie above their earlier ones, on the whole."""
        runs = [each.blocks for each in self._results if each.blocks is not None]
        halves = [_grouped(blocks, len(blocks) // 2, 2) for blocks in runs if len(blocks) > 1]
        return np.asarray(sum(late - early for early, late in halves))

    @np.errstate(all="ignore")
    def within_over_between(self) -> Floats:
        """The variance within the runs over that between them. It grows with their length."""
        runs = [x.blocks - x.blocks.mean(axis=0) for x in self._results if x.blocks is not None]
        errors = np.vstack(runs) if runs else np.zeros_like(self._offsets)
        within, between = (
            pooled.norm(x, np.full(len(x), 1 / len(x))) for x in (errors, self._offsets)
        )
        return np.asarray((within / between) ** 2)

    def _unbounded(self) -> CheckedInterval:
        room = np.full(self._estimate.size, math.inf)
        return CheckedInterval(Layout(1, 1, 0), math.inf, room, room, room, -room, room, room < 0)

    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        room = np.full(self._estimate.size, math.inf)
        if self._count < 2:
            checked = self._unbounded()
        else:
            # Runs too short to trust may share a bias, but their spread is still a fair measure.
            steady = not (self._terminating or runs_too_short(judgement))
            checked = (steady and self._end_to_end(level, room)) or self._between(
                level, room, False
            )
        return self.as_interval(checked, level, room, "pooled"), checked.half_width

    def _checked(
        self,
        judged: Reliability,
        layout: Layout,
        level: float,
        wanted: Floats,
        independent: bool = False,
    ) -> CheckedInterval:
        flat, n = self._estimate.ravel(), self.n
        checked = checked_interval(judged, layout, level, flat, wanted, self._shift, independent)
        if not self._shift:
            judged = with_rare_events(judged, self._offsets, in_runs=False)
        against = [*length_findings(judged, n), *tail_findings(self._traits, n, self.estimate)]
        return checked.held_up_by([found] if (found := self._denominator()) else against)

    @np.errstate(all="ignore")
    def _denominator(self) -> Finding | None:
        if (column := self._traits.denominator) is None:
            return None
        if (means := self._merged.feature_means(column)) is None:
            return None
        shares = self._lengths / self.n
        errors = (shares * (means - shares @ means))[:, None]
        return near_zero(means, shares @ means, pooled.norm(errors, 1 / (1 - shares))[0])

    @np.errstate(all="ignore")
    def _between(self, level: float, wanted: Floats, stopping: bool = True) -> CheckedInterval:
        """The interval from the spread of the tasks alone. It takes two of them."""
        shares = self._lengths / self.n
        # A few long tasks among many short ones count for few.
        count = max(2, round(1 / (shares @ shares)))
        errors = shares[:, None] * self._offsets
        error = pooled.norm(errors, 1 / (1 - shares))
        error[error <= 1e-300] = 0
        lean = abs(((errors / np.where(error > 0, error, 1)) ** 3).sum(axis=0))
        judged, size = of_error(error, lean, count), max(1, self.n // count)
        if not stopping:  # at a count that the data did not choose, only the skew needs a margin
            judged = judged._replace(excess=PER_LEAN * lean)
        return self._checked(judged, Layout(size, size, count), level, wanted, independent=True)

    @np.errstate(all="ignore")
    def _end_to_end(self, level: float, wanted: Floats) -> CheckedInterval | None:
        """The interval as if the runs were one, so that long batches also show how they differ.

        None if they are too short for that.
        """
        unit = max(each.unit for each in self._results)
        runs, parts = [], []
        for each, offset in zip(self._results, self._offsets, strict=True):
            if each.blocks is None or len(each.blocks) < max(_PARTS, unit // each.unit):
                return None
            errors = each.blocks - each.blocks[0]
            errors = errors - errors.mean(axis=0) + np.zeros_like(offset)
            group = unit // each.unit
            runs.append(_grouped(errors, group, len(errors) // group) + offset)
            size = len(errors) // _PARTS
            parts.append(_grouped(errors, size, _PARTS) * math.sqrt(size * each.unit))
        blocks = np.vstack(runs)
        group = max(1, len(blocks) // FITTED_UNITS)
        found = fit(_grouped(blocks, group, len(blocks) // group), group * unit)
        fitted = len(found.blocks) * found.unit
        judged = found.judged(self._traits.tail).for_length(self.n / fitted)
        checked = self._checked(
            judged, Layout.within(fitted, found.unit, found.unit), level, wanted
        )
        if not (self._shift or checked.obstacle) and patterns.heavy_tails(found).any():
            checked = checked._replace(obstacle=HEAVY_TAIL, growth_needed=1.5)
        obstacle = self._compare(np.array(parts))
        if obstacle and checked.obstacle != NEAR_ZERO:
            return checked._replace(
                obstacle=obstacle, growth_needed=max(1.5, checked.growth_needed)
            )
        return checked

    def _compare(self, parts: Floats) -> str | None:
        """Whether the runs drift or disagree. `parts` is by run, part and component, in σ."""
        freedom = self._count * (_PARTS - 1)
        parts = parts - parts.mean(axis=1, keepdims=True)
        errors = parts.reshape(-1, parts.shape[2])
        inner = pooled.norm(errors, np.full(len(errors), 1 / freedom))
        # What all runs do alike is bias: no number of them averages it away.
        time, weights = np.arange(_PARTS), np.sqrt(self._lengths / self.n)
        for shape in (time == 0) * 1.0, time * 1.0:
            contrast = (shape - shape.mean()) / (shape.std() * math.sqrt(_PARTS))
            scores = contrast @ (parts / np.where(inner > 0, inner, 1))
            noise = np.maximum(1, scores.std(axis=0, ddof=1))
            if (abs(weights @ scores) > noise * (_MOST_DRIFT + allowance(len(inner)))).any():
                return DRIFTING
        if _first_part_stands_out(parts):
            return DRIFTING
        if pooled.disagree(self._offsets, self._lengths, inner, freedom).any():
            return DISAGREEING
        return None

    def identical(self) -> bool:
        """Whether the last two runs vary, and in just the same way."""
        if self._count < 2:
            return False
        one, other = (each.blocks for each in self._results[-2:])
        if one is None or other is None or self._shift:
            return False
        return len(np.unique(one, axis=0)) > _PARTS and np.array_equal(one, other)


def _first_part_stands_out(parts: Floats) -> bool:
    """Whether it is the highest, or the lowest, in far more runs than chance allows.

    The last of a transient is huge in some runs and gone in others, which hides it from a mean.
    """
    first, rest = parts[:, 0], parts[:, 1:]
    share = float(np.mean([first > rest.max(axis=1), first < rest.min(axis=1)], axis=1).max())
    if share <= 1 / _PARTS:
        return False
    # Chernoff's bound on the binomial tail, as a negative logarithm.
    others = (1 - share) * math.log((1 - share) / (1 - 1 / _PARTS)) if share < 1 else 0
    surprise = len(parts) * (share * math.log(share * _PARTS) + others)
    return surprise > math.log(parts.shape[2] / _FIRST_PART_CHANCE)


def _grouped(errors: Floats, size: int, count: int) -> Floats:
    return errors[: size * count].reshape(count, size, -1).mean(axis=1)
