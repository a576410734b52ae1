"""What the command needs of streams, rules and monitors beyond their public members."""

import dataclasses
from collections.abc import Callable
from typing import Any

from .._state import State
from .._types import Floats
from ..control import Monitor, StoppingRule
from ..results import Stop


def stream_of(subject: Any) -> Any:
    """A rule's stream, or else the subject itself."""
    return subject.stream if isinstance(subject, StoppingRule) else subject


def n_seen_of(subject: Any) -> int:
    """How many observations the subject has accepted, with those of the warm-up."""
    return subject.n_seen if isinstance(subject, Monitor) else stream_of(subject)._seen


def clock_of(subject: Any) -> float:
    """The latest time of a time average."""
    return stream_of(subject)._clock


def checkpoint_of(subject: Any) -> State:
    """What `save` would write."""
    return subject._checkpoint()


def feed(
    rule: StoppingRule, observations: Floats, add: Callable[[Floats], object] | None = None
) -> None:
    """Pass the observations to `add`, cut at the rule's checks, until the rule is done."""
    add = add or rule.stream.update_many
    while len(observations) and not rule.done:
        count = rule._due - rule.stream._seen
        add(observations[:count])
        observations = observations[count:]


def progress_of(rule: StoppingRule) -> tuple[int, int | None, str | None]:
    """The count so far, and the forecast and the obstacle of the latest check."""
    return rule.stream._seen, rule._forecast, rule._obstacle


def stop_of(rule: StoppingRule, reason: str) -> Stop:
    """The rule's `Stop`, with this reason if it is not done. "exhausted" takes a last look."""
    stop = rule._finish() if reason == "exhausted" else rule.result()
    return dataclasses.replace(stop, reason=reason) if stop.reason == "running" else stop
