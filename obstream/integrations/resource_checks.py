"""Checks on the arguments of the SimPy bridge."""

from collections.abc import Mapping
from reprlib import repr as brief
from typing import Any

import simpy

from .. import _arguments as check
from ..groups.members import members_for
from ..statistics import Mean, Statistic, TimeAverage
from .resource_log import LEVELS, MEASURES, is_logged


def start_time(env: simpy.Environment, warmup_time: Any) -> float:
    allowed = "a finite time of 0 or more"
    if (length := check.real("warmup_time", warmup_time, allowed)) < 0:
        raise ValueError(f"warmup_time must be {allowed}, not {warmup_time!r}")
    return float(env.now) + length


def checked_resources(env: Any, resources: Any) -> dict[str, Any]:
    """By what the names of their measures start with."""
    if isinstance(resources, list | tuple):
        raise TypeError(
            "resources must be a simpy.Resource, or map names to several, as in {'desk': desk}, "
            f"not a {type(resources).__name__}"
        )
    if not isinstance(resources, Mapping):
        check_resource(env, resources, "resources")
        return {"": resources}
    if not resources or len(set(map(id, resources.values()))) < len(resources):
        raise ValueError(f"resources must name one or more, each once, not {brief(resources)}")
    for name, resource in resources.items():
        if not isinstance(name, str):
            raise TypeError(f"the names in resources must be strings, not {brief(name)}")
        check_resource(env, resource, f"resources[{name!r}]")
    return {f"{name}.": resource for name, resource in resources.items()}


def check_resource(env: Any, resource: Any, name: str) -> None:
    if not isinstance(env, simpy.Environment):
        raise TypeError(f"env must be a simpy.Environment, not {brief(env)}")
    if not isinstance(resource, simpy.Resource):
        raise TypeError(f"{name} must be a simpy.Resource, not a {type(resource).__name__}")
    if not (isinstance(resource.queue, list) and isinstance(resource.users, list)):
        raise TypeError(f"{name} must keep its queue and its users in lists")
    if getattr(resource, "_env", env) is not env:
        raise ValueError(f"{name} belongs to another environment than env")
    if is_logged(resource):
        raise ValueError(f"{name} is followed already; ask for all its measures in one call")


def checked_statistics(statistics: Any) -> dict[str, dict[str, Statistic]]:
    wanted: dict[str, dict[str, Statistic]] = {}
    for measure, label, statistic, stream in members_for(statistics).values():
        check.choice("a measure in statistics", measure, MEASURES)
        if stream is not None:
            raise TypeError(f"statistics[{measure!r}] must hold statistics, not a Stream")
        if measure in LEVELS and type(statistic) not in (Mean, TimeAverage):
            raise ValueError(f"{measure!r} has only its mean over time, not {statistic!r}")
        if measure not in LEVELS and type(statistic) is TimeAverage:
            raise ValueError(f"{measure!r} is no level, so it has no TimeAverage; take its Mean")
        wanted.setdefault(measure, {})[label] = TimeAverage() if measure in LEVELS else statistic
    return wanted
