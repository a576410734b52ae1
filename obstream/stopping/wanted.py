"""From the arguments of a rule to its goal."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _arguments as check
from .._state import State
from .._types import Floats
from ..groups import Group
from ..observations import as_observation
from ..results.named import UnknownNameError, full_name
from .all_measures import AllMeasures
from .goal import ChecksOnly, Goal, RunSoFar
from .precision import Precision
from .threshold import Either, Threshold


class Wanted:
    """The precision and the threshold that a user asks for, checked. Each may be by measure."""

    def __init__(
        self,
        absolute: Any,
        relative: Any,
        threshold: Any,
        constant_after: Any,
        optional: bool = False,
    ) -> None:
        """If they are `optional` and none is given, the goal only makes the checks."""
        given = {"absolute": absolute, "relative": relative, "threshold": threshold}
        self._none = all(x is None or (isinstance(x, Mapping) and not x) for x in given.values())
        if self._none and not optional:
            raise ValueError(
                "give a precision: absolute=a half-width, relative=a share, or both; or a threshold"
            )
        self._given = {name: _checked(name, name, value) for name, value in given.items()}
        self._constant_after = check.count("constant_after", constant_after)

    def state(self) -> State:
        """As arguments. A threshold is left out if there is none, for older releases' sake."""
        given = {k: v for k, v in self._given.items() if k != "threshold" or v is not None}
        return {**given, "constant_after": self._constant_after}

    @property
    def by_name(self) -> str | None:
        """An argument that is a mapping, and so needs a group."""
        return next((name for name, value in self._given.items() if isinstance(value, dict)), None)

    def goal(self, group: Group | None) -> Goal[Any]:
        if self._none:
            return ChecksOnly() if group is None else AllMeasures({x: ChecksOnly() for x in group})
        if group is None:
            if self.by_name:
                raise TypeError(f"{self.by_name} is a mapping, which needs a Group of measures")
            return self._single("", **self._given)
        arguments: dict[str, dict[str, Any]] = {name: dict.fromkeys(self._given) for name in group}
        for argument, value in self._given.items():
            for name, each in _by_member(argument, value, group).items():
                arguments[name][argument] = each
        asked = {name: x for name, x in arguments.items() if x != dict.fromkeys(self._given)}
        return AllMeasures({name: self._single(name, **each) for name, each in asked.items()})

    def _single(self, name: str, absolute: Any, relative: Any, threshold: Any) -> Goal[RunSoFar]:
        if absolute is None and relative is None:
            return Threshold(threshold, self._constant_after)
        precision = Precision(absolute, relative, self._constant_after, name)
        if threshold is None:
            return precision
        return Either(Threshold(threshold, self._constant_after), precision)


def _checked(argument: str, where: str, value: Any) -> Any:
    """As plain numbers and lists, which a checkpoint can hold."""
    if value is None and where == argument:
        return None
    if isinstance(value, Mapping) and where == argument:
        return {key: _checked(argument, f"{argument}[{key!r}]", x) for key, x in value.items()}
    if argument == "relative":
        return check.fraction(where, value)
    return _numbers(where, value, positive=argument == "absolute").tolist()


def _by_member(argument: str, value: Any, group: Group) -> dict[str, Any]:
    """A measure's name stands for all its statistics, but for those that are named themselves."""
    if not isinstance(value, dict):
        return dict.fromkeys(group, value)
    measures = group.statistic
    found: dict[str, Any] = {}
    for key in sorted(value, key=lambda key: key not in measures):
        if key in measures:
            found |= {f"{key}.{label}": value[key] for label in measures[key]}
            continue
        try:
            found[full_name(key, list(group))] = value[key]
        except UnknownNameError as error:
            raise ValueError(f"in {argument}, {error}") from None
    return found


def _numbers(name: str, value: Any, positive: bool) -> Floats:
    """An argument that is one number, or one for each component."""
    allowed = f"a {'positive' if positive else 'finite'} number, or one for each component"
    if not isinstance(value, list | tuple) and not np.ndim(value):
        value = check.real(name, value, allowed)
    array = as_observation(value, name).copy()
    if not (array.size and np.isfinite(array).all() and (not positive or (array > 0).all())):
        raise ValueError(f"{name} must be {allowed}, not {value!r}")
    return array
