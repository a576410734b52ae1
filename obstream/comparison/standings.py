"""One competing system: the tasks that it is to run, and what they have shown."""

import dataclasses
import itertools
import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from .._types import NEVER, Floats
from ..inference.checks.findings import (
    CYCLE,
    DRIFTING,
    FEWEST_INDEPENDENT,
    HEAVY_TAIL,
    THIN_TAIL,
    TOO_FEW,
    tail_findings,
)
from ..inference.checks.independence import influence_values
from ..replications.evidence import ReplicationEvidence, Tally, runs_too_short
from ..replications.probe import Kind
from ..replications.records import sample_of_rows
from ..replications.samples import Sample
from ..replications.schedules import SHORTEST, SHORTEST_SHARE
from ..replications.systems import NumberSystem, RunSystem, System
from ..replications.tasks import Task, TaskResult
from ..results import Interval
from ..statistics import Mean
from ..statistics.base import traits_of
from ..stopping.goal import Judgement, RunSoFar
from ..stopping.stream_so_far import StreamSoFar
from ..stream import Stream, reading
from .lead import Standing, standing_of

_TASK_SHARE = 32  # a task holds at most this share of the replications before it, or just one
# Each steady-state run is this much longer than the last. The runs then count as about 25 equal
# ones, and the start-up bias fades faster than the standard error.
_LENGTHENING = 1.08
_RUN_OVER_WARMUP = 4  # a run's warm-up is its length over this
_FEWEST_RUNS = 12  # of such unequal lengths, which count as a little more than ten equal ones
# The variance within runs over that between them, where each lasts about four relaxation times. A
# rival's start would then show as a drift, and its error comes from the spread between the runs.
_RELAXED = 1.5
_UNKNOWN = Standing(math.nan, np.empty(0), np.empty(0), 0)


@lru_cache(maxsize=4096)
def _task_range(task: int) -> range:
    """The replications of a task, before any limit on their count."""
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

    def __init__(self, system: System, budget: int, most: int) -> None:
        """`budget` counts observations, and `most` replications."""
        self.system = system
        self.model = system.model
        self.cut = 0  # the warm-up that was chosen for whole replications
        self._budget = budget
        self._most = most
        self._drawn = [0]  # by each count of tasks
        self._standings: dict[tuple[range, int], Standing] = {}
        self.most_tasks = NEVER
        if most < NEVER:
            self.most_tasks = next(at for at in itertools.count() if not self._replications(at))

    def __len__(self) -> int:
        return len(self._drawn) - 1

    @property
    def seen(self) -> int:
        return self.system.seen

    def seen_by(self, count: int) -> int:
        """What `seen` was after so many tasks."""
        return self.seen - self._drawn[-1] + self._drawn[count]

    def _replications(self, task: int) -> range:
        wanted = _task_range(task)
        return range(wanted.start, min(wanted.stop, self._most))

    def check(self, probe: TaskResult) -> None:
        """Refuse a model that does not give one number."""
        if self.model.is_named:
            raise TypeError(
                f"systems[{self.model.name!r}] gives a mapping of named measures, but systems are "
                f"ranked by one number; return just that measure"
            )
        for record in probe.records.values():
            if sample := record.sample(self.model.statistic):
                one_component(sample.summary.estimate)

    def take(self, result: TaskResult) -> None:
        self._keep(result)
        self._drawn.append(self._drawn[-1] + result.drawn)

    @abstractmethod
    def _keep(self, result: TaskResult) -> None: ...

    def next_look(self) -> int:
        return min(max(self.first_look, len(self) + self.between_looks), self.most_tasks)

    def needed_cut(self) -> int:
        """The warm-up that its own replications call for, if they settle."""
        return 0

    def choose_cut(self, least: int) -> None:
        """Set `cut`, to at least this length where that is possible."""
        return None

    def is_moving(self, direction: int) -> bool:
        """Whether runs that do not settle move that way: up for 1, and down for −1."""
        return False

    def standing(self, span: range) -> Standing:
        if (key := (span, self.cut)) not in self._standings:
            self._standings[key] = self._standing(span) if len(span) > 1 else _UNKNOWN
        return self._standings[key]

    def span(self, count: int) -> range:
        """Which of the first so many tasks count."""
        return range(count)

    def age(self, count: int) -> float:
        """The length of so many tasks, over that at the first look."""
        return _task_range(count).start / self.first_look

    def checked_span(self, count: int, level: float) -> range:
        """The same, less any that the checks would rather do without."""
        return self.span(count)

    def cost(self, task: int) -> int:
        """About how many observations it will draw."""
        return len(self._replications(task))

    def task(self, task: int) -> Task:
        return self.system.task(self._replications(task), self._budget)

    @abstractmethod
    def _standing(self, span: range) -> Standing: ...

    @abstractmethod
    def interval(self, level: float) -> Interval: ...

    @abstractmethod
    def _evidence(self, span: range) -> RunSoFar: ...

    def obstacle(self, span: range, level: float, worse: float = 0) -> str | None:
        """Why its estimate cannot be trusted.

        For a rival, `worse` is the sign of a change for the worse. For the leader it is 0.
        """
        found = self.standing(span)
        traits = traits_of(self.model.statistic)
        if traits.tail and any(tail_findings(traits, found.n, lambda: np.array(found.estimate))):
            return THIN_TAIL
        # Skew is allowed for in the lead. Only the leader's mean has to exist for the choice.
        if not worse and self._evidence(span).held_up_by(level, True).obstacle == HEAVY_TAIL:
            return HEAVY_TAIL
        return None


