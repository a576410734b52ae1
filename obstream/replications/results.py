"""The results of independent tasks, put together as the evidence for a goal."""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.batch_sizes import ErrorByBatchSize, ErrorFromBlockMeans
from ..inference.checks.diagnostics import allowance
from ..inference.checks.stopping import SKEWED, TOO_FEW, UNVARIED, CheckedInterval, checked_interval
from ..inference.pooled_quantiles import PooledQuantiles
from ..results import Interval
from ..statistics import Statistic
from ..statistics.base import make_store, traits_of
from ..stopping.goal import Judgement, RunSoFar
from ..stores.base import QuantileShift, StoreOptions
from ..stores.sums.store import SumStore
from .tasks import TaskResult

DRIFTING = "the runs are still settling, or drifting"
DISAGREEING = "the runs disagree with each other"
_PARTS = 8  # of a run, for comparing runs; shorter parts would not outlast the correlation
# A normal deviate, passed by chance once in 100 times. A first part this far out biases the
# estimate by 2.6/√(_PARTS − 1) standard errors, which is about one.
_MOST_DRIFT = 2.6


class _ErrorBetweenTasks(ErrorByBatchSize):
    """The errors of independent tasks, each as one batch, with no correlation or trend."""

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
        self.layouts, self.trend = [layout] * 3, np.zeros_like(skew)


def runs_too_short(judgement: Judgement) -> bool:
    """Skew is cured by more observations, however they are split into runs."""
    return judgement.obstacle not in (None, SKEWED, UNVARIED)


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
        self.exact = not any(each.rank_sample for each in results)
        self._shift: QuantileShift | None = None
        self._estimate = results[0].estimate if results else np.full(self._traits.shape, math.nan)
        if self._count > 1:
            self._pool(statistic)

    @np.errstate(all="ignore")
    def _pool(self, statistic: Statistic) -> None:
        results, lengths = self._results, self._lengths
        if len(shapes := {each.observation for each in results}) > 1:
            raise ValueError(f"simulate must give observations of one shape, not {sorted(shapes)}")
        # An undefined function shows no shape.
        estimates = np.array(np.broadcast_arrays(*(each.estimate for each in results)))
        shape, estimates = estimates.shape[1:], estimates.reshape(self._count, -1)
        estimate = pooled.average(estimates, lengths)
        self._offsets = estimates - estimate
        if results[0].rank_sample:
            quantiles = PooledQuantiles([each.rank_sample for each in results if each.rank_sample])
            estimate, self._shift = quantiles.estimate, quantiles.shift
            self._offsets = quantiles.offsets(lengths)
        elif results[0].sums is not None:
            store = make_store(statistic, StoreOptions(results[0].observation))
            if isinstance(store, SumStore) and not store.formula.linear:
                whole, self._offsets = self._jackknife(store)
                shape, estimate = whole.shape, whole.ravel()
        self._estimate = estimate.reshape(shape)

    def estimate(self) -> Floats:
        return self._estimate

    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        if self._count < 2:
            return None
        return (self._between if self._terminating else self._end_to_end)(level, wanted)

    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        room = np.full(self._estimate.size, math.inf)
        if self._count < 2:
            fields = room, room, -room, room, room < 0
            checked = CheckedInterval(Layout(1, 1, 0), math.inf, *fields, TOO_FEW, 1)
        else:
            # Runs too short to trust may share a bias, but their spread is still a fair measure.
            steady = not (self._terminating or runs_too_short(judgement))
            checked = (steady and self._end_to_end(level, room)) or self._between(level, room)
        return self.as_interval(checked, level, room, "pooled"), checked.half_width

    def _jackknife(self, store: SumStore) -> tuple[Floats, Floats]:
        """The statistic on all the observations, and what each task does to it."""
        parts = [(each.n, each.sums) for each in self._results if each.sums is not None]
        merge, (count, total) = store.merge, parts[0]
        for n, sums in parts[1:]:
            count += n
            total = merge(total, sums, n / count)
        whole, offsets = store.finish(total, count)[0, ...], []
        for n, sums in parts:  # merging with a negative share takes a part out again
            rest = store.finish(merge(total, sums, -n / (count - n)), count - n)[0]
            offsets.append(np.ravel(whole - rest) * ((count - n) / n))
        return whole, np.array(offsets)

    def _checked(self, errors: ErrorByBatchSize, level: float, wanted: Floats) -> CheckedInterval:
        flat, in_tail = self._estimate.ravel(), self._traits.in_tail
        return checked_interval(errors, flat, self.n, level, wanted, self._shift, in_tail)

    @np.errstate(all="ignore")
    def _between(self, level: float, wanted: Floats) -> CheckedInterval:
        """The interval from the spread of the tasks alone. It takes two of them."""
        return self._checked(_ErrorBetweenTasks(self._offsets, self._lengths), level, wanted)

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
        checked = self._checked(ErrorFromBlockMeans(np.vstack(runs), unit), level, wanted)
        obstacle = self._compare(np.array(parts))
        if obstacle:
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


def _grouped(errors: Floats, size: int, count: int) -> Floats:
    return errors[: size * count].reshape(count, size, -1).mean(axis=1)
