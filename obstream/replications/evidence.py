"""Merged runs, as the evidence for a goal."""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.checks.findings import (
    HEAVY_TAIL,
    NEAR_ZERO,
    SKEWED,
    THIN_TAIL,
    TOO_FEW,
    UNVARIED,
    findings,
)
from ..inference.checks.stopping import CheckedInterval, checked_interval
from ..inference.ends import ends
from ..inference.methods.anytime import LEAST_MEMORY, Anytime, boundary, boundary_for_replications
from ..results import Interval
from ..statistics import Statistic
from ..statistics.base import merge_runs, traits_of
from ..stopping.goal import Judgement, RunSoFar
from ..stores.merging import QuantileShift
from .examinations import AlongRuns, BetweenRuns, RunsExamination, means_of
from .tasks import TaskResult

_FEWEST_DISTINCT = 8  # blocks of two runs, which may otherwise be the same by chance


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
        halves = [means_of(blocks, len(blocks) // 2)[:2] for blocks in runs if len(blocks) > 1]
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

    def _checked(self, runs: RunsExamination, level: float, wanted: Floats) -> CheckedInterval:
        judged = runs.reliability()
        flat = self._estimate.ravel()
        student = isinstance(runs, BetweenRuns)
        checked = checked_interval(judged, runs.layout, level, flat, wanted, self._shift, student)
        return checked.held_up_by(findings(runs, judged))

    def _between(self, level: float, wanted: Floats, stopping: bool = True) -> CheckedInterval:
        runs = BetweenRuns(self._merged, self._results, self._traits, stopping)
        return self._checked(runs, level, wanted)

    def _end_to_end(self, level: float, wanted: Floats) -> CheckedInterval | None:
        if not AlongRuns.long_enough(self._results):
            return None
        return self._checked(AlongRuns(self._merged, self._results, self._traits), level, wanted)

    def identical(self) -> bool:
        """Whether the last two runs vary, and in just the same way."""
        if self._count < 2:
            return False
        one, other = (each.blocks for each in self._results[-2:])
        if one is None or other is None or self._shift:
            return False
        return len(np.unique(one, axis=0)) > _FEWEST_DISTINCT and np.array_equal(one, other)
