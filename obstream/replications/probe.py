"""Decides whether a model's replications give a number, come to an end, or go on."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

from .tasks import Model, TaskResult

PROBE = 2**14  # a replication that goes on for this long is treated as endless, for the time being

_UNSETTLED = (
    "the replications end without settling, so all of each one counts; pass "
    "terminating=True if that is right, or a number as warmup to cut their start"
)
_HALF_CUT = (
    "the first half of each replication was cut as a warm-up; pass terminating=True if all of it "
    "counts, or a number as warmup"
)


class Kind(Enum):
    """What a model's replications are like. Each value completes a sentence about the model."""

    NUMBER = "gives a number"
    ENDS = "ends"
    ENDLESS = "goes on"


def probe_limit(terminating: bool | None, room: int) -> int:
    """How many observations to draw from the first replication, within a budget of `room`."""
    if terminating is None:
        return max(1, min(PROBE, room // 8))
    return room if terminating else 1


def common_kind(probes: Mapping[Any, TaskResult], terminating: bool | None) -> Kind:
    """That of all the systems, from the first replication of each."""
    known = {kind: name for name, probe in probes.items() if (kind := _kind(probe, terminating))}
    if len(known) > 1:
        (one, first), (other, second) = list(known.items())[:2]
        raise ValueError(
            f"the systems must be of one kind, but {first!r} {one.value}, and {second!r} "
            f"{other.value}"
        )
    return next(iter(known), Kind.ENDLESS)


def _kind(probe: TaskResult, terminating: bool | None) -> Kind | None:
    """None if it has not ended, but might."""
    if probe.numbers:
        return Kind.NUMBER
    if terminating is not None:
        return Kind.ENDS if terminating else Kind.ENDLESS
    if probe.endless:
        return Kind.ENDLESS
    return Kind.ENDS if probe.ended else None


def refuse_warmup(model: Model) -> None:
    if model.fixed_warmup:
        raise ValueError(
            f"warmup={model.warmup} cannot go with a simulate that returns a number: that "
            f"would drop whole replications; cut the warm-up inside simulate"
        )


def common_cut(probe: TaskResult) -> tuple[int, str | None]:
    """One warm-up for all replications that end, from that found in the first, and a warning."""
    if not probe.settled:
        return 0, _UNSETTLED
    # With room for the others' transients to last longer.
    cut = min(3 * probe.discarded // 2, probe.drawn // 2)
    return cut, _HALF_CUT if 0 < cut == probe.drawn // 2 else None
