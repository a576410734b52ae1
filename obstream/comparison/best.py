"""The goal of finding the best system, to within a tolerance.

A system is set aside once it is shown not to beat the leader by the tolerance. If the lead changes
hands, that has to be shown again, and the system runs on if need be. So a wrong choice takes a
wrong bound on the truly best system against one of the k − 1 others, and those share the error.
"""

import math
from collections.abc import Mapping
from typing import Any

from ..inference.checks.findings import TOO_FEW
from ..results import Intervals
from ..stopping.goal import Goal, Judgement, Run
from .lead import shortfall
from .standings import Competitor

_SET_ASIDE = Judgement(None, 1, met=("set aside", None))


class SystemsSoFar(Run):
    """All the competing systems, as they stand."""

    def __init__(self, systems: Mapping[Any, Competitor]) -> None:
        self.systems = systems
        self.n = self.n_seen = sum(each.seen for each in systems.values())

    def report(self, level: float, judgement: Judgement) -> Intervals:
        return Intervals({name: each.interval(level) for name, each in self.systems.items()})


class Best(Goal[SystemsSoFar]):
    """The goal of a leader that no other system beats by the tolerance.

    `sign` is 1 if higher is better, and −1 if lower. A judgement's `parts` are the rivals.
    """

    def __init__(self, sign: int, tolerance: float, min_n: int, min_replications: int) -> None:
        self.sign = sign
        self.tolerance = tolerance
        self._min_n = min_n
        self._min_replications = min_replications
        # By leader, rival, the rival's count of tasks and both warm-ups, which is all that matters.
        self._known: dict[tuple[Any, ...], Judgement] = {}

    def forget(self) -> None:
        self._known = {}

    def leader(self, systems: Mapping[Any, Competitor]) -> Any:
        """The best of those that have run the longest; None if none has an estimate."""
        count = max(map(len, systems.values()), default=0)
        found = {
            name: self.sign * each.standing(each.span(count)).estimate
            for name, each in systems.items()
            if len(each) == count
        }
        return max(
            (x for x in found if not math.isnan(found[x])), key=found.__getitem__, default=None
        )

    def judge(self, evidence: SystemsSoFar, level: float) -> Judgement:
        systems = evidence.systems
        if (leader := self.leader(systems)) is None:
            return Judgement(TOO_FEW, parts=dict.fromkeys(systems, Judgement(TOO_FEW)))
        parts = {}
        for name, rival in systems.items():
            if name != leader:
                key = leader, name, len(rival), systems[leader].cut, rival.cut
                if key not in self._known:
                    self._known[key] = self._against(systems, leader, name, level)
                parts[name] = self._known[key]
        if not (waiting := {name: each for name, each in parts.items() if not each.met}):
            met = "selected", evidence.report(level, _SET_ASIDE)
            return Judgement(None, 1, met=met, parts=parts)
        first = max(waiting.values(), key=lambda each: bool(each.obstacle))
        growths = {name: each.growth_for_goal or math.inf for name, each in waiting.items()}
        growths[leader] = max(growths.values())
        growth = sum(x.seen * growths.get(name, 1) for name, x in systems.items()) / evidence.n
        return Judgement(
            first.obstacle, growth if growth < math.inf else None, parts=parts, about=first.about
        )

    def _against(
        self, systems: Mapping[Any, Competitor], leader: Any, name: Any, level: float
    ) -> Judgement:
        """On the tasks that both have run, which share their seeds."""
        one, other, count = systems[leader], systems[name], len(systems[name])
        if count < other.first_look:
            return Judgement(TOO_FEW)
        for_min_n = self._min_n / max(1, min(one.seen_by(count), other.seen))
        for_min_replications = self._min_replications / other.system.replications
        if (growth := max(for_min_n, for_min_replications)) > 1:
            return Judgement(None, growth)

        def needed(span: range) -> float:
            ours, theirs = one.standing(span), other.standing(span)
            lead, miss = (
                self.sign * (ours.estimate - theirs.estimate),
                (1 - level) / (len(systems) - 1),
            )
            return shortfall(lead, ours, theirs, self.tolerance, miss, other.age(count))

        # The checks are slow, so they wait until the lead itself is clear.
        if (growth := needed(other.span(count))) <= 1:
            span = min((each.checked_span(count, level) for each in (one, other)), key=len)
            growth = needed(span)
        if growth > 1:
            return Judgement(None, growth)
        # A rival that is getting worse, such as an unstable queue, can only have been flattered.
        for about, worse in ((leader, 0), (name, -self.sign)):
            if obstacle := systems[about].obstacle(span, level, worse):
                return Judgement(obstacle, 1.5, about=about)
        return _SET_ASIDE
