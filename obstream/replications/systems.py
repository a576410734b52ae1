"""A system is one model, together with the results that its tasks have given so far."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import NEVER
from ..groups import Group
from ..groups.group import reading_all
from ..groups.members import statistics_of
from ..inference.checks.findings import CYCLE
from ..results.replication_rows import ReplicationRows
from ..statistics.base import make_store
from ..stopping.all_measures import GroupSoFar
from ..stopping.goal import Run
from ..stopping.stream_so_far import so_far
from ..stores.base import StoreOptions
from ..stream import Stream, add_named
from .evidence import ReplicationEvidence, Tally
from .model import UNNAMED, Model
from .pooled_batches import AVERAGED
from .probe import Kind
from .records import TaskRecord
from .samples import Sample, common_cycles, stacked
from .stretches import Profile
from .tasks import Task, TaskResult
from .warmup import TOO_SHORT_TO_SETTLE, Settling, allowed_cut, settling_of

_MOST_JOINED = 2**22  # values (32 MiB) that are joined for a user's function
_MOST_HELD = 2**25  # values (256 MiB) that are held until the warm-up has been chosen


class Caution(NamedTuple):
    """What to say of a result that more replications would not mend."""

    warning: str
    obstacle: str | None = None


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

    def task(self, replications: range, limit: int = NEVER, **options: Any) -> Task:
        gives_numbers = self.kind is Kind.NUMBER
        return Task(self.model, replications, limit, gives_numbers=gives_numbers, **options)

    @property
    @abstractmethod
    def replications(self) -> int:
        """How many are in use."""

    @abstractmethod
    def evidence(self, thorough: bool = True) -> Run:
        """All that it has given, for a goal."""

    @abstractmethod
    def rows(self) -> ReplicationRows:
        """One for each replication that is in use."""

    def cautions(self) -> Iterator[Caution]:
        return iter(())


class NumberSystem(System):
    """A model whose replications each give a number. Those are the observations of one stream."""

    def __init__(self, model: Model) -> None:
        super().__init__(model, Kind.NUMBER)
        self.numbers: list[Any] = []
        self._stream = self._new_stream()
        self._fed = 0  # how many of the numbers the stream has had

    @property
    def replications(self) -> int:
        return len(self.numbers)

    def add(self, numbers: list[Any]) -> None:
        self.numbers += numbers
        self.seen += len(numbers)

    def stream(self, count: int = NEVER) -> Stream | Group:
        """Of the first so many numbers; by default, of them all."""
        count = min(count, len(self.numbers))
        stream = self._stream if self._fed <= count else self._new_stream()
        first = self._fed if stream is self._stream else 0
        self._fed = NEVER  # an interrupt may leave the stream half fed, so it would be made anew
        if isinstance(stream, Stream):
            add_named(stream, self.numbers[first:count], "simulate's results", first)
        else:
            stream.update_many(self.numbers[first:count])
        self._stream = stream
        self._fed = count
        return stream

    def _new_stream(self) -> Stream | Group:
        options: dict[str, Any] = {"nan_policy": self.model.nan_policy, "independent": True}
        if self.model.is_named:
            return Group(statistics_of(self.model.members), **options)
        return Stream(self.model.statistic, **options)

    def evidence(self, thorough: bool = True) -> Run:
        with reading_all(self.stream()) as states:  # no other thread has these streams
            return so_far(states, thorough)

    def rows(self) -> ReplicationRows:
        columns = {}
        for name, member in self.model.members.items():
            numbers = self.numbers
            if name != UNNAMED:
                numbers = [each[member.measure] for each in numbers]
            columns[name] = np.array(numbers, float)
        return ReplicationRows(np.arange(len(self.numbers)), self.model.seeds.shown_child, columns)


class RunSystem(System):
    """A model whose replications each give many observations."""

    def __init__(self, model: Model, kind: Kind, steady: bool) -> None:
        """`steady` is whether the user has said that the runs are samples of a steady state."""
        super().__init__(model, kind)
        self.results: list[TaskResult] = []
        self._steady = steady
        self._rows_received = 0  # values in them; past `_MOST_HELD`, new results are condensed
        self._settlings: dict[str, tuple[int, Settling]] = {}  # with the count of results

    @property
    def replications(self) -> int:
        return sum(len(each.replications) for each in self.results)

    @property
    def kept(self) -> int:
        """The observations in `results`, before any warm-up that is still to be chosen."""
        return sum(each.n for each in self.results)

    def keep(self, result: TaskResult) -> None:
        self.results.append(result)
        self._rows_received += sum(each.held_values for each in result.records.values())
        if self._rows_received > _MOST_HELD:
            for name, member in self.model.members.items():
                result.records[name].condense(member.statistic)

    @property
    def has_influence(self) -> bool:
        """Whether all its statistics have. A user's function has only each task's own estimate."""
        for name, member in self.model.members.items():
            sample = self.results[0].records[name].sample(member.statistic)
            if sample is None:  # so the shape of an observation is not known
                continue
            if not make_store(member.statistic, StoreOptions(sample.observation)).has_influence:
                return False
        return True

    def _records(self, name: str) -> list[TaskRecord]:
        return [each.records[name] for each in self.results]

    def _profiles(self, name: str) -> list[Profile]:
        return [each.profile for each in self._records(name) if each.profile]

    def settling(self, name: str = UNNAMED) -> Settling:
        """Of one statistic, from all the results so far."""
        if self.kind is not Kind.ENDS:
            return Settling(0)
        count, found = self._settlings.get(name, (0, Settling(0)))
        if count != len(self.results):
            found = settling_of(self._profiles(name), len(self.model.members))
            self._settlings[name] = len(self.results), found
        return found

    def _has_cycle(self, name: str) -> bool:
        records = [each for each in self._records(name) if each.cycles]
        lengths = [each.lengths[0] for each in records]
        return common_cycles([each.cycles for each in records], lengths) is not None

    def _counts_whole(self, name: str) -> bool:
        """Whether to cut nothing, since no steady state is in sight and none was asked for."""
        return self._has_cycle(name) or (self.settling(name).still_moving and not self._steady)

    def _can_be_cut(self, name: str) -> bool:
        return self.kind is Kind.ENDS and all(each.can_be_cut for each in self._records(name))

    def cut(self, name: str = UNNAMED, least: int = 0) -> int:
        """The warm-up of one statistic. Those of one measure share the longest that any needs."""
        members = self.model.members
        alike = [each for each in members if members[each].measure == members[name].measure]
        if not self._can_be_cut(name) or any(map(self._counts_whole, alike)):
            return 0
        wanted = max(least, *(self.settling(each).cut for each in alike))
        return allowed_cut(self._profiles(name), wanted)

    def samples(self, span: range, cut: int, name: str = UNNAMED) -> list[Sample | None]:
        """Of some of the results. One that the cut leaves empty gives None."""
        statistic = self.model.members[name].statistic
        found = [self.results[at].records[name].sample(statistic, cut) for at in span]
        rows = (each.summary.parts.get("rows") for each in found if each)
        if sum(each.size for each in rows if each is not None) <= _MOST_JOINED:
            return found
        for at in span:
            self.results[at].records[name].drop_rows_of_samples()
        return [self.results[at].records[name].sample(statistic, cut) for at in span]

    def merged(
        self, span: range, cut: int, name: str = UNNAMED, thorough: bool = True
    ) -> ReplicationEvidence:
        """One statistic on some of the results."""
        results = [self.results[at] for at in span]
        samples = [each for each in self.samples(span, cut, name) if each]
        drawn = sum(each.drawn for each in results)
        own = drawn
        if self.model.is_named:  # one measure may have fewer observations than `drawn` counts
            records = [each.records[name] for each in results]
            own = sum(sum(each.lengths) + each.skipped for each in records)
        tally = Tally(
            replications=sum(len(each.replications) for each in results),
            seen=self.seen - drawn + own,
            warmups=own - sum(each.n for each in samples) if self.kind is Kind.ENDS else 0,
        )
        statistic = self.model.members[name].statistic
        return ReplicationEvidence(statistic, samples, tally, self.kind is Kind.ENDS, thorough)

    def members(self, thorough: bool = True) -> dict[str, ReplicationEvidence]:
        span = range(len(self.results))
        return {x: self.merged(span, self.cut(x), x, thorough) for x in self.model.members}

    def evidence(self, thorough: bool = True) -> ReplicationEvidence | GroupSoFar:
        members = self.members(thorough)
        if not self.model.is_named:
            return members[UNNAMED]
        group = GroupSoFar(members, (self.kept, self.seen))
        if self.kind is Kind.ENDS:
            group.warmups = sum(each.drawn - each.n for each in self.results)
        return group

    def rows(self) -> ReplicationRows:
        columns = {}
        for name, member in self.model.members.items():
            cut = self.cut(name)
            own = [each.own_estimates(member.statistic, cut) for each in self._records(name)]
            columns[name] = stacked([estimate for task in own for estimate in task])
        numbers = np.array([at for each in self.results for at in each.replications], int)
        return ReplicationRows(numbers, self.model.seeds.shown_child, columns)

    def cautions(self) -> Iterator[Caution]:
        found: dict[Caution, list[str]] = {}
        for name, evidence in self.members(thorough=False).items():
            if evidence.averaged:
                yield Caution(AVERAGED)
            if caution := self._start_up_caution(name):
                found.setdefault(caution, []).append(name)
        for caution, names in found.items():
            yield caution if names == [UNNAMED] else about(names, caution)

    def _start_up_caution(self, name: str) -> Caution | None:
        settling = self.settling(name)
        if self.kind is Kind.ENDS and self._has_cycle(name):
            return _CYCLIC
        if settling.cut and not self._can_be_cut(name):
            return _uncut_groups(settling)
        if settling.settled:
            return None
        return _ALL_COUNTS if self._counts_whole(name) else _BIAS_REMAINS


def about(names: Sequence[Any], caution: Caution) -> Caution:
    """The same, said of some measures or systems."""
    where = f"in {names[0]}" + (f" and {len(names) - 1:,} more" if names[1:] else "")
    obstacle = caution.obstacle and f"{where}, {caution.obstacle}"
    return Caution(f"{where}, {caution.warning}", obstacle)


_WAYS_OUT = (
    "for a steady state make the runs longer, or pass terminating=True if all of each one counts"
)
_BIAS_REMAINS = Caution(
    f"the runs are too short to settle, so most of each was cut, and a start-up bias may remain; "
    f"{_WAYS_OUT}",
    TOO_SHORT_TO_SETTLE,
)
_ALL_COUNTS = Caution(
    f"the replications end without settling, so all of each one counts, its start included; "
    f"{_WAYS_OUT}",
    TOO_SHORT_TO_SETTLE,
)
_CYCLIC = Caution(
    f"{CYCLE}, so no warm-up was cut, and all of each replication counts; for a steady state give "
    f"whole cycles as warmup, or pass terminating=True if all of each one counts",
    f"{CYCLE}; give whole cycles as warmup, or pass terminating=True if all of each run counts",
)


def _uncut_groups(settling: Settling) -> Caution:
    need = f"about {settling.cut:,} observations longer" if settling.settled else "and longer runs"
    return Caution(
        f"the runs start with a transient, which cannot be cut from a Group; for a steady state "
        f"give the Group a warm-up {need}, or pass terminating=True if all of each run counts",
        "the runs have not settled; make them and their Group's warm-up longer, or pass "
        "terminating=True if all of each one counts",
    )
