"""Runs the tasks of competing systems. Nothing that it decides depends on who runs them."""

import math
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import replace
from typing import Any

from .._arguments import warn
from ..replications.executors import cancel, in_order
from ..replications.numbers import refuse_warmup
from ..replications.planner import MAY_END, PROBE, common_cut
from ..replications.tasks import Model, Task, TaskResult
from ..stopping.loop import StoppingLoop
from .best import Best, SystemsSoFar
from .systems import NumberSystem, SteadySystem, System, TerminatingSystem, one_component

_PATIENCE = 4  # times the first look, before a system with no estimate is given up
_IN_FLIGHT = 32  # tasks that an executor is given at once, if so many may be needed


class Contest:
    """The systems, and the tasks that are under way for them."""

    def __init__(
        self,
        models: Mapping[Any, Model],
        goal: Best,
        loop: StoppingLoop,
        executor: Executor | None,
        terminating: bool | None,
    ) -> None:
        self._models, self._goal, self._loop = models, goal, loop
        self._executor, self._terminating = executor, terminating
        self._futures: dict[tuple[Any, int], Future[TaskResult]] = {}
        self._may_end = False
        self.systems: dict[Any, System] = {}
        self._start(NumberSystem, dict.fromkeys(models, 0))

    def so_far(self) -> SystemsSoFar:
        return SystemsSoFar(self.systems)

    def steps(self) -> Generator[int, None, None]:
        """Each gives the count so far."""
        try:
            yield from self._probe()
            wanted = list(self.systems)
            while self._loop.stop is None:
                if ending := (yield from self._advance(wanted)):
                    self._loop.end(self.so_far(), ending)
                else:
                    self._require_estimates()
                    parts = self._loop.look(self.so_far()).parts
                    wanted = self._next([name for name, part in parts.items() if not part.met])
            if self._may_end and self._loop.stop.reason == "selected":
                longest = max(x.drawn for each in self.systems.values() for x in each.results)
                warn(MAY_END.format(max(longest, min(PROBE, self._probe_limit))))
        finally:
            self._cancel(self.systems)

    def _require_estimates(self) -> None:
        for name, system in self.systems.items():
            long = len(system) >= _PATIENCE * system.first_look
            if long and math.isnan(system.standing(system.span(len(system))).estimate):
                raise ValueError(
                    f"systems[{name!r}] has no estimate after {len(system):,} replications: they "
                    f"leave no observations after the warm-up, or its statistic is undefined"
                )

    def _start(self, kind: type[System], seen: Mapping[Any, int], **changes: Any) -> None:
        self._cancel(self.systems)
        self._futures = {}
        self._goal.forget()
        self.systems = {
            name: kind(replace(model, **changes), seen[name], self._loop.max_n)
            for name, model in self._models.items()
        }

    @property
    def _probe_limit(self) -> int:
        room = max(1, self._loop.max_n // len(self._models))
        if self._terminating is None:
            return max(1, min(PROBE, room // 8))
        return room if self._terminating else 1

    def _probe(self) -> Generator[int, None, None]:
        """Draw one replication of each, to see whether it gives a number, ends, or goes on."""
        terminating, model = self._terminating, next(iter(self._models.values()))
        options: dict[str, Any] = {
            "warmup": "auto" if terminating is None and model.warmup == "auto" else 0,
            "sized_limit": 0 if terminating is False else self._loop.max_n // len(self._models),
            "spares_endless": True,
        }
        tasks = [Task(x, range(1), self._probe_limit, **options) for x in self._models.values()]
        probes = {}
        with closing(in_order(tasks, self._executor)) as results:
            for name, result in zip(self._models, results, strict=True):
                probes[name] = result
                yield sum(each.drawn for each in probes.values())
        kinds = {name: self._kind(name, probe) for name, probe in probes.items()}
        known = {kind: name for name, kind in kinds.items() if kind}
        if len(known) > 1:
            (one, first), (other, second) = list(known.items())[:2]
            raise ValueError(
                f"the systems must be of one kind, but {first!r} {_KINDS[one]}, and {second!r} "
                f"{_KINDS[other]}"
            )
        kind = next(iter(known), SteadySystem)
        self._may_end = kind is SteadySystem and None in kinds.values()
        cuts = [common_cut(each) for each in probes.values()] if kind is TerminatingSystem else []
        for warning in dict.fromkeys(warning for _, warning in cuts if warning):
            warn(warning)
        cut = max((cut for cut, _ in cuts), default=0)
        if kind is NumberSystem:
            refuse_warmup(model)
        reusable = kind is not SteadySystem and all(
            x.ended and not x.discarded for x in probes.values()
        )
        seen = {name: 0 if reusable else probe.drawn for name, probe in probes.items()}
        self._start(kind, seen, **({"warmup": cut} if cut else {}))
        for name, probe in probes.items() if reusable else ():
            self.systems[name].take(probe)

    def _kind(self, name: Any, probe: TaskResult) -> type[System] | None:
        """None if it has not ended, but might."""
        one_component(probe.estimate)
        if probe.numbers:
            if isinstance(probe.numbers[0], Mapping):
                raise TypeError(
                    f"systems[{name!r}] gives a mapping, but systems are ranked by one number"
                )
            return NumberSystem
        if probe.endless and self._terminating:
            raise ValueError(f"terminating=True, but the replications of {name!r} never end")
        if probe.endless or self._terminating is False:
            return SteadySystem
        return TerminatingSystem if probe.ended or self._terminating else None

    def _next(self, rivals: list[Any]) -> list[Any]:
        """Those to run on. Any that are behind catch up first, since that costs the least."""
        most = max(map(len, self.systems.values()))
        behind = [name for name in rivals if len(self.systems[name]) < most]
        chosen = behind or [*rivals, self._goal.leader(self.systems)]
        self._cancel(
            [name for name in self.systems if name not in (*chosen, *rivals)] if not behind else []
        )
        return [name for name in self.systems if name in chosen]

    def _advance(self, names: list[Any]) -> Generator[int, None, str | None]:
        """Bring each to its next look, a task at a time. Gives the reason if they cannot go on."""
        targets = {name: self.systems[name].next_look() for name in names}
        while due := [name for name in targets if len(self.systems[name]) < targets[name]]:
            room = self._loop.max_n - self.so_far().n_seen
            if sum(self.systems[x].cost(len(self.systems[x])) for x in due) > room:
                return "budget"
            self._submit(targets, room)
            for name in due:
                system = self.systems[name]
                future = self._futures.pop((name, len(system)), None)
                result = future.result() if future else system.task(len(system))()
                if result.ended != isinstance(system, SteadySystem):
                    system.take(result)
                    yield self.so_far().n_seen
                    continue
                system.seen += result.drawn
                if not (result.ended and self._may_end):
                    return "exhausted" if result.ended else "budget"
                # The runs do end, so those that were cut short were no fair sample of them.
                self._may_end = False
                self._start(TerminatingSystem, {x: each.seen for x, each in self.systems.items()})
                targets = {x: each.next_look() for x, each in self.systems.items()}
                break
        return None

    def _submit(self, targets: Mapping[Any, int], room: int) -> None:
        """Hand out the tasks up to the next looks, and some beyond, as far as the budget goes."""
        if self._executor is None:
            return
        first = self.systems[next(iter(targets))]
        ahead = min(first.most_ahead, math.ceil(_IN_FLIGHT / len(targets)))
        most = max(target - len(self.systems[name]) for name, target in targets.items())
        for step in range(max(most, ahead)):
            for name in targets:
                system = self.systems[name]
                if (room := room - system.cost(at := len(system) + step)) < 0:
                    return
                if (name, at) not in self._futures:
                    self._futures[name, at] = self._executor.submit(system.task(at).remotely)

    def _cancel(self, names: Iterable[Any]) -> None:
        unwanted = set(names)
        for key in reversed([key for key in self._futures if key[0] in unwanted]):
            if cancel(self._futures[key]):
                del self._futures[key]


_KINDS = {NumberSystem: "gives a number", TerminatingSystem: "ends", SteadySystem: "goes on"}
