"""Merged runs, as the evidence for a goal."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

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
    Finding,
    findings,
)
from ..inference.checks.stopping import CheckedInterval, checked_interval
from ..inference.ends import ends
from ..inference.methods.anytime import LEAST_MEMORY, Anytime, boundary, boundary_for_replications
from ..results import Interval
from ..statistics import Statistic
from ..statistics.base import traits_of
from ..stopping.goal import Judgement, RunSoFar
from ..stores.merging import MergedRuns
from .examinations import AlongRuns, BetweenRuns, RunsExamination
from .samples import Sample, deviations, means_of, merge

_FEWEST_DISTINCT = 8  # blocks of two runs, which may otherwise be the same by chance


def runs_too_short(judgement: Judgement) -> bool:
    """Skew is cured by more observations, however they are split into runs."""
    return bool(judgement.obstacles - {None, SKEWED, HEAVY_TAIL, THIN_TAIL, NEAR_ZERO, UNVARIED})


class Tally(NamedTuple):
    """The counts behind some samples."""

    replications: int
    seen: int  # observations, with all that were cut or set aside
    warmups: int = 0  # of those: the warm-ups that each further replication will have too


class ReplicationEvidence(RunSoFar):
    """Independent samples of one statistic, as one run.

    If the replications are `whole`, the error comes from the spread between the samples. Otherwise
    each is the start of an endless run, and they are laid end to end. Unless `thorough`, the slower
    checks are made only if nothing else keeps the runs from stopping.
    """

    def __init__(
        self,
        statistic: Statistic,
        samples: Sequence[Sample],
        tally: Tally,
        whole: bool,
        thorough: bool = True,
    ) -> None:
        self._statistic = statistic
        self._samples = samples
        self._whole = whole
        self._thorough = thorough
        self._at_level: dict[float, CheckedInterval | None] = {}
        self.replications = tally.replications
        self.n = sum(each.n for each in samples)
        self.n_seen = tally.seen
        self.warmups = tally.warmups
        self.merged: MergedRuns | None = merge(statistic, samples) if samples else None
        self.exact = self.merged is None or self.merged.exact

    def estimate(self) -> Floats:
        if self.merged is None:
            return np.full(traits_of(self._statistic).shape, math.nan)
        return self.merged.estimate

    @property
    def averaged(self) -> bool:
        """Whether the estimate is only the average of the samples' own."""
        return len(self._samples) > 1 and self.merged is not None and self.merged.averaged

    @property
    def _no_limit(self) -> Floats:
        """As the half-width that is wanted."""
        return np.full(self.estimate().size, math.inf)

    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        runs = self._between(stopping=True) if self._whole else self._along()
        return None if runs is None else self._checked(runs, level, wanted)

    def _between(self, stopping: bool) -> BetweenRuns | None:
        if self.merged is None or len(self._samples) < 2:
            return None
        runs = self._statistic, self.merged, self._samples, self.replications
        return BetweenRuns(*runs, stopping=stopping)

    def _along(self) -> AlongRuns | None:
        if self.merged is None or len(self._samples) < 2:
            return None
        if not AlongRuns.long_enough(self._samples):
            return None
        return AlongRuns(self._statistic, self.merged, self._samples, self.replications)

    def _checked(self, runs: RunsExamination, level: float, wanted: Floats) -> CheckedInterval:
        judged = runs.reliability()
        flat = self.estimate().ravel()
        student = isinstance(runs, BetweenRuns)
        margin = runs.merged.bound
        shift = runs.merged.shift
        found = checked_interval(judged, runs.layout, level, flat, wanted - margin, shift, student)
        runs.thorough = self._thorough or bool((found.half_width <= wanted).all())
        return found.widened_by(margin).held_up_by(findings(runs, judged))

    def _checked_at(self, level: float) -> CheckedInterval | None:
        if level not in self._at_level:
            self._at_level[level] = self.checked_interval(level, self._no_limit)
        return self._at_level[level]

    def held_up_by(self, level: float, thorough: bool) -> Judgement:
        if (checked := self._checked_at(level)) is None:
            return Judgement(TOO_FEW)
        constant = bool(checked.constant.any())
        return Judgement(checked.obstacle, None, checked.growth_needed, constant)

    def findings(self) -> list[Finding]:
        """All that the judge has against two or more replications that end."""
        runs = self._between(stopping=False)
        assert runs is not None
        return findings(runs)

    @np.errstate(all="ignore")
    def anytime_interval(self, level: float) -> Interval:
        checked = self._checked_at(level)
        if checked is None or checked.judged is None or self.merged is None:
            return self.as_interval(self._unbounded(), level, math.inf, Anytime.name)
        judged = checked.judged
        flat = self.estimate().ravel()
        miss = 1 - level ** (1 / flat.size)
        if self._whole:
            t = boundary_for_replications(judged, max(3, checked.layout.batches), miss)
        else:  # the tasks do not say how long a correlation lasts, and a short one costs the most
            t = boundary(judged, self.n / LEAST_MEMORY, miss)
        low, high = ends(flat, t * judged.error, t * judged.error, self.merged.shift)
        low, high = np.where(t < math.inf, [low, high], [[-math.inf], [math.inf]])
        checked = checked._replace(low=low, high=high, t=float(t.max()))
        return self.as_interval(
            checked.widened_by(self.merged.bound), level, math.inf, Anytime.name
        )

    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        runs: RunsExamination | None = None
        if not (self._whole or runs_too_short(judgement)):
            runs = self._along()
        # Runs too short to trust may share a bias, but their spread is still a fair measure.
        runs = runs or self._between(stopping=False)
        checked = self._checked(runs, level, self._no_limit) if runs else self._unbounded()
        # A quantile's ends follow its skew already, since they are found in shares.
        if self._whole and isinstance(runs, BetweenRuns) and not runs.merged.shift:
            below, above = runs.clusters.sides(checked.t)
            low, high = ends(self.estimate().ravel(), below, above, None)
            checked = checked._replace(low=low, high=high, half_width=np.maximum(below, above))
            checked = checked.widened_by(runs.merged.bound)
        return self.as_interval(checked, level, math.inf, "pooled"), checked.half_width

    def as_interval(
        self, checked: CheckedInterval, level: float, wanted: Floats | float, method: str
    ) -> Interval:
        found = super().as_interval(checked, level, wanted, method)
        return dataclasses.replace(found, replications=self.replications)

    def _unbounded(self) -> CheckedInterval:
        side = self._no_limit
        return CheckedInterval(Layout(1, 1, 0), math.inf, side, side, side, -side, side, side < 0)

    def rise(self) -> Floats:
        """Positive where the runs' later halves lie above their earlier ones, on the whole."""
        runs = [each.blocks for each in self._samples if each.blocks is not None]
        halves = [means_of(blocks, len(blocks) // 2)[:2] for blocks in runs if len(blocks) > 1]
        return np.asarray(sum(late - early for early, late in halves))

    @np.errstate(all="ignore")
    def within_over_between(self) -> Floats:
        """The variance within the runs over that between them. It grows with their length."""
        assert self.merged is not None
        between = self.merged.influence
        runs = [deviations(each.blocks) for each in self._samples if each.blocks is not None]
        within = np.vstack(runs) if runs else np.zeros_like(between)
        return np.asarray((_root_mean_square(within) / _root_mean_square(between)) ** 2)

    def identical(self) -> bool:
        """Whether the last two runs vary, and in just the same way."""
        if len(self._samples) < 2 or self.merged is None or self.merged.shift:
            return False
        one, other = (each.blocks for each in self._samples[-2:])
        if one is None or other is None or not np.array_equal(one, other):
            return False
        return len(np.unique(one, axis=0)) > _FEWEST_DISTINCT


def _root_mean_square(values: Floats) -> Floats:
    return pooled.norm(values, np.full(len(values), 1 / len(values)))
