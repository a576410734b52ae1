"""Decides whether a model's replications give a number, come to an end, or go on."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

from .model import Model
from .tasks import PROBE, Task, TaskResult

# Observations to draw from a replication that has to end, before deciding that it does not.
_MOST_AWAITED = 2**22


class Kind(Enum):
    """What a model's replications are like. Each value completes a sentence about the model."""

    NUMBER = "gives a number"
    ENDS = "ends"
    ENDLESS = "goes on"


def probe_task(
    model: Model, replication: int, terminating: bool | None, must_end: bool, room: int
) -> Task:
    """One replication, drawn only as far as shows its kind. `room` is what the budget allows."""
    if terminating or model.length:
        limit = room
    elif must_end:
        limit = min(room, _MOST_AWAITED)
    elif terminating is None:
        limit = max(1, min(PROBE, room // 8))
    else:
        limit = 0
    limit_if_finite = room if limit else 0
    replications = range(replication, replication + 1)
    return Task(model, replications, limit, probes=True, limit_if_finite=limit_if_finite)


def common_kind(probes: Mapping[Any, TaskResult], terminating: bool | None, must_end: bool) -> Kind:
    """That of all the systems, from the first replication of each."""
    known: dict[Kind, Any] = {}
    for name, probe in probes.items():
        if probe.numbers:
            known[Kind.NUMBER] = name
        elif must_end or (probe.ended and terminating is None):
            known[Kind.ENDS] = name
        elif probe.endless or terminating is False:
            known[Kind.ENDLESS] = name
    if len(known) > 1:
        (one, first), (other, second) = list(known.items())[:2]
        raise ValueError(
            f"the systems must be of one kind, but {first!r} {one.value}, and {second!r} "
            f"{other.value}"
        )
    return next(iter(known), Kind.ENDLESS)


def require_an_end(model: Model, task: Task, probe: TaskResult, terminating: bool | None) -> None:
    """Of a replication that is to count whole. One that the budget cut short may pass."""
    whose = "the replications" if model.name is None else f"the replications of {model.name!r}"
    if probe.endless and task.stops_if_endless and not model.length:
        if terminating:
            raise ValueError(f"terminating=True, but {whose} never end")
        raise ValueError(f"{whose} never end; give length=, in observations")
    if not probe.ended and task.limit == _MOST_AWAITED and not (terminating or model.length):
        raise ValueError(
            f"{whose} go on past {_MOST_AWAITED:,} observations; give length=, or terminating=True "
            f"to run each one to its end"
        )


def refuse_cuts(model: Model) -> None:
    """For a model whose replications give a number."""
    if model.fixed_warmup:
        raise ValueError(
            f"warmup={model.warmup} cannot go with a simulate that returns a number: that "
            f"would drop whole replications; cut the warm-up inside simulate"
        )
    if model.length:
        raise ValueError(f"length={model.length} cannot go with a simulate that returns a number")
