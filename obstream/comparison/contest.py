"""The schedule of competing systems.

Each system's k-th task has the same seeds and length, whatever the results so far. So workers can
run ahead without changing the outcome.
"""

import math
from collections.abc import Mapping
from typing import Any

from ..replications.runner import Runner, TaskSchedule
from ..replications.systems import System
from ..replications.tasks import Task, TaskResult
from .best import Best, SystemsSoFar
from .standings import competitor_for

_PATIENCE = 4  # times the first look, before a system with no estimate is given up
_IN_FLIGHT = 32  # tasks that an executor is given at once, if so many may be needed


class Contest(TaskSchedule):
    """Runs the leader and its rivals in step, and none that has been set aside."""

    def __init__(self, runner: Runner, goal: Best) -> None:
        self._loop = runner.loop
        self._runner = runner
        self._goal = goal
        goal.forget()
        self.competitors = {
            name: competitor_for(system, self._loop.max_n, runner.limits.most)
            for name, system in runner.systems.items()
        }
        self._targets: dict[Any, int] = {}  # the count of tasks at which each is next looked at

    def begin(self, probes: Mapping[Any, TaskResult]) -> None:
        for name, probe in probes.items():
            self.competitors[name].check(probe)
        whole = all(probe.ended for probe in probes.values())
        for name, probe in probes.items():
            competitor = self.competitors[name]
            if whole and competitor.takes_whole_runs:
                competitor.take(probe)
            else:
                competitor.system.count(probe)
        self._aim(list(self.competitors))

    def _aim(self, names: list[Any]) -> None:
        self._targets = {name: self.competitors[name].next_look() for name in names}

    def _behind(self) -> list[Any]:
        """Those that have not reached their next look."""
        return [
            name for name, count in self._targets.items() if len(self.competitors[name]) < count
        ]

    @property
    def _room(self) -> int:
        return self._loop.max_n - self._runner.seen

    def plan(self) -> list[Task]:
        due = [self.competitors[name] for name in self._behind()]
        if not due or sum(each.cost(len(each)) for each in due) > self._room:
            self._loop.end(self.evidence(), "budget")
            return []
        return [each.task(len(each)) for each in due]

    def ahead(self) -> list[Task]:
        """The tasks up to the next looks, and some beyond, as far as the budget goes."""
        if self._loop.stop:
            return []
        running = [self.competitors[name] for name in self._targets]
        spare = min(running[0].most_ahead, math.ceil(_IN_FLIGHT / len(running)))
        needed = max(count - len(self.competitors[name]) for name, count in self._targets.items())
        room = self._room
        tasks: list[Task] = []
        for step in range(max(needed, spare)):
            for each in (x for x in running if len(x) + step < x.most_tasks):
                room -= each.cost(len(each) + step)
                if room < 0:
                    return tasks
                tasks.append(each.task(len(each) + step))
        return tasks

    def take(self, system: System, result: TaskResult) -> bool:
        competitor = self.competitors[system.model.name]
        if result.ended != competitor.takes_whole_runs:
            system.count(result)
            self._loop.end(self.evidence(), "exhausted" if result.ended else "budget")
            return False
        competitor.take(result)
        if not self._behind():
            self._look()
        return self._loop.stop is None

    def _look(self) -> None:
        self._choose_warmups()
        self._require_estimates()
        parts = self._loop.look(self.evidence()).parts
        rivals = [name for name, part in parts.items() if not part.met]
        # Any that are behind the leader catch up first, since that costs the least.
        most = max(map(len, self.competitors.values()))
        chosen = [name for name in rivals if len(self.competitors[name]) < most]
        chosen = chosen or [*rivals, self._goal.leader(self.competitors)]
        self._aim([name for name in self.competitors if name in chosen])

    def _choose_warmups(self) -> None:
        """Each gets the longest that a running system needs, so that common seeds stay in step."""
        most = max(map(len, self.competitors.values()))
        running = [each for each in self.competitors.values() if len(each) == most]
        longest = max(each.needed_cut() for each in running)
        for each in self.competitors.values():
            each.choose_cut(longest)

    def _require_estimates(self) -> None:
        for name, each in self.competitors.items():
            long = len(each) >= _PATIENCE * each.first_look
            if long and math.isnan(each.standing(each.span(len(each))).estimate):
                raise ValueError(
                    f"systems[{name!r}] has no estimate after {len(each):,} replications: they "
                    f"leave no observations after the warm-up, or its statistic is undefined"
                )

    def evidence(self) -> SystemsSoFar:
        return SystemsSoFar(self.competitors)

    def has_answer(self) -> bool:
        return bool(self._loop.stop and self._loop.stop.reason == "selected")
