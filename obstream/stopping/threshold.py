"""The goal of knowing on which side of a threshold the answer lies."""

import math
from typing import Any

import numpy as np

from .._state import Saved, State
from ..inference.checks.findings import FEWEST_INDEPENDENT, TOO_FEW, UNVARIED
from .goal import Goal, Judgement, RunSoFar, by_component


class Threshold(Goal[RunSoFar]):
    """The goal of an anytime interval that excludes a value; for a vector, in every component."""

    def __init__(self, threshold: Any, constant_after: int) -> None:
        self.threshold = np.array(threshold, float)
        self._constant_after = constant_after

    @np.errstate(all="ignore")
    def judge(self, evidence: RunSoFar, level: float) -> Judgement:
        if evidence.n < FEWEST_INDEPENDENT:
            return Judgement(TOO_FEW)
        estimate, found = evidence.estimate(), evidence.anytime_interval(level)
        threshold = by_component("threshold", self.threshold, estimate)
        decided = bool(np.all((found.low > threshold) | (found.high < threshold)))
        checks = evidence.held_up_by(level, thorough=decided)
        if checks.constant:
            gave_up = evidence.n >= self._constant_after
            met = ("constant", evidence.report(level, checks)) if gave_up else None
            growth = self._constant_after / evidence.n
            return checks._replace(obstacle=UNVARIED, growth_for_goal=growth, met=met)
        if decided and not checks.obstacle:
            return Judgement(None, 1, met=("decided", found))
        side = np.where(estimate > threshold, estimate - found.low, found.high - estimate)
        growth = float(np.max((side / (estimate - threshold)) ** 2))
        if not np.isfinite(side).all():  # only the checks can say how long that will last
            return checks._replace(obstacle=checks.obstacle or TOO_FEW, growth_for_goal=None)
        return checks._replace(growth_for_goal=growth if growth < math.inf else None)


class Either(Goal[RunSoFar]):
    """The goal of a threshold or a precision, whichever is met first."""

    def __init__(self, threshold: Goal[RunSoFar], precision: Goal[RunSoFar]) -> None:
        self._threshold, self._precision = threshold, precision

    def judge(self, evidence: RunSoFar, level: float) -> Judgement:
        both = [goal.judge(evidence, level) for goal in (self._precision, self._threshold)]
        met = [each for each in both if each.met]
        if met:
            return met[-1]
        nearer = min(both, key=lambda each: each.growth_for_goal or math.inf)
        return nearer._replace(least_growth=1)  # a threshold may be cleared at any look

    def warn_if_hopeless(self, evidence: RunSoFar, level: float, judgement: Judgement) -> None:
        self._precision.warn_if_hopeless(evidence, level, judgement)

    def state(self) -> State:
        return self._precision.state()

    def restore(self, saved: Saved) -> None:
        self._precision.restore(saved)