class NumberCompetitor(Competitor):
    """A system whose replications each give a number."""

    system: NumberSystem

    def __init__(self, system: System, budget: int, most: int) -> None:
        super().__init__(system, budget, most)
        self._numbers = np.empty(0)
        self._samples: list[Sample | None] = []  # of each task, where numbers may be missing

    def _keep(self, result: TaskResult) -> None:
        self.system.add(result.numbers or [])
        self._numbers = np.append(self._numbers, result.numbers or ())

    def _stream(self, count: int) -> Stream:
        stream = self.system.stream(_task_range(count).start)
        assert isinstance(stream, Stream)
        return stream

    def _evidence(self, span: range) -> RunSoFar:
        with reading(self._stream(span.stop)) as state:  # no other thread has this stream
            return StreamSoFar(state, thorough=True)

    @np.errstate(all="ignore")
    def _standing(self, span: range) -> Standing:
        numbers = self._numbers[: _task_range(span.stop).start]
        if type(self.model.statistic) is Mean:  # many times as quick as a stream
            return _standing_of_mean(numbers)
        if self.model.nan_policy == "omit":
            return self._standing_by_task(span)
        if len(numbers) < FEWEST_INDEPENDENT:
            return _UNKNOWN
        with reading(self._stream(span.stop)) as state:
            estimate = one_component(state.batches.estimate())
            values = influence_values(state.batches).ravel()
            count = len(values)
            errors = (values - values.sum() / count) / count
            shares = np.full(count, 1 / count)
            return standing_of(estimate, errors, shares, len(numbers), state.store.quantile_shift())

    def _standing_by_task(self, span: range) -> Standing:
        """A stream closes up round missing numbers, which would put common seeds out of step."""
        statistic = self.model.statistic
        for task in range(len(self._samples), span.stop):
            numbers = self._numbers[self._replications(task)]
            rows = numbers[~np.isnan(numbers), None]
            self._samples.append(sample_of_rows(statistic, (), [rows]) if len(rows) else None)
        samples = self._samples[: span.stop]
        tally = Tally(len(samples), self.seen)
        evidence = ReplicationEvidence(statistic, [x for x in samples if x], tally, whole=True)
        return _standing_of_samples(samples, evidence)

    def interval(self, level: float) -> Interval:
        found = self._stream(len(self)).interval(confidence_level=level)
        return dataclasses.replace(found, replications=self.system.replications)


def _standing_of_mean(numbers: Floats) -> Standing:
    """A missing number adds nothing to the error, but keeps its place."""
    present = ~np.isnan(numbers)
    if (n := int(np.count_nonzero(present))) < 2:
        return _UNKNOWN
    first = numbers[present.argmax()]
    values = np.where(present, numbers - first, 0)
    mean = values.sum() / n
    return standing_of(float(first + mean), (values - mean) * present / n, present / n, n, None)


def _standing_of_samples(samples: list[Sample | None], evidence: ReplicationEvidence) -> Standing:
    """`evidence` is of those that are not None. The others add nothing, but keep their places."""
    lengths = np.array([each.n if each else 0 for each in samples], float)
    if np.count_nonzero(lengths) < 2 or (merged := evidence.merged) is None:
        return _UNKNOWN
    shares = lengths / merged.n
    errors = np.zeros(len(samples))
    errors[lengths > 0] = shares[lengths > 0] * merged.influence[:, 0]
    return standing_of(one_component(merged.estimate), errors, shares, merged.n, merged.shift)


