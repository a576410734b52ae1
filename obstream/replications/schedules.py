"""The schedules of one model, whose rounds grow with the forecast of what its goal needs."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from ..inference.checks.findings import DISAGREEING, DRIFTING, FEWEST_INDEPENDENT
from ..inference.checks.fit import FITTED_UNITS
from ..stopping.all_measures import GroupSoFar
from ..stopping.goal import Judgement, Run
from ..stopping.loop import next_check
from .evidence import runs_too_short
from .limits import FEWEST_REPLICATIONS
from .pooled_batches import DISAGREEMENT
from .runner import Runner, TaskSchedule
from .systems import NumberSystem, RunSystem, System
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
_NUMBER_TASK_SHARE = 128
_MOST_NUMBER_TASKS = 1024  # in one round
_MOST_RUN_TASKS = 512  # for a count that is known beforehand


def _in_tasks(replications: range, size: int) -> list[range]:
    return [replications[at : at + size] for at in range(0, len(replications), size)]


class NumberSchedule(TaskSchedule):
    """For replications that each give a number. Near its goal, it looks after every one."""

    def __init__(self, runner: Runner, system: NumberSystem, runs: int) -> None:
        self._loop = runner.loop
        self._limits = runner.limits
        self._system = system
        self._runs = runs
        self._most = min(self._loop.max_n, self._limits.most)
        if self._limits.fixed:
            self._loop.forecast = self._most  # for the progress bar
        self._loop.first_check = next_check(self._loop.min_n - 1, independent=True)
        # A look is due at a count of numbers that are present. Some may be missing, so at the
        # count of replications `_next_check`, it is seen whether that has been reached.
        self._next_check = min(max(self._loop.first_check, self._limits.least), self._most)
        self._due = self._loop.first_check

    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        (probe,) = probes.values()
        self.take(self._system, probe)

    def plan(self) -> list[Task]:
        seen = self._system.seen
        forecast = min(self._loop.forecast or _BLIND_GROWTH * seen, _BLIND_GROWTH * seen)
        stop = min(max(seen + self._runs, self._next_check, forecast), self._most)
        size = max(1, seen // _NUMBER_TASK_SHARE, stop // _MOST_NUMBER_TASKS)
        return [self._system.task(each) for each in _in_tasks(range(seen, stop), size)]

    def take(self, system: System, result: TaskResult) -> bool:
        numbers = result.numbers or []
        while numbers and self._loop.stop is None:
            until_check = self._next_check - system.seen
            self._system.add(numbers[:until_check])
            if system.seen == self._next_check:
                self._look_if_due()
            numbers = numbers[until_check:]
        return self._loop.stop is None

    def _look_if_due(self) -> None:
        seen = self._system.seen
        spent = seen >= self._most
        evidence = self._system.evidence(thorough=spent)
        may_stop = seen >= self._limits.least and not self._limits.fixed
        if may_stop and (spent or evidence.n_seen >= self._due):
            growth = self._loop.look(evidence).least_growth
            self._due = next_check(int(evidence.n_seen * growth), independent=True)
        if spent and self._loop.stop is None:  # missing numbers spend the budget too
            self._loop.end(evidence, self._limits.reason if seen == self._limits.most else "budget")
        self._next_check = min(seen + self._due - evidence.n_seen, self._most)

    def evidence(self) -> Run:
        return self._system.evidence()

    def has_answer(self) -> bool:
        return True


class _RunSchedule(TaskSchedule):
    """What the schedules for replications of many observations share."""

    def __init__(self, runner: Runner, system: RunSystem, runs: int) -> None:
        self._runner = runner
        self._loop = runner.loop
        self._limits = runner.limits
        self._system = system
        self._runs = runs
        self._pending = 0  # tasks of this round
        self._due = 0  # the count of kept observations at which to look
        self._growth: float = _MOST_GROWTH  # of that count, in the next round

    @property
    def _room(self) -> int:
        return self._loop.max_n - self._system.seen

    @property
    def _replications_left(self) -> int:
        """That may still be planned."""
        return self._limits.most - self._system.planned

    @property
    def _used_up(self) -> bool:
        """Whether every replication that is allowed has been run."""
        return self._replications_left <= 0 and not self._pending

    @abstractmethod
    def _can_look(self) -> bool:
        """Whether there are enough results."""

    @abstractmethod
    def _adapt(self, judgement: Judgement, n: int) -> None:
        """Set the next look and the next round, from a look at n observations."""

    def evidence(self) -> Run:
        return self._system.evidence()

    def has_answer(self) -> bool:
        stop = self._loop.stop
        return bool(stop and self._system.kept and not stop.obstacle)

    def _look_if_due(self) -> None:
        system = self._system
        spent = self._room <= 0 or self._used_up
        last = spent or not self._pending
        enough = system.replications >= self._limits.least and not self._limits.fixed
        if (last or system.kept >= self._due) and enough and self._can_look():
            evidence = system.evidence(thorough=last)
            self._adapt(self._loop.look(evidence), system.kept)
            self._warn_about(evidence)
        if spent and self._loop.stop is None:
            complete = self._used_up and system.replications >= self._limits.least
            self._end(self._limits.reason if complete else "budget")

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

    def _warn_about(self, evidence: Run) -> None:
        parts: Any = evidence.members.values() if isinstance(evidence, GroupSoFar) else [evidence]
        if all(each.identical() for each in parts):
            self._runner.warn_once("the runs are identical; simulate must draw from its rng")
        if (stop := self._loop.stop) and (stop.obstacle or "").endswith(DISAGREEING):
            self._runner.warn_once(DISAGREEMENT, topic=DISAGREEING)


class WholeRunSchedule(_RunSchedule):
    """For replications that end. A task holds several if they are short or many."""

    def __init__(self, runner: Runner, system: RunSystem, runs: int) -> None:
        super().__init__(runner, system, runs)
        self._size = 0  # replications in each of the latest tasks

    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        (probe,) = probes.values()
        self._system.count(probe)
        self._system.keep(probe)
        self._look_if_due()

    def plan(self) -> list[Task]:
        system = self._system
        if (lacking := self._limits.least - system.replications) > 0:
            size = math.ceil(lacking / _MOST_RUN_TASKS)
            count = lacking
        else:
            tasks = max(_FEWEST_TASKS, 2 * self._runs)
            size = self._size = self._task_size(tasks)
            count = tasks * size
        planned = system.next_replications(min(count, self._replications_left))
        self._pending = math.ceil(len(planned) / size)
        return [system.task(each, self._room) for each in _in_tasks(planned, size)]

    def _task_size(self, tasks: int) -> int:
        """How many replications each of so many tasks should hold."""
        system = self._system
        length = system.kept / system.replications if system.kept else 1
        wanted = system.replications * (self._growth - 1) if self._size else 0
        size = max(self._size, math.ceil(wanted / tasks))
        if not system.has_influence:
            # The tasks' own estimates give the error, so each should rest on enough observations.
            size = max(size, 8, math.ceil(SHORTEST / length))
        affordable = min(int(self._room / length), self._replications_left) // tasks
        return max(1, min(size, affordable))

    def take(self, system: System, result: TaskResult) -> bool:
        system.count(result)
        self._pending -= 1
        if result.ended:  # one that the budget cut short is no fair sample of whole ones
            self._system.keep(result)
        if self._limits.fixed:  # for the progress bar
            self._loop.forecast = system.seen * self._limits.most // result.replications.stop
        self._look_if_due()
        enough_tried = self._system.replications >= _FEWEST_TASKS
        if self._loop.stop is None and not self._pending and enough_tried and not self._system.kept:
            self._end("exhausted")
        return self._loop.stop is None

    def _can_look(self) -> bool:
        tasks = sum(bool(each.n) for each in self._system.results)
        return tasks >= (FEWEST_INDEPENDENT if self._used_up else _FEWEST_TASKS)

    def _adapt(self, judgement: Judgement, n: int) -> None:
        each_task = len(self._system.results) < _EACH_UP_TO
        self._due = next_check(int(n * judgement.least_growth), independent=each_task)
        self._growth = self._next_growth(judgement, n, judgement.growth_for_goal)


class LongRunSchedule(_RunSchedule):
    """For endless replications. Runs are set aside for longer ones until they can be trusted."""

    def __init__(self, runner: Runner, system: RunSystem, runs: int) -> None:
        limits = runner.limits
        if limits.most - system.planned < max(limits.least, FEWEST_REPLICATIONS):
            system.planned = 0  # the limit leaves no room for a probe, so its seed is used again
        super().__init__(runner, system, min(max(runs, limits.least), limits.most - system.planned))
        self._fresh: list[TaskResult] | None = None  # a round that is to replace all before it
        self._length = 0  # of the latest runs, after their warm-up
        self._warmup = 0  # of the latest runs
        self._drift_reaches = 0  # how far into a run a drift has been seen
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
        if self._replications_left < self._runs:
            self._fresh = None  # too few are left to start afresh with
        lengths = self._within_budget(count, length)[: self._replications_left]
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
                self._drift_reaches = latest
            warmup = max(self._drift_reaches, length // _WARMUP_PARTS)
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
        self._look_if_due()
        can_follow = not followed and self._room > 0 and self._replications_left > 0
        if self._loop.stop and self._runner.may_end and can_follow:
            self._loop.stop = None  # the stop has to wait until one run has been followed further
            self._following = True
            return False
        ended_early = result.ended and self._runner.terminating is False
        if not (self._loop.stop or self._pending) and (ended_early or not self._system.kept):
            self._end("exhausted")
        return self._loop.stop is None

    def _hold(self, result: TaskResult) -> None:
        if result.n:
            (self._system.results if self._fresh is None else self._fresh).append(result)

    def _close_round_if_over(self) -> None:
        system = self._system
        if self._fresh is not None and (not self._pending or self._room <= 0):
            system.results = self._fresh or system.results
            self._fresh = None
        if not self._pending and system.results:
            least = SHORTEST_SHARE * max(each.n for each in system.results)
            system.results = [each for each in system.results if each.n >= least]

    def _can_look(self) -> bool:
        return self._fresh is None and len(self._system.results) >= self._runs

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
                if not (self._trusted_from or judgement.constant):
                    self._trusted_from = n
            elif judgement.growth_for_checks > 2 or self._drifting:
                self._trusted_from = 0  # a bias or a slower swing has come to light
        if DISAGREEING in judgement.obstacles and self._length >= _WARN_OF_DISAGREEMENT_FROM:
            message = f"{DISAGREEING}, even after {self._length:,} observations each"
            self._runner.warn_once(message, topic=DISAGREEING)
