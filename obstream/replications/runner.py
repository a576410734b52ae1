"""The one runner of replications: `run_parallel` gives it one model, and `select` several.

It finds out what the replications are like, and runs the tasks that a schedule asks for. Nothing
that it decides depends on who runs them.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

from .._arguments import warn
from .._types import NEVER
from ..inference.checks.findings import CYCLE, HEAVY_TAIL
from ..stopping.goal import Run
from ..stopping.loop import StoppingLoop
from .executors import TaskQueue
from .limits import ReplicationLimits
from .model import Model
from .probe import Kind, common_kind, probe_task, refuse_cuts, require_an_end
from .systems import Caution, NumberSystem, RunSystem, System
from .tasks import Task, TaskResult

# Observations. A run that ends sooner is no sample of a steady state, whatever the user says.
_SHORTEST_STEADY = 32
_MAY_END = (
    "no replication ended within {:,} observations, so the result is for a steady state, and "
    "misses whatever comes later; pass terminating=False if that is right, or terminating=True "
    "to run each one to its end"
)
# Obstacles that no amount of data may remove, with the way out of each.
_LASTING = {
    CYCLE: "average each whole cycle into one observation",
    HEAVY_TAIL: "estimate a quantile or a trimmed mean",
}
_LASTED = 4  # times the count at which such an obstacle was first seen


class RunOptions(NamedTuple):
    """How replications are to be run."""

    executor: Executor | None
    terminating: bool | None
    limits: ReplicationLimits


class TaskSchedule(ABC):
    """A policy for which tasks to run next, and when to look at their results."""

    @abstractmethod
    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        """Take those of the systems' first replications that can be used."""

    @abstractmethod
    def plan(self) -> Sequence[Task]:
        """The next round of tasks. If there can be none, it ends the loop."""

    def ahead(self) -> Sequence[Task]:
        """Tasks beyond this round, which spare workers may start on."""
        return ()

    @abstractmethod
    def take(self, system: System, result: TaskResult) -> bool:
        """Add the next result, and look if that is due. False drops the rest of the round."""

    @abstractmethod
    def evidence(self) -> Run:
        """What the goal is judged on."""

    @abstractmethod
    def has_answer(self) -> bool:
        """Whether the result will be taken at its word."""


