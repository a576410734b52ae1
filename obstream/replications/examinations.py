"""What the judge asks of merged runs. The error is measured between them, or along them all."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._types import Floats, Marks
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.checks import patterns
from ..inference.checks.examination import NOTHING, Cycles, Denominators, Examination, rounded_up
from ..inference.checks.findings import with_rare_events
from ..inference.checks.fit import FITTED_UNITS, Reliability, SeriesFit, fit
from ..inference.checks.independence import PER_LEAN, of_error
from ..inference.evidence import Setting
from ..statistics.base import Traits
from ..stores.merging import MergedRuns
from .tasks import TaskResult

_PARTS = 8  # of a run, for comparing runs; shorter parts would not outlast the correlation
# A normal deviate, passed by chance once in 100 times. A first part this far out biases the
# estimate by 2.6/√(_PARTS − 1) standard errors, which is about one.
_MOST_DRIFT = 2.6
_FIRST_PART_CHANCE = 0.01  # a bound; the true chance is several times less


class RunsExamination(Examination):
    """What the two examinations of two or more merged runs share."""

    setting = Setting(independent=False, found_warmup=False, windowed=False)
    fewest = 0  # a schedule counts runs, and waits for enough of them
    layout: Layout  # the batches behind the error

    def __init__(self, merged: MergedRuns, samples: Sequence[TaskResult], traits: Traits) -> None:
        self._merged = merged
        self._samples = samples
        self._shares = merged.lengths / merged.n
        self.n = merged.n
        self.traits = traits

    def estimate(self) -> Floats:
        return self._merged.estimate

    def constant(self) -> Marks:
        return NOTHING

    def has_varied(self) -> bool:
        return True

    def advice(self, growth: float) -> str:
        return f"Run about {rounded_up(len(self._samples) * growth)} replications, and check again."

    @np.errstate(all="ignore")
    def denominators(self, column: int) -> Denominators | None:
        if (means := self._merged.feature_means(column)) is None:
            return None
        mean = self._shares @ means
        errors = (self._shares * (means - mean))[:, None]
        return Denominators(means, mean, pooled.norm(errors, 1 / (1 - self._shares))[0])

    def cycles(self) -> Cycles | None:
        return None

    def heavy_tails(self) -> Marks:
        return NOTHING

    def _with_rare_events(self, judged: Reliability) -> Reliability:
        if self._merged.shift:
            return judged
        return with_rare_events(judged, self._merged.influence, in_runs=False)


class BetweenRuns(RunsExamination):
    """The error from the spread between the runs alone, which holds however short they are."""

    def __init__(
        self, merged: MergedRuns, samples: Sequence[TaskResult], traits: Traits, stopping: bool
    ) -> None:
        """`stopping` says whether the data have a say in how many runs there are."""
        super().__init__(merged, samples, traits)
        self._stopping = stopping
        # A few long runs among many short ones count for few.
        self._count = max(2, round(1 / (self._shares @ self._shares)))
        size = max(1, self.n // self._count)
        self.layout = Layout(size, size, self._count)

    @np.errstate(all="ignore")
    def reliability(self) -> Reliability:
        errors = self._shares[:, None] * self._merged.influence
        error = pooled.norm(errors, 1 / (1 - self._shares))
        error[error <= 1e-300] = 0
        skewness = abs(((errors / np.where(error > 0, error, 1)) ** 3).sum(axis=0))
        judged = of_error(error, skewness, self._count)
        if not self._stopping:
            judged = judged._replace(excess=PER_LEAN * skewness)
        return self._with_rare_events(judged)


class AlongRuns(RunsExamination):
    """The error as if the runs were one, so that long batches also show how they differ."""

    def __init__(self, merged: MergedRuns, samples: Sequence[TaskResult], traits: Traits) -> None:
        """The runs must be `long_enough`."""
        super().__init__(merged, samples, traits)
        unit = self._fit.unit
        self.layout = Layout.within(len(self._fit.blocks) * unit, unit, unit)

    @staticmethod
    def long_enough(samples: Sequence[TaskResult]) -> bool:
        unit = max(each.unit for each in samples)
        return all(
            each.blocks is not None and len(each.blocks) >= max(_PARTS, unit // each.unit)
            for each in samples
        )

    @cached_property
    @np.errstate(all="ignore")
    def _deviations(self) -> list[Floats]:
        """Each run's blocks, about their own mean."""
        found = []
        for each, influence in zip(self._samples, self._merged.influence, strict=True):
            assert each.blocks is not None
            errors = each.blocks - each.blocks[0]
            found.append(errors - errors.mean(axis=0) + np.zeros_like(influence))
        return found

    @cached_property
    @np.errstate(all="ignore")
    def _fit(self) -> SeriesFit:
        unit = max(each.unit for each in self._samples)
        runs = zip(self._samples, self._deviations, self._merged.influence, strict=True)
        blocks = np.vstack([means_of(x, unit // each.unit) + level for each, x, level in runs])
        group = max(1, len(blocks) // FITTED_UNITS)
        return fit(means_of(blocks, group), group * unit)

    @np.errstate(all="ignore")
    def reliability(self) -> Reliability:
        judged = self._fit.judged(self.traits.tail).for_length(self.n / self.layout.span)
        return self._with_rare_events(judged)

    def heavy_tails(self) -> Marks:
        return NOTHING if self._merged.shift else patterns.heavy_tails(self._fit)

    @cached_property
    @np.errstate(all="ignore")
    def _parts(self) -> Floats:
        """By run, part and component: about the run's mean, and scaled to have deviation σ."""
        parts = []
        for each, deviations in zip(self._samples, self._deviations, strict=True):
            size = len(deviations) // _PARTS
            parts.append(means_of(deviations, size)[:_PARTS] * math.sqrt(size * each.unit))
        found = np.array(parts)
        return np.asarray(found - found.mean(axis=1, keepdims=True))

    @property
    def _freedom(self) -> int:
        return len(self._samples) * (_PARTS - 1)

    @cached_property
    @np.errstate(all="ignore")
    def _sigma_within(self) -> Floats:
        errors = self._parts.reshape(-1, self._parts.shape[2])
        return pooled.norm(errors, np.full(len(errors), 1 / self._freedom))

    @np.errstate(all="ignore")
    def runs_drift(self) -> bool:
        """What all runs do alike is bias: no number of them averages it away."""
        sigma = self._sigma_within
        standardised = self._parts / np.where(sigma > 0, sigma, 1)
        most = _MOST_DRIFT + patterns.allowance(len(sigma))
        time = np.arange(_PARTS, dtype=float)
        for shape in (time == 0) * 1.0, time:  # the first part against the rest, and a trend
            contrast = (shape - shape.mean()) / (shape.std() * math.sqrt(_PARTS))
            scores = contrast @ standardised
            noise = np.maximum(1, scores.std(axis=0, ddof=1))
            if (abs(np.sqrt(self._shares) @ scores) > noise * most).any():
                return True
        return _first_part_stands_out(self._parts)

    def runs_disagree(self) -> bool:
        merged = self._merged
        apart = pooled.disagree(merged.influence, merged.lengths, self._sigma_within, self._freedom)
        return bool(apart.any())


def _first_part_stands_out(parts: Floats) -> bool:
    """Whether it is the highest, or the lowest, in far more runs than chance allows.

    The last of a transient is huge in some runs and gone in others, which hides it from a mean.
    """
    first = parts[:, 0]
    rest = parts[:, 1:]
    share = float(np.mean([first > rest.max(axis=1), first < rest.min(axis=1)], axis=1).max())
    if share <= 1 / _PARTS:
        return False
    # Chernoff's bound on the binomial tail, as a negative logarithm.
    others = (1 - share) * math.log((1 - share) / (1 - 1 / _PARTS)) if share < 1 else 0
    surprise = len(parts) * (share * math.log(share * _PARTS) + others)
    return surprise > math.log(parts.shape[2] / _FIRST_PART_CHANCE)


def means_of(blocks: Floats, size: int) -> Floats:
    """The mean of each so many blocks. Any that are left over are left out."""
    count = len(blocks) // size
    return blocks[: size * count].reshape(count, size, blocks.shape[1]).mean(axis=1)
