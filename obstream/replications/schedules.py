"""The schedules of one model, whose rounds grow with the forecast of what its goal needs."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from ..inference.checks.findings import DISAGREEING, DRIFTING
from ..inference.checks.fit import FITTED_UNITS
from ..stopping.all_measures import GroupSoFar
from ..stopping.goal import Judgement, Run
from ..stopping.loop import next_check
from .evidence import ReplicationResults, runs_too_short
from .pooling import AVERAGED, DISAGREEMENT
from .runner import Runner, TaskSchedule
from .systems import NumberSystem, RunSystem, System, within_memory
from .tasks import Task, TaskResult

# These are judgements. Every round is checked before the runs stop, so most of them set only the
# cost: small steps make many rounds, each waiting for its slowest task, and large ones overshoot.
SHORTEST = 256  # observations in a first run: few, since later runs grow as they need to
SHORTEST_SHARE = 1 / 16  # of the longest run: shorter ones would add only their bias
_LEAST_GROWTH = 1.25  # from one round to the next
_MOST_GROWTH = 8
_BLIND_GROWTH = 4  # where the forecast is rough, or there is none
_SPARE = 1.2  # times the forecast; what is not needed is cancelled
# A run's warm-up is at least its length over this. A bias too small to see in one round can still
# matter to many.
_WARMUP_PARTS = 8
_FEWEST_TASKS = 32  # of runs that end; Student's t is then only 4% above the normal value
_EACH_UP_TO = 128  # tasks; a look costs more the more there are, and one task matters less
_WARN_OF_DISAGREEMENT_FROM = 2**17  # observations in a run; shorter ones may yet come to agree
# A task of numbers holds at most this share of the count so far, so little of it is wasted.
_TASK_SHARE = 128
_MOST_NUMBER_TASKS = 1024  # in one round


class NumberSchedule(TaskSchedule):
    """For replications that each give a number. At first it looks after every one."""

    def __init__(self, runner: Runner, system: NumberSystem, runs: int) -> None:
        self._loop = runner.loop
        self._system = system
        self._runs = runs
        self._due = next_check(self._loop.min_n - 1, independent=True)
        self._loop.first_check = self._due
        self._missing = 0  # numbers, which do not count towards `_due`

    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        (probe,) = probes.values()
        self.take(self._system, probe)

    def plan(self) -> list[Task]:
        seen = self._system.seen
        forecast = min(self._loop.forecast or _BLIND_GROWTH * seen, _BLIND_GROWTH * seen)
        stop = min(max(seen + self._runs, self._due, forecast), self._loop.max_n)
        size = max(1, seen // _TASK_SHARE, stop // _MOST_NUMBER_TASKS)
        return [
            self._system.task(range(start, min(start + size, stop)), size)
            for start in range(seen, stop, size)
        ]

    def take(self, system: System, result: TaskResult) -> bool:
        numbers = result.numbers or []
        while numbers and self._loop.stop is None:
            until_look = self._due + self._missing - system.seen
            self._system.add(numbers[:until_look])
            if len(numbers) >= until_look or system.seen >= self._loop.max_n:
                self._look_if_due()
            numbers = numbers[until_look:]
        return self._loop.stop is None

    def _look_if_due(self) -> None:
        spent = self._system.seen >= self._loop.max_n
        evidence = self._system.evidence(thorough=spent)
        self._missing = self._system.seen - evidence.n_seen
        if spent or evidence.n_seen >= self._due:
            self._loop.look(evidence)
            self._due = next_check(evidence.n_seen, independent=True)
        if spent and self._loop.stop is None:  # missing numbers spend the budget too
            self._loop.end(evidence, "budget")

    def evidence(self) -> Run:
        return self._system.evidence()

    def has_answer(self) -> bool:
        return True


class _RunSchedule(TaskSchedule):
    """What the schedules for replications of many observations share."""

    def __init__(self, runner: Runner, system: RunSystem, runs: int) -> None:
        self._runner = runner
        self._loop = runner.loop
        self._system = system
        self._runs = runs
        self._pending = 0  # tasks of this round
        self._fresh: list[TaskResult] | None = None  # a round that is to replace all before it
        self._due = 0  # the count of kept observations at which to look
        self._growth: float = _MOST_GROWTH  # of that count, in the next round

    @property
    def _room(self) -> int:
        return self._loop.max_n - self._system.seen

    @abstractmethod
    def _fewest_tasks(self) -> int:
        """How many results a look needs."""

    @abstractmethod
    def _adapt(self, judgement: Judgement, n: int) -> None:
        """Set the next look and the next round, from a look at n observations."""

    def evidence(self) -> ReplicationResults | GroupSoFar:
        return self._system.evidence()

    def has_answer(self) -> bool:
        stop = self._loop.stop
        return bool(stop and self._system.kept and not stop.obstacle)

    def _hold(self, result: TaskResult) -> None:
        held = self._system.results if self._fresh is None else self._fresh
        if result.n:
            held.append(within_memory(result, held))

    def _close_round_if_over(self) -> None:
        if self._fresh is not None and (not self._pending or self._room <= 0):
            self._system.results = self._fresh or self._system.results
            self._fresh = None

    def _look_if_due(self) -> None:
        spent = self._room <= 0
        ready = self._fresh is None and len(self._system.results) >= self._fewest_tasks()
        if ready and (self._system.kept >= self._due or spent or not self._pending):
            evidence = self.evidence()
            self._adapt(self._loop.look(evidence), evidence.n)
            self._warn_about(evidence)
        elif spent:
            self._end("budget")

    def _end(self, reason: str) -> None:
        evidence = self.evidence()
        self._loop.end(evidence, reason)
        self._warn_about(evidence)

    def _next_growth(self, judgement: Judgement, n: int, for_goal: float | None) -> float:
        if for_goal is None:
            return _BLIND_GROWTH
        for_checks = judgement.growth_for_checks
        for_min_n = 1 + (self._loop.min_n - self._system.seen) / n
        least = _LEAST_GROWTH
        if runs_too_short(judgement):
            least = _BLIND_GROWTH if for_checks > 2 else 2
        return min(max(least, _SPARE * max(for_goal, for_checks, for_min_n)), _MOST_GROWTH)

    def _warn_about(self, evidence: ReplicationResults | GroupSoFar) -> None:
        warn, stop = self._runner.warn_once, self._loop.stop
        parts: Any = evidence.members.values() if isinstance(evidence, GroupSoFar) else [evidence]
        if all(each.identical() for each in parts):
            warn("the runs are identical; simulate must draw from its rng")
        if stop and any(each.averaged for each in parts):
            warn(AVERAGED)
        if stop and (stop.obstacle or "").endswith(DISAGREEING):
            warn(DISAGREEMENT, topic=DISAGREEING)


class WholeRunSchedule(_RunSchedule):
    """For replications that end. A task holds several if they are short or many."""

    def __init__(self, runner: Runner, system: RunSystem, runs: int) -> None:
        super().__init__(runner, system, runs)
        self._size = 0  # replications in each of the latest tasks
        self._length: float = 1  # of a replication, on average
        self._first = 0  # the first replication that counts

    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        (probe,) = probes.values()
        self._system.count(probe)
        self._length = max(1, probe.n)
        self._first = self._system.planned - 1
        if probe.discarded and self._room > 0:
            self._first += 1
        else:
            self._hold(probe)
        if self._room <= 0:
            self._end("budget")

    def plan(self) -> list[Task]:
        system = self._system
        count = max(_FEWEST_TASKS, 2 * self._runs)
        wanted = system.kept * (self._growth - 1) if self._size else 0
        size = math.ceil(wanted / (count * self._length))
        if system.results and system.results[0].needs_rows:
            # The tasks' own estimates give the error, so each must rest on enough observations.
            size = max(size, 8, math.ceil(SHORTEST / self._length))
        affordable = int(self._room / (count * self._length))
        size = max(1, min(max(size, self._size), affordable))
        if not self._size and size > 1:
            self._fresh = []  # the first run alone would be too small a task
        self._size = size
        self._pending = count
        return [system.task(system.next_replications(size), self._room) for _ in range(count)]

    def take(self, system: System, result: TaskResult) -> bool:
        system.count(result)
        self._pending -= 1
        # A replication that the budget cut short is no fair sample of whole ones.
        if result.ended or not self._system.results:
            self._hold(result)
        self._close_round_if_over()
        self._look_if_due()
        if self._loop.stop is None and not self._pending:
            if kept := self._system.kept:
                self._length = max(1e-3, kept / (system.planned - self._first))
            else:
                self._end("exhausted")
        return self._loop.stop is None

    def _fewest_tasks(self) -> int:
        return _FEWEST_TASKS

    def _adapt(self, judgement: Judgement, n: int) -> None:
        self._due = next_check(n, independent=len(self._system.results) < _EACH_UP_TO)
        self._growth = self._next_growth(judgement, n, judgement.growth_for_goal)


class LongRunSchedule(_RunSchedule):
    """For endless replications. Runs are set aside for longer ones until they can be trusted."""

    def __init__(self, runner: Runner, system: RunSystem, runs: int) -> None:
        super().__init__(runner, system, runs)
        self._length = 0  # of the latest runs, after their warm-up
        self._warmup = 0  # of the latest runs
        self._settling = 0  # how far into a run a drift has been seen
        self._too_short = False
        self._drifting = False
        self._trusted_from = 0  # the count at which the runs were first found long enough
        self._following = False  # whether one is being drawn, before stopping, to see if it ends

    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        (probe,) = probes.values()
        self._system.count(probe)
        if self._room <= 0:
            self._hold(probe)
            self._end("budget")

    def plan(self) -> list[Task]:
        system = self._system
        if self._following:
            self._pending = 1
            limit = min(self._room, system.seen)
            return [system.task(system.next_replications(1), limit, counts_only=True)]
        count, length = self._wanted()
        lengths = self._within_budget(count, length)
        self._pending = len(lengths)
        # Enough in all for the judge, and in each run for comparing its parts.
        blocks = max(32, FITTED_UNITS // self._runs)
        return [
            system.task(system.next_replications(1), each, blocks=blocks, warmup=self._warmup)
            for each in lengths
        ]

    def _wanted(self) -> tuple[int, int]:
        """How many runs, and how long after their warm-up."""
        count = self._runs
        if not self._length:
            return count, SHORTEST
        if self._too_short and not self._trusted_from:
            self._fresh = []
            return count, math.ceil(self._length * self._growth)
        wanted = self._system.kept * (self._growth - 1)
        if self._too_short:
            return count, max(2 * self._length, math.ceil(wanted / count))
        if self._trusted_from:
            # The number of runs grows slowly, so that their bias fades beside the standard error.
            count = round(count * max(1, wanted / self._trusted_from) ** (1 / 4))
        return count, max(self._length, math.ceil(wanted / count))

    def _within_budget(self, count: int, length: int) -> list[int]:
        """The whole length of each run. It sets their warm-up too."""
        room = self._room
        model = self._system.model
        latest = self._length + self._warmup
        warmup = model.fixed_warmup
        if model.warmup == "auto":
            # One cut for all, made beforehand. Cutting each run by its own data would drop honest
            # excursions, and that bias does not fade as runs are added.
            if self._drifting:
                self._settling = latest
            warmup = max(self._settling, length // _WARMUP_PARTS)
        lengths = [length + warmup] * count
        starts_afresh = self._fresh is not None or not self._length
        if room < (3 if starts_afresh else 1) * sum(lengths):
            # The last round: none could follow that was any better.
            if self._length and room < self._runs * latest:
                count = max(1, room // latest)
                self._fresh = None
            else:
                count = max(1, min(self._runs, room // (2 * model.fixed_warmup + 2)))
            lengths = [(room + i) // count for i in range(count)]
            if model.warmup == "auto":
                warmup = min(warmup, lengths[0] // 2)
        self._length = max(1, lengths[0] - warmup)
        self._warmup = warmup
        return lengths

    def take(self, system: System, result: TaskResult) -> bool:
        system.count(result)
        self._pending -= 1
        followed = self._following
        self._following = False
        if not followed:
            self._hold(result)
            self._close_round_if_over()
            self._drop_short_runs()
        self._look_if_due()
        if self._loop.stop and self._runner.may_end and not followed and self._room > 0:
            self._loop.stop = None
            self._following = True
            return False
        ended_early = result.ended and self._runner.terminating is False
        if not (self._loop.stop or self._pending) and (ended_early or not self._system.kept):
            self._end("exhausted")
        return self._loop.stop is None

    def _drop_short_runs(self) -> None:
        if not self._pending and (held := self._system.results):
            least = SHORTEST_SHARE * max(each.n for each in held)
            self._system.results = [each for each in held if each.n >= least]

    def _fewest_tasks(self) -> int:
        return self._runs

    def _adapt(self, judgement: Judgement, n: int) -> None:
        self._due = next_check(n)
        self._too_short = runs_too_short(judgement)
        self._drifting = DRIFTING in judgement.obstacles
        for_goal = judgement.growth_for_goal
        if for_goal is not None and self._drifting and self._system.model.warmup == "auto":
            for_goal = 1  # a transient swells the forecast, and goes with a longer warm-up
        self._growth = self._next_growth(judgement, n, for_goal)
        if for_goal is not None and not self._pending:
            if not self._too_short:
                self._trusted_from = self._trusted_from or n * (not judgement.constant)
            elif judgement.growth_for_checks > 2 or self._drifting:
                self._trusted_from = 0  # a bias or a slower swing has come to light
        if DISAGREEING in judgement.obstacles and self._length >= _WARN_OF_DISAGREEMENT_FROM:
            message = f"{DISAGREEING}, even after {self._length:,} observations each"
            self._runner.warn_once(message, topic=DISAGREEING)