class WholeRunCompetitor(Competitor):
    """A system whose replications come to an end."""

    system: RunSystem

    def __init__(self, system: System, budget: int, most: int) -> None:
        super().__init__(system, budget, most)
        self._latest: dict[tuple[range, int], ReplicationEvidence] = {}

    def _keep(self, result: TaskResult) -> None:
        self.system.count(result)
        self.system.keep(result)

    def cost(self, task: int) -> int:
        return math.ceil(super().cost(task) * self.seen / max(1, self.system.replications))

    def needed_cut(self) -> int:
        settling = self.system.settling()
        return settling.cut if settling.settled else 0

    def choose_cut(self, least: int) -> None:
        self.cut = self.system.cut(least=least)

    def is_moving(self, direction: int) -> bool:
        if (settling := self.system.settling()).settled:
            return False
        span = range(len(self))
        whole, late = (self.system.merged(span, cut).estimate() for cut in (0, settling.cut))
        return bool(np.all(direction * (late - whole) > 0))

    def _evidence(self, span: range) -> ReplicationEvidence:
        if (key := (span, self.cut)) not in self._latest:
            previous = list(self._latest.items())[-1:]
            self._latest = dict([*previous, (key, self.system.merged(span, self.cut))])
        return self._latest[key]

    def _standing(self, span: range) -> Standing:
        return _standing_of_samples(self.system.samples(span, self.cut), self._evidence(span))

    def interval(self, level: float) -> Interval:
        # From the spread between the runs, which holds however short they are.
        return self._evidence(self.checked_span(len(self), level)).report(level, Judgement(TOO_FEW))


class LongRunCompetitor(WholeRunCompetitor):
    """A system with a steady state, which is sampled by ever longer runs."""

    takes_whole_runs = False
    first_look, between_looks, most_ahead = _FEWEST_RUNS, 2, 4

    def _replications(self, task: int) -> range:
        return range(task, min(task + 1, self._most))

    def _lengths(self, task: int) -> tuple[int, int]:
        """Of a run's warm-up, and of the rest."""
        length = math.ceil(SHORTEST * _LENGTHENING**task)
        auto = self.model.warmup == "auto"
        return length // _RUN_OVER_WARMUP if auto else self.model.fixed_warmup, length

    def task(self, task: int) -> Task:
        warmup, length = self._lengths(task)
        return self.system.task(self._replications(task), warmup + length, blocks=32, warmup=warmup)

    def cost(self, task: int) -> int:
        return sum(self._lengths(task))

    def age(self, count: int) -> float:
        return float((_LENGTHENING**count - 1) / (_LENGTHENING**self.first_look - 1))

    def span(self, count: int) -> range:
        return range(max(0, count - round(-math.log(SHORTEST_SHARE, _LENGTHENING))), count)

    def checked_span(self, count: int, level: float) -> range:
        span = self.span(count)
        drifting = self._evidence(span).held_up_by(level, True).obstacle == DRIFTING
        return span[-_FEWEST_RUNS:] if drifting else span  # the longest have the longest warm-ups

    def obstacle(self, span: range, level: float, worse: float = 0) -> str | None:
        pooled = self._evidence(span)
        found = pooled.held_up_by(level, True)
        if found.obstacle == DRIFTING:
            return None if (worse * pooled.rise() > 0).all() else DRIFTING
        if found.obstacle != CYCLE and worse and (pooled.within_over_between() > _RELAXED).all():
            return super().obstacle(span, level)
        return found.obstacle if runs_too_short(found) else super().obstacle(span, level)


def competitor_for(system: System, budget: int, most: int) -> Competitor:
    if system.kind is Kind.NUMBER:
        return NumberCompetitor(system, budget, most)
    if system.kind is Kind.ENDS:
        return WholeRunCompetitor(system, budget, most)
    return LongRunCompetitor(system, budget, most)


def one_component(estimate: Floats) -> float:
    if estimate.size != 1:
        raise ValueError(
            f"statistic has {estimate.size:,} components, but systems are ranked by one number; "
            f"if they yield arrays of observations, give chunks=True"
        )
    return float(estimate.item())
