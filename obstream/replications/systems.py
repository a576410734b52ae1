"""One model, with the results of its tasks in the order of their seeds."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..groups import Group
from ..groups.group import reading_all
from ..statistics import Statistic
from ..stopping.all_measures import GroupSoFar
from ..stopping.goal import Run
from ..stopping.stream_so_far import so_far
from ..stream import Stream, add_named
from .evidence import ReplicationResults
from .group_tasks import GroupTask
from .probe import Kind
from .tasks import Model, NumberTask, Task, TaskResult

_MOST_JOINED = 2**22  # values (32 MiB) held for a user's function


class System(ABC):
    """A model, and what its replications have given so far."""

    def __init__(self, model: Model, kind: Kind) -> None:
        self.model = model
        self.kind = kind
        self.seen = 0  # observations drawn, with any that were set aside
        self.planned = 0  # replications that have been given a seed
        self.longest = 0  # the most observations drawn in one task
        self.endless = False  # whether that task's replication is sure never to end

    def count(self, result: TaskResult) -> None:
        """Count what a task has drawn, whether or not its result is kept."""
        self.seen += result.drawn
        if result.drawn >= self.longest:
            self.longest = result.drawn
            self.endless = result.endless

    def next_replications(self, count: int) -> range:
        self.planned += count
        return range(self.planned - count, self.planned)

    @abstractmethod
    def task(self, replications: range, limit: int, **options: Any) -> Task: ...

    @abstractmethod
    def evidence(self) -> Run:
        """All that it has given, for a goal."""


class NumberSystem(System):
    """A model whose replications each give a number. Those are the observations of one stream."""

    def __init__(self, model: Model) -> None:
        super().__init__(model, Kind.NUMBER)
        self.numbers: list[Any] = []
        self._stream = self._new_stream()
        self._fed = 0

    def task(self, replications: range, limit: int, **options: Any) -> Task:
        return NumberTask(self.model, replications, limit)

    def add(self, numbers: list[Any]) -> None:
        self.numbers += numbers
        self.seen += len(numbers)

    def stream(self, count: int | None = None) -> Stream | Group:
        """Of the first so many numbers; by default, of them all."""
        count = len(self.numbers) if count is None else count
        if count < self._fed:
            self._stream = self._new_stream()
            self._fed = 0
        new = self.numbers[self._fed : count]
        if isinstance(self._stream, Stream):
            add_named(self._stream, new, "simulate's results", self._fed)
        else:
            self._stream.update_many(new)
        self._fed = count
        return self._stream

    def _new_stream(self) -> Stream | Group:
        options: dict[str, Any] = {"nan_policy": self.model.nan_policy, "independent": True}
        if (members := self.model.members) is None:
            return Stream(self.model.statistic, **options)
        statistics: dict[str, dict[str, Statistic]] = {}
        for member in members.values():
            statistics.setdefault(member.measure, {})[member.label] = member.statistic
        return Group(statistics, **options)

    def evidence(self, thorough: bool = True) -> Run:
        with reading_all(self.stream()) as states:  # no other thread has these streams
            return so_far(states, thorough)


class RunSystem(System):
    """A model whose replications each give many observations."""

    def __init__(self, model: Model, kind: Kind) -> None:
        super().__init__(model, kind)
        self.results: list[TaskResult] = []

    @property
    def kept(self) -> int:
        """The observations in `results`."""
        return sum(each.n for each in self.results)

    def task(self, replications: range, limit: int, **options: Any) -> Task:
        kind = GroupTask if self.model.members else Task
        return kind(self.model, replications, limit, **options)

    def merged(self, span: range) -> ReplicationResults:
        """Some of the results of a model with one statistic."""
        held = [self.results[at] for at in span if self.results[at].n]
        return ReplicationResults(self.model.statistic, held, self.seen, self.kind is Kind.ENDS)

    def evidence(self) -> ReplicationResults | GroupSoFar:
        if not (members := self.model.members):
            return self.merged(range(len(self.results)))
        found = {}
        for name, member in members.items():
            held = [each.members[name] for each in self.results if each.members[name].n]
            seen = self.seen - self.kept + sum(each.n for each in held)
            found[name] = ReplicationResults(member.statistic, held, seen, self.kind is Kind.ENDS)
        return GroupSoFar(found, (self.kept, self.seen))


Systems = Mapping[Any, System]


def within_memory(result: TaskResult, held: list[TaskResult]) -> TaskResult:
    """The result, less its rows if those of a user's function would be too many to join."""
    if result.summary and (rows := result.summary.parts.get("rows")) is not None:
        others = (each.summary.parts.get("rows") for each in held if each.summary)
        if rows.size + sum(x.size for x in others if x is not None) > _MOST_JOINED:
            return replace(result, summary=result.summary._replace(parts={}))
    return result
