"""The summaries of independent tasks, put together for the stopping rule to judge."""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference import pooled, stopping
from ..inference.diagnostics import allowance
from ..inference.mixture import Mixture
from ..inference.robust import Mover
from ..inference.stopping import Verdict
from ..inference.survey import LinearSurvey, Survey
from ..statistics import Statistic
from ..statistics.sums import SumLedger
from .replications import Summary

DRIFTING = "the runs are still settling, or drifting"
DISAGREEING = "the runs disagree with each other"
_PARTS = 8  # of a run, for comparing runs
_MOST_DRIFT = 2.6  # a first part this far out biases the estimate by about one standard error


class _Replicates(Survey):
    """Of independent tasks, each as one batch. There is no correlation or trend to look for."""

    def __init__(self, offsets: Floats, lengths: Floats) -> None:
        super().__init__(int(lengths.sum()), 1, 1)
        shares = lengths / lengths.sum()
        # A few long tasks among many short ones count for few.
        count = max(2, round(1 / (shares @ shares)))
        size = max(1, self.n // count)
        errors = shares[:, None] * offsets
        self.scale = pooled.norm(errors, 1 / (1 - shares))
        self.scale[self.scale <= 1e-300] = 0
        skew = ((errors / np.where(self.scale > 0, self.scale, 1)) ** 3).sum(axis=0)
        layout = Layout(size, size, count)
        self._moments[layout] = self.scale * math.sqrt(self.n), skew
        self.ladder, self.trend = [layout] * 3, np.zeros_like(skew)


class Ensemble:
    """`offsets` says how each task errs, so that their weighted average errs as `estimate` does."""

    @np.errstate(all="ignore")
    def __init__(self, statistic: Statistic, summaries: Sequence[Summary]) -> None:
        self._summaries = summaries
        self._most_skew = stopping.MOST_TAIL_SKEW if statistic._in_tail else stopping.MOST_SKEW
        self._lengths = lengths = np.array([each.n for each in summaries], float)
        self.n, self.count = int(lengths.sum()), len(summaries)
        if len(shapes := {each.observation for each in summaries}) > 1:
            raise ValueError(f"simulate must give observations of one shape, not {sorted(shapes)}")
        # An undefined function shows no shape.
        estimates = np.array(np.broadcast_arrays(*(each.estimate for each in summaries)))
        shape, estimates = estimates.shape[1:], estimates.reshape(self.count, -1)
        self.move: Mover | None = None
        estimate = pooled.average(estimates, lengths)
        self._offsets = estimates - estimate
        if summaries[0].sketch:
            mixture = Mixture([each.sketch for each in summaries if each.sketch])
            estimate, self.move = mixture.estimate, mixture.move
            self._offsets = mixture.offsets(lengths)
        elif summaries[0].sums is not None and self.count > 1:
            ledger = statistic._always_exact()._ledger(summaries[0].observation, 0.2)
            if isinstance(ledger, SumLedger) and not ledger._statistic._is_linear:
                whole, self._offsets = self._jackknife(ledger)
                shape, estimate = whole.shape, whole.ravel()
        self.estimate = estimate.reshape(shape)

    def _jackknife(self, ledger: SumLedger) -> tuple[Floats, Floats]:
        """The statistic on all the observations, and what each task does to it."""
        parts = [(each.n, each.sums) for each in self._summaries if each.sums is not None]
        merge, (count, total) = ledger._summarise.merge, parts[0]
        for n, sums in parts[1:]:
            count += n
            total = merge(total, sums, n / count)
        whole, offsets = ledger.finish(total, count)[0, ...], []
        for n, sums in parts:  # merging with a negative share takes a part out again
            rest = ledger.finish(merge(total, sums, -n / (count - n)), count - n)[0]
            offsets.append(np.ravel(whole - rest) * ((count - n) / n))
        return whole, np.array(offsets)

    def _verdict(self, survey: Survey, level: float, goal: Floats) -> Verdict:
        flat = self.estimate.ravel()
        return stopping.verdict(survey, flat, self.n, level, goal, self.move, self._most_skew)

    @np.errstate(all="ignore")
    def between(self, level: float, goal: Floats) -> Verdict:
        """From the spread of the tasks alone. It takes two of them."""
        return self._verdict(_Replicates(self._offsets, self._lengths), level, goal)

    @np.errstate(all="ignore")
    def end_to_end(self, level: float, goal: Floats) -> Verdict | None:
        """As if the runs were one, so that long batches also show how they differ.

        None if they are too short for that.
        """
        unit = max(each.unit for each in self._summaries)
        runs, parts = [], []
        for each, offset in zip(self._summaries, self._offsets, strict=True):
            if each.blocks is None or len(each.blocks) < max(_PARTS, unit // each.unit):
                return None
            errors = each.blocks - each.blocks[0]
            errors = errors - errors.mean(axis=0) + np.zeros_like(offset)
            group = unit // each.unit
            runs.append(_grouped(errors, group, len(errors) // group) + offset)
            size = len(errors) // _PARTS
            parts.append(_grouped(errors, size, _PARTS) * math.sqrt(size * each.unit))
        verdict = self._verdict(LinearSurvey(np.vstack(runs), unit), level, goal)
        obstacle = self._compare(np.array(parts))
        if obstacle:
            return verdict._replace(
                obstacle=obstacle, growth_needed=max(1.5, verdict.growth_needed)
            )
        return verdict

    def _compare(self, parts: Floats) -> str | None:
        """`parts` is indexed by run, part and component, in the units of σ."""
        freedom = self.count * (_PARTS - 1)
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
        if pooled.disagree(self._offsets, self._lengths, inner, freedom).any():
            return DISAGREEING
        return None

    @property
    def identical(self) -> bool:
        """Whether the last two runs vary, and in just the same way."""
        one, other = (each.blocks for each in self._summaries[-2:])
        if one is None or other is None or self.move:
            return False
        return len(np.unique(one, axis=0)) > _PARTS and np.array_equal(one, other)


def _grouped(errors: Floats, size: int, count: int) -> Floats:
    return errors[: size * count].reshape(count, size, -1).mean(axis=1)
