"""A statistic as plain state. Code is never saved, so a statistic that holds any is only named."""

import dataclasses
from reprlib import repr as brief
from typing import Any

from .. import statistics
from .._state import Saved, State
from ..statistics import Statistic

_PLAIN = (bool, int, float, str, tuple, type(None))  # what JSON can hold
_INNER = "statistic"  # the argument of a statistic that is made of another


class WrongStatisticError(ValueError):
    """The error of giving `load` another statistic than the checkpoint's, or none."""


def statistic_state(statistic: Statistic) -> State:
    name, arguments = type(statistic).__name__, None
    if getattr(statistics, name, None) is type(statistic) and dataclasses.is_dataclass(statistic):
        given = {each.name: getattr(statistic, each.name) for each in dataclasses.fields(statistic)}
        plain = all(type(each) in _PLAIN for key, each in given.items() if key != _INNER)
        if _INNER in given:
            given[_INNER] = statistic_state(given[_INNER])
            plain = plain and given[_INNER]["arguments"] is not None
        arguments = given if plain else None
    return {"name": name, "arguments": arguments}


def restore_statistic(saved: Saved, given: Statistic | None) -> Statistic:
    name = saved.get("name", str)
    if not saved.has("arguments"):
        if type(given).__name__ != name or not isinstance(given, Statistic):
            raise WrongStatisticError(
                f"the checkpoint's statistic is a {brief(name)}, whose code is not saved; pass it "
                f"again as statistic=" + ("" if given is None else f", not {brief(given)}")
            )
        return given
    kind: Any = vars(statistics).get(name)
    saved.require(isinstance(kind, type) and issubclass(kind, Statistic), "name")
    arguments = dict(saved.part("arguments").fields)
    if _INNER in arguments:
        arguments[_INNER] = restore_statistic(saved.part("arguments").part(_INNER), None)
    statistic: Statistic = kind(**arguments)
    if given is not None and given != statistic:
        raise WrongStatisticError(f"the checkpoint's statistic is {statistic!r}, not {given!r}")
    return statistic
