"""What the bridges to simulators share."""

from reprlib import repr as brief
from typing import Any

from ..groups import Group
from ..stopping import StoppingRule


def rule_for(group: Group, rule: Any, goal: dict[str, Any]) -> StoppingRule:
    """The user's own rule, or one on the group with these arguments."""
    if rule is None:
        return StoppingRule(group, **goal)
    if not isinstance(rule, StoppingRule):
        raise TypeError(
            f"rule must be a StoppingRule, not {brief(rule)}; or give a goal, as in relative=0.05"
        )
    if goal:
        raise TypeError(f"{next(iter(goal))} is for a new rule; this rule has its goal already")
    return rule
