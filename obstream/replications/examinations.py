"""What the judge asks of merged runs. The error is measured between them, or along them all."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._types import Floats, Marks
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.checks import patterns
from ..inference.checks.examination import (
    NOTHING,
    Cycles,
    Denominators,
    Examination,
    is_bounded,
    rounded_up,
)
from ..inference.checks.findings import FEWEST, FEWEST_INDEPENDENT, with_rare_events
from ..inference.checks.fit import FITTED_UNITS, Reliability, SeriesFit, fit
from ..inference.checks.independence import PER_LEAN, of_error
from ..inference.clusters import cluster_error
from ..inference.evidence import Setting
from ..statistics import Statistic
from ..statistics.base import traits_of
from ..stores.merging import MergedRuns
from .samples import Sample, common_cycles, deviations, end_to_end, means_of

_PARTS = 8  # of a run, for comparing runs; shorter parts would not outlast the correlation
# A normal deviate, passed by chance once in 100 times. A first part this far out biases the
# estimate by 2.6/√(_PARTS − 1) standard errors, which is about one.
_MOST_DRIFT = 2.6
_FIRST_PART_CHANCE = 0.01  # a bound; the true chance is several times less
_FEWEST_FOR_TAILS = 64  # blocks, or runs; the index of a tail needs so many


class RunsExamination(Examination):
    """What the two examinations of two or more merged runs share."""

    setting = Setting(independent=False, found_warmup=False, windowed=False)
    layout: Layout  # the batches behind the error
    thorough = True  # whether to make the slower checks

    def __init__(
        self, statistic: Statistic, merged: MergedRuns, samples: Sequence[Sample], replications: int
    ) -> None:
        """A sample may hold several of the replications."""
        self.merged = merged
        self.n = merged.n
        self.traits = traits_of(statistic)
        self._samples = samples
        self._replications = replications
        self._shares = merged.lengths / merged.n
        self._bounded = is_bounded(statistic, merged.shift)

    def estimate(self) -> Floats:
        return self.merged.estimate

    def constant(self) -> Marks:
        flat = self.merged.influence == self.merged.influence[0]
        within = (
            each.blocks == each.blocks[0] for each in self._samples if each.blocks is not None
        )
        if not flat.all(axis=0).any() or self.merged.shift:
            return NOTHING
        return np.asarray(flat.all(axis=0) & all(each.all() for each in within))

    def has_varied(self) -> bool:
        return True

    def advice(self, growth: float) -> str:
        return f"Run about {rounded_up(self._replications * growth)} replications, and check again."

    @np.errstate(all="ignore")
    def denominators(self, column: int) -> Denominators | None:
        if (means := self.merged.feature_means(column)) is None:
            return None
        mean = self._shares @ means
        errors = (self._shares * (means - mean))[:, None]
        return Denominators(means, mean, pooled.norm(errors, 1 / (1 - self._shares))[0])

    def cycles(self) -> Cycles | None:
        return None

    @cached_property
    def _fit(self) -> SeriesFit | None:
        """Of the runs laid end to end; None if they have too few blocks."""
        unit, blocks = end_to_end(self._samples, self.merged)
        if blocks is None or len(blocks) < _PARTS:
            return None
        group = max(1, len(blocks) // FITTED_UNITS)
        return fit(means_of(blocks, group), group * unit)

    def _with_rare_events(self, judged: Reliability) -> Reliability:
        if self.merged.shift:
            return judged
        return with_rare_events(judged, self.merged.influence, in_runs=False)


class BetweenRuns(RunsExamination):
    """The error from the spread between the runs alone, which holds however short they are."""

    fewest = FEWEST_INDEPENDENT

    def __init__(
        self,
        statistic: Statistic,
        merged: MergedRuns,
        samples: Sequence[Sample],
        replications: int,
        stopping: bool,
    ) -> None:
        """`stopping` says whether the data have a say in how many runs there are."""
        super().__init__(statistic, merged, samples, replications)
        self.replications = replications
        self._stopping = stopping
        self.clusters = cluster_error(self._shares[:, None] * merged.influence, self._shares)
        size = max(1, self.n // self.clusters.effective_count)
        self.layout = Layout(size, size, self.clusters.effective_count)

    def reliability(self) -> Reliability:
        error, skewness, count = self.clusters
        judged = of_error(error, abs(skewness), count)
        if not self._stopping:
            judged = judged._replace(excess=PER_LEAN * abs(skewness))
        return self._with_rare_events(judged)

    @np.errstate(all="ignore")
    def heavy_tails(self) -> Marks:
        """In the observations, or in what the runs have each of their own."""
        if self._bounded or not self.thorough or self.n < FEWEST:
            return NOTHING
        heavy = NOTHING if self._fit is None else patterns.heavy_tails(self._fit)
        if len(self._samples) < _FEWEST_FOR_TAILS:
            return heavy
        # So weighted, long and short samples have one variance.
        weighted = np.sqrt(self._shares)[:, None] * self.merged.influence
        return heavy | patterns.heavy_tails(fit(weighted, 1))


class AlongRuns(RunsExamination):
    """The error as if the runs were one, so that long batches also show how they differ."""

    fewest = 0  # a schedule counts the runs, and waits for enough of them

    def __init__(
        self, statistic: Statistic, merged: MergedRuns, samples: Sequence[Sample], replications: int
    ) -> None:
        """The runs must be `long_enough`."""
        super().__init__(statistic, merged, samples, replications)
        assert self._fit is not None
        self._series = self._fit
        unit = self._series.unit
        self.layout = Layout.within(len(self._series.blocks) * unit, unit, unit)

    @staticmethod
    def long_enough(samples: Sequence[Sample]) -> bool:
        unit = max(each.unit for each in samples)
        return all(
            each.blocks is not None and len(each.blocks) >= max(_PARTS, unit // each.unit)
            for each in samples
        )

    @np.errstate(all="ignore")
    def reliability(self) -> Reliability:
        judged = self._series.judged(self.traits.tail).for_length(self.n / self.layout.span)
        return self._with_rare_events(judged)

    def heavy_tails(self) -> Marks:
        return NOTHING if self._bounded else patterns.heavy_tails(self._series)

    def cycles(self) -> Cycles | None:
        samples = self._samples
        return common_cycles([each.cycles for each in samples], [each.n for each in samples])

    @cached_property
    @np.errstate(all="ignore")
    def _parts(self) -> Floats:
        """By run, part and component: about the run's mean, and scaled to have deviation σ."""
        parts = []
        for each, influence in zip(self._samples, self.merged.influence, strict=True):
            assert each.blocks is not None
            # An undefined function gives one column, whatever its shape.
            errors = deviations(each.blocks) + np.zeros_like(influence)
            size = len(errors) // _PARTS
            parts.append(means_of(errors, size)[:_PARTS] * math.sqrt(size * each.unit))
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
        merged = self.merged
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
