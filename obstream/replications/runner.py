"""The one runner of replications: `run_parallel` gives it one model, and `select` several.

It finds out what the replications are like, and runs the tasks that a schedule asks for. Nothing
that it decides depends on who runs them.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from .._arguments import warn
from ..groups.members import members_for
from ..stopping.goal import Run
from ..stopping.loop import StoppingLoop
from .executors import TaskQueue
from .probe import Kind, common_cut, common_kind, probe_limit, refuse_warmup
from .systems import NumberSystem, RunSystem, System
from .tasks import Model, Task, TaskResult

_MAY_END = (
    "no replication ended within {:,} observations, so the result is for a steady state, and "
    "misses whatever comes later; pass terminating=False if that is right, or terminating=True "
    "to run each one to its end"
)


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

    # Whether a schedule numbers its tasks from the first replication, the probe's included.
    repeats_probe = False

    def __init__(
        self,
        models: Mapping[Any, Model],
        loop: StoppingLoop,
        executor: Executor | None,
        terminating: bool | None,
    ) -> None:
        self.loop = loop
        self.terminating = terminating
        self._queue = TaskQueue(executor)
        self._warned: set[str] = set()
        self.kind = Kind.ENDLESS
        self.systems: dict[Any, System] = {
            name: RunSystem(model, self.kind) for name, model in models.items()
        }
        self.schedule = self.new_schedule()

    @abstractmethod
    def new_schedule(self) -> TaskSchedule:
        """For the systems as they now are."""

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

    def steps(self) -> Generator[int, None, None]:
        """Run until the loop stops. Each step gives the count of observations so far."""
        try:
            yield from self._probe(self.terminating)
            while self.loop.stop is None:
                yield from self._round()
        finally:
            self._queue.clear()
        if self.may_end and self.schedule.has_answer():
            longest = max(system.longest for system in self.systems.values())
            self.warn_once(_MAY_END.format(longest))

    def _round(self) -> Generator[int, None, None]:
        tasks = self.schedule.plan()
        results = self._queue.results(tasks, self.schedule.ahead)
        for task, result in zip(tasks, results, strict=True):
            system = self.systems[task.model.name]
            if self._shows_an_end(result):
                # Those that were cut short were no fair sample of whole replications.
                system.count(result)
                yield from self._probe(terminating=True)
                return
            goes_on = self.schedule.take(system, result)
            yield self.seen
            if not goes_on:
                return

    def _shows_an_end(self, result: TaskResult) -> bool:
        thought_endless = self.kind is Kind.ENDLESS and self.terminating is None
        return thought_endless and result.ended and self.seen + result.drawn < self.loop.max_n

    def _probe(self, terminating: bool | None) -> Generator[int, None, None]:
        """Draw one replication of each system, and start afresh with the schedule that suits."""
        self._queue.clear()
        tasks = [self._probe_task(system, terminating) for system in self.systems.values()]
        probes = {}
        for name, result in zip(self.systems, self._queue.results(tasks), strict=True):
            probes[name] = result
            yield self.seen + sum(each.drawn for each in probes.values())
        self.kind = common_kind(probes, terminating)
        cuts = [common_cut(each) for each in probes.values()] if self.kind is Kind.ENDS else []
        if self.seen + sum(each.drawn for each in probes.values()) >= self.loop.max_n:
            cuts = []
        for _, warning in cuts:
            if warning:
                self.warn_once(warning)
        cut = max((cut for cut, _ in cuts), default=0)
        self.systems = {
            name: self._renewed(system, probes[name], cut) for name, system in self.systems.items()
        }
        self.schedule = self.new_schedule()
        self.schedule.begin(probes)

    def _probe_task(self, system: System, terminating: bool | None) -> Task:
        room = max(1, (self.loop.max_n - self.seen) // len(self.systems))
        finds_warmup = self.terminating is None and system.model.warmup == "auto"
        repeated = self.repeats_probe or terminating is False
        return system.task(
            range(1) if repeated else system.next_replications(1),
            probe_limit(terminating, room) if self.repeats_probe or not repeated else 0,
            warmup="auto" if finds_warmup else 0,
            sized_limit=0 if terminating is False else room,
            spares_endless=self.repeats_probe,
        )

    def _renewed(self, old: System, probe: TaskResult, cut: int) -> System:
        model = replace(old.model, warmup=cut) if cut else old.model
        new: System
        if probe.numbers:
            refuse_warmup(model)
            if isinstance(first := probe.numbers[0], Mapping) and not model.members:
                model = replace(model, members=members_for(dict.fromkeys(first, model.statistic)))
            new = NumberSystem(model)
        else:
            new = RunSystem(model, self.kind)
        new.seen = old.seen
        new.planned = old.planned
        return new
