"""The goal of a group: each measure's own, at a level that holds for all at once."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .._arguments import warn
from .._state import Saved, State
from ..inference.checks.findings import TOO_FEW
from ..results import Interval, Intervals
from .goal import Goal, Judgement, Run, RunSoFar
from .saved import restore_interval

_REASONS = ("constant", "precision", "decided")  # the first that any measure has is the group's


class GroupSoFar(Run):
    """The evidence on each statistic of each measure, by name."""

    def __init__(
        self, members: Mapping[str, RunSoFar], counts: tuple[int, int] | None = None
    ) -> None:
        """`counts` are `n` and `n_seen`, if not those of the member that has seen the most."""
        self.members = members
        longest = max(members.values(), key=lambda each: each.n_seen)
        self.n, self.n_seen = counts or (longest.n, longest.n_seen)

    def share(self, level: float) -> float:
        """Šidák's level for each, which is enough however normal estimates are correlated."""
        return float(level ** (1 / len(self.members)))

    def report(self, level: float, judgement: Judgement) -> Intervals:
        found = {}
        for name, member in self.members.items():
            own = judgement.parts.get(name, Judgement(None))
            interval = own.met[1] if own.met else member.report(self.share(level), own)
            jointly = interval.simultaneous or len(self.members) > 1
            found[name] = dataclasses.replace(
                interval, confidence_level=level, simultaneous=jointly
            )
        return Intervals(found)


class AllMeasures(Goal[GroupSoFar]):
    """The goal of meeting the goals of several measures.

    A measure that has met its goal is left alone until all have. They are then judged again, on
    all their data, and any that now falls short is waited for once more. To ask that all pass at
    one look would never end with many measures, since some check would always fail by chance.
    """

    def __init__(self, goals: Mapping[str, Goal[RunSoFar]]) -> None:
        self._goals = goals
        self._met: dict[str, tuple[str, Interval]] = {}
        self._judged_again = False
        self._warned: set[str] = set()

    def judge(self, evidence: GroupSoFar, level: float) -> Judgement:
        if not evidence.n:
            return Judgement(TOO_FEW)

        def afresh(name: str) -> Judgement:
            return self._goals[name].judge(evidence.members[name], evidence.share(level))

        parts = {name: afresh(name) for name in self._goals if name not in self._met}
        if all(part.met for part in parts.values()):
            for name, met in self._met.items():
                part = afresh(name)
                parts[name] = (
                    Judgement(None, met=met) if self._judged_again and not part.met else part
                )
        waiting = {name: part for name, part in parts.items() if not part.met}
        if not waiting:
            reason = min((part.met[0] for part in parts.values() if part.met), key=_REASONS.index)
            whole = Judgement(None, 1, constant=reason == "constant", parts=parts)
            return whole._replace(met=(reason, evidence.report(level, whole)))
        self._warn_of_idle(evidence, waiting)
        about = max(
            waiting, key=lambda x: (bool(waiting[x].obstacle), waiting[x].growth_for_checks)
        )
        growths = [part.growth_for_goal for part in waiting.values()]
        return Judgement(
            waiting[about].obstacle,
            None if None in growths else max(each or 0 for each in growths),
            max(part.growth_for_checks for part in waiting.values()),
            any(part.constant for part in waiting.values()),
            parts=parts,
            about=about,
            least_growth=min(part.least_growth for part in waiting.values()),
        )

    def _warn_of_idle(self, evidence: GroupSoFar, waiting: dict[str, Judgement]) -> None:
        """Measures that are empty or constant may be all that holds up a long run."""
        idle = [
            name
            for name, part in waiting.items()
            if part.constant or not evidence.members[name].n_seen
        ]
        if len(idle) == len(waiting) < len(self._goals) and (name := idle[0]) not in self._warned:
            self._warned.add(name)
            what = "has not varied" if evidence.members[name].n_seen else "has no observations"
            warn(
                f"{name} {what}, and is holding up the others, which are done; if that is to be "
                f"expected, give the goal as a mapping that leaves it out"
            )

    def remember(self, judgement: Judgement) -> None:
        parts = judgement.parts
        kept = {name: met for name, met in self._met.items() if name not in parts}
        self._judged_again |= len(kept) < len(self._met)
        self._met = kept | {name: part.met for name, part in parts.items() if part.met}

    def warn_if_hopeless(self, evidence: GroupSoFar, level: float, judgement: Judgement) -> None:
        for name, part in judgement.parts.items():
            if not part.met:
                member = evidence.members[name]
                self._goals[name].warn_if_hopeless(member, evidence.share(level), part)

    def state(self) -> State:
        met: dict[str, Any] = {
            name: {"reason": reason, "interval": interval.to_dict()}
            for name, (reason, interval) in self._met.items()
        }
        goals = [{**goal.state(), "met": met.get(name)} for name, goal in self._goals.items()]
        return {"goals": goals, "judged_again": self._judged_again}

    def restore(self, saved: Saved) -> None:
        self._judged_again, parts = saved.get("judged_again", bool), saved.parts("goals")
        saved.require(len(parts) == len(self._goals), "goals")
        for (name, goal), part in zip(self._goals.items(), parts, strict=True):
            goal.restore(part)
            if part.has("met"):
                met = part.part("met")
                met.require(met.get("reason", str) in _REASONS, "reason")
                self._met[name] = met.get("reason", str), restore_interval(met.part("interval"))
