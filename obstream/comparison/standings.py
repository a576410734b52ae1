"""One competing system: the tasks that it is to run, and what they have shown."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from .._types import NEVER, Floats
from ..inference.checks.findings import (
    DRIFTING,
    FEWEST_INDEPENDENT,
    THIN_TAIL,
    TOO_FEW,
    tail_findings,
)
from ..inference.checks.independence import influence_values
from ..replications.evidence import ReplicationResults, runs_too_short
from ..replications.probe import Kind
from ..replications.schedules import SHORTEST, SHORTEST_SHARE
from ..replications.systems import NumberSystem, RunSystem, System
from ..replications.tasks import Task, TaskResult
from ..results import Interval
from ..statistics import Mean
from ..statistics.base import traits_of
from ..stopping.goal import Judgement
from ..stream import Stream, reading
from .lead import Standing, standing_of

_TASK_SHARE = 32  # a task holds at most this share of the replications before it, or just one
# Each steady-state run is this much longer than the last. The runs then count as about 25 equal
# ones, and the start-up bias fades faster than the standard error.
_LENGTHENING = 1.08
_WARMUP_PARTS = 4  # a run's warm-up is its length over this
_FEWEST_RUNS = 12  # of such unequal lengths, which count as a little more than ten equal ones
# The variance within runs over that between them, where each lasts about four relaxation times. A
# rival's start would then show as a drift, and its error comes from the spread between the runs.
_RELAXED = 1.5
_UNKNOWN = Standing(math.nan, np.empty(0), np.empty(0), 0)


@lru_cache(maxsize=4096)
def _replications(task: int) -> range:
    start = 0
    for _ in range(task):
        start += max(1, start // _TASK_SHARE)
    return range(start, start + max(1, start // _TASK_SHARE))


class Competitor(ABC):
    """One system in a contest. Its length counts its tasks, and a `span` is a range of those."""

    first_look = FEWEST_INDEPENDENT  # tasks
    between_looks = 1
    most_ahead = NEVER  # tasks that spare workers may run before they are needed
    takes_whole_runs = True

    def __init__(self, system: System, budget: int) -> None:
        self.system = system
        self.model = system.model
        self._budget = budget
        self._tasks = 0
        self._standings: dict[range, Standing] = {}

    def __len__(self) -> int:
        return self._tasks

    @property
    def seen(self) -> int:
        return self.system.seen

    def check(self, result: TaskResult) -> None:
        """Refuse a result that is not of one number."""
        one_component(result.estimate)
        if result.numbers and isinstance(result.numbers[0], Mapping):
            raise TypeError(
                f"systems[{self.model.name!r}] gives a mapping, but systems are ranked "
                "by one number"
            )

    def take(self, result: TaskResult) -> None:
        self.check(result)
        self._keep(result)
        self._tasks += 1

    @abstractmethod
    def _keep(self, result: TaskResult) -> None: ...

    def next_look(self) -> int:
        return max(self.first_look, len(self) + self.between_looks)

    def standing(self, span: range) -> Standing:
        if span not in self._standings:
            self._standings[span] = self._standing(span) if len(span) > 1 else _UNKNOWN
        return self._standings[span]

    def span(self, count: int) -> range:
        """Which of the first so many tasks count."""
        return range(count)

    def age(self, count: int) -> float:
        """The length of so many tasks, over that at the first look."""
        return _replications(count).start / self.first_look

    def checked_span(self, count: int, level: float) -> range:
        """The same, less any that the checks would rather do without."""
        return self.span(count)

    def cost(self, task: int) -> int:
        """About how many observations it will draw."""
        return len(_replications(task))

    def task(self, task: int) -> Task:
        return self.system.task(_replications(task), self._budget)

    @abstractmethod
    def _standing(self, span: range) -> Standing: ...

    @abstractmethod
    def interval(self, level: float) -> Interval: ...

    def obstacle(self, span: range, level: float, harmless: float = 0) -> str | None:
        """Why its estimate cannot be trusted. A rival may drift with the sign `harmless`."""
        found = self.standing(span)
        traits, estimate = traits_of(self.model.statistic), np.array(found.estimate)
        return (
            THIN_TAIL
            if any(tail_findings(traits, found.n, lambda: estimate)) and traits.tail
            else None
        )


class NumberCompetitor(Competitor):
    """A system whose replications each give a number."""

    system: NumberSystem

    def __init__(self, system: System, budget: int) -> None:
        super().__init__(system, budget)
        self._numbers = np.empty(0)

    def _keep(self, result: TaskResult) -> None:
        self.system.add(result.numbers or [])
        self._numbers = np.append(self._numbers, result.numbers or ())

    def _stream(self, count: int) -> Stream:
        stream = self.system.stream(_replications(count).start)
        assert isinstance(stream, Stream)
        return stream

    @np.errstate(all="ignore")
    def _standing(self, span: range) -> Standing:
        n, shift = _replications(span.stop).start, None
        if type(self.model.statistic) is Mean:  # many times as quick as a stream
            values = self._numbers[:n] - self._numbers[0]
            estimate = self._numbers[0] + values.sum() / n
        elif n < FEWEST_INDEPENDENT:
            return _UNKNOWN
        else:
            with reading(self._stream(span.stop)) as state:
                estimate, values = (
                    one_component(state.batches.estimate()),
                    influence_values(state.batches),
                )
                shift = state.store.quantile_shift()
        count = len(values)
        errors = (values.ravel() - values.sum() / count) / count
        return standing_of(float(estimate), errors, np.full(count, 1 / count), n, shift)

    def interval(self, level: float) -> Interval:
        return self._stream(len(self)).interval(confidence_level=level)


class WholeRunCompetitor(Competitor):
    """A system whose replications come to an end."""

    system: RunSystem

    def __init__(self, system: System, budget: int) -> None:
        super().__init__(system, budget)
        self._latest: dict[range, ReplicationResults] = {}

    def _keep(self, result: TaskResult) -> None:
        self.system.count(result)
        self.system.results.append(result)

    def cost(self, task: int) -> int:
        done = _replications(len(self)).start
        return math.ceil(super().cost(task) * self.seen / max(1, done))

    def _pooled(self, span: range) -> ReplicationResults:
        if span not in self._latest:
            found = self.system.merged(span)
            self._latest = dict([*list(self._latest.items())[-1:], (span, found)])
        return self._latest[span]

    def _standing(self, span: range) -> Standing:
        lengths = np.array([self.system.results[at].n for at in span], float)
        if np.count_nonzero(lengths) < 2:
            return _UNKNOWN
        pooled, errors = self._pooled(span), np.zeros(len(span))
        estimate = one_component(pooled.estimate())
        found, shift = pooled.task_errors()
        errors[lengths > 0] = found[:, 0]
        return standing_of(estimate, errors, lengths / pooled.n, pooled.n, shift)

    def interval(self, level: float) -> Interval:
        # From the spread between the runs, which holds however short they are.
        return self._pooled(self.checked_span(len(self), level)).report(level, Judgement(TOO_FEW))


class LongRunCompetitor(WholeRunCompetitor):
    """A system with a steady state, which is sampled by ever longer runs."""

    takes_whole_runs = False
    first_look, between_looks, most_ahead = _FEWEST_RUNS, 2, 4

    def _lengths(self, task: int) -> tuple[int, int]:
        """Of a run's warm-up, and of the rest."""
        length = math.ceil(SHORTEST * _LENGTHENING**task)
        auto = self.model.warmup == "auto"
        return length // _WARMUP_PARTS if auto else self.model.fixed_warmup, length

    def task(self, task: int) -> Task:
        warmup, length = self._lengths(task)
        return self.system.task(range(task, task + 1), warmup + length, blocks=32, warmup=warmup)

    def cost(self, task: int) -> int:
        return sum(self._lengths(task))

    def age(self, count: int) -> float:
        return float((_LENGTHENING**count - 1) / (_LENGTHENING**self.first_look - 1))

    def span(self, count: int) -> range:
        return range(max(0, count - round(-math.log(SHORTEST_SHARE, _LENGTHENING))), count)

    def checked_span(self, count: int, level: float) -> range:
        span = self.span(count)
        drifting = self._pooled(span).held_up_by(level, True).obstacle == DRIFTING
        return span[-_FEWEST_RUNS:] if drifting else span  # the longest have the longest warm-ups

    def obstacle(self, span: range, level: float, harmless: float = 0) -> str | None:
        pooled = self._pooled(span)
        found = pooled.held_up_by(level, True)
        if found.obstacle == DRIFTING:
            return None if (harmless * pooled.rise() > 0).all() else DRIFTING
        if harmless and (pooled.within_over_between() > _RELAXED).all():
            return super().obstacle(span, level)
        return found.obstacle if runs_too_short(found) else super().obstacle(span, level)


def competitor_for(system: System, budget: int) -> Competitor:
    if system.kind is Kind.NUMBER:
        return NumberCompetitor(system, budget)
    if system.kind is Kind.ENDS:
        return WholeRunCompetitor(system, budget)
    return LongRunCompetitor(system, budget)


def one_component(estimate: Floats) -> float:
    if estimate.size != 1:
        raise ValueError(
            f"statistic has {estimate.size:,} components, but systems are ranked by one number; "
            f"if they yield arrays of observations, give chunks=True"
        )
    return float(estimate.item())