class Runner(ABC):
    """Named models, one executor and one goal. A subclass picks the schedule."""

    # Whether its schedules begin at replication 0 again, so that the probe uses up no seed.
    repeats_probe = False

    def __init__(
        self, models: Mapping[Any, Model], loop: StoppingLoop, options: RunOptions
    ) -> None:
        self.loop = loop
        self.terminating = options.terminating
        self.limits = options.limits
        self.kind = Kind.ENDLESS
        self.schedule: TaskSchedule | None = None  # until the first probe
        self._queue = TaskQueue(options.executor)
        self._warned: set[str] = set()
        self._first_seen: dict[str, int] = {}  # the count at which each lasting obstacle was
        if options.terminating:  # the start belongs to the run
            models = {name: replace(x, warmup=x.fixed_warmup) for name, x in models.items()}
        self._given = models  # before any probe has named their measures
        self.systems: dict[Any, System] = {
            name: RunSystem(model, self.kind, steady=False) for name, model in models.items()
        }

    @abstractmethod
    def new_schedule(self) -> TaskSchedule:
        """For the systems as they now are."""

    @abstractmethod
    def cautions(self) -> Iterable[Caution]:
        """What is to be said of the result so far."""

    @property
    def seen(self) -> int:
        return sum(system.seen for system in self.systems.values())

    @property
    def may_end(self) -> bool:
        """Whether the replications are taken to be endless, though that is not certain."""
        if self.terminating is not None or self.kind is not Kind.ENDLESS:
            return False
        return not all(system.endless for system in self.systems.values())

    def warn_once(self, message: str, topic: str | None = None) -> None:
        if (topic := topic or message) not in self._warned:
            self._warned.add(topic)
            warn(message)

    def warn_of_cautions(self) -> str | None:
        """Warn of each, if the run has stopped. It gives the first obstacle among them."""
        cautions = list(self.cautions())
        for caution in cautions if self.loop.stop else ():
            self.warn_once(caution.warning)
        return next((each.obstacle for each in cautions if each.obstacle), None)

    def steps(self) -> Generator[int, None, None]:
        """Run until the loop stops. Each step gives the count of observations so far."""
        try:
            lengths = any(system.model.length for system in self.systems.values())
            yield from self._probe(bool(self.terminating or self.limits.fixed or lengths))
            while self.loop.stop is None:
                yield from self._round()
                self._warn_if_held_up()
        finally:
            self._queue.clear()
        if self.may_end and self.schedule and self.schedule.has_answer():
            longest = max(system.longest for system in self.systems.values())
            self.warn_once(_MAY_END.format(longest))

    def _round(self) -> Generator[int, None, None]:
        schedule = self.schedule
        assert schedule is not None
        tasks = schedule.plan()
        for task, result in zip(tasks, self._queue.results(tasks, schedule.ahead), strict=True):
            system = self.systems[task.model.name]
            if self._shows_another_kind(system, result):
                yield from self._start_again(system, result)
                return
            goes_on = schedule.take(system, result)
            yield self.seen
            if not goes_on:
                return

    def _shows_another_kind(self, system: System, result: TaskResult) -> bool:
        """Whether numbers have turned out to be arrays, or endless runs have turned out to end."""
        if self.kind is Kind.NUMBER:
            return result.numbers is None
        if self.kind is Kind.ENDS or not result.ended:
            return False
        has_room = self.seen + result.drawn < self.loop.max_n and system.planned < self.limits.most
        return has_room and (self.terminating is None or result.drawn >= _SHORTEST_STEADY)

    def _start_again(self, system: System, result: TaskResult) -> Generator[int, None, None]:
        """On whole replications. Those that were cut short were no fair sample of them."""
        system.count(result)
        if self.kind is Kind.NUMBER:  # the same replications are read again, as tables
            for name, model in self._given.items():
                self.systems[name] = RunSystem(replace(model, gives_tables=True), Kind.ENDS, False)
        yield from self._probe(must_end=True, known_to_end=True)

    def _probe(self, must_end: bool, known_to_end: bool = False) -> Generator[int, None, None]:
        """Draw one replication of each system, and start afresh with the schedule that suits."""
        self._queue.clear()
        terminating = known_to_end or self.terminating
        tasks = [self._probe_task(each, terminating, must_end) for each in self.systems.values()]
        probes = {}
        for task, result in zip(tasks, self._queue.results(tasks), strict=True):
            if must_end:
                require_an_end(task.model, task, result, terminating)
            probes[task.model.name] = result
            yield self.seen + sum(each.drawn for each in probes.values())
        self.kind = common_kind(probes, terminating, must_end)
        self.systems = {name: self._renewed(x, probes[name]) for name, x in self.systems.items()}
        self.schedule = self.new_schedule()
        self.schedule.begin(probes)

    def _probe_task(self, system: System, terminating: bool | None, must_end: bool) -> Task:
        room = max(1, (self.loop.max_n - self.seen) // len(self.systems))
        task = probe_task(system.model, 0, terminating, must_end, room)
        if self.repeats_probe:  # one observation shows the shape, which must be right for all
            task = task._replace(limit=max(1, task.limit))
        elif task.limit:
            task = task._replace(replications=system.next_replications(1))
        # Under a budget, an endless replication gives what the budget allows.
        unbounded = self.loop.max_n == NEVER or self.limits.fixed
        return task._replace(stops_if_endless=self.repeats_probe or (must_end and unbounded))

    def _renewed(self, old: System, probe: TaskResult) -> System:
        model = replace(old.model, members=probe.members or old.model.members)
        new: System
        if self.kind is Kind.NUMBER:
            refuse_cuts(model)
            new = NumberSystem(model)
        else:
            new = RunSystem(model, self.kind, steady=self.terminating is False)
        new.seen = old.seen
        new.planned = old.planned
        return new

    def _warn_if_held_up(self) -> None:
        """With no budget, nothing else would tell the user why the run does not end."""
        obstacle = self.loop.obstacle or ""
        if self.loop.stop or self.loop.max_n < NEVER or self.limits.most < NEVER:
            return
        for lasting, way_out in _LASTING.items():
            if obstacle.endswith(lasting):
                first = self._first_seen.setdefault(lasting, self.seen)
                if self.seen >= _LASTED * first:
                    message = f"{obstacle}, so the run may never stop; {way_out}, or give max_n"
                    self.warn_once(message, topic=lasting)
