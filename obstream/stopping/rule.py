"""The stopping rule of a stream or a group."""

import dataclasses
import math
from collections.abc import Mapping
from reprlib import repr as brief
from typing import Any

from .._native import loops
from .._state import Saved, State
from .._types import NEVER
from ..groups import Group
from ..groups.group import reading_all
from ..inference.checks.findings import fewest_to_judge
from ..results import Diagnosis, Stop
from ..stream import (
    Stream,
    Subject,
    add_in_pieces,
    checkpoint_of,
    members_of,
    options_of,
    restored,
    stream_of,
)
from ..stream.base import BaseStream
from ..stream.subject import NextSize
from .loop import StoppingLoop, next_check
from .precision import CONSTANT_AFTER
from .saved import restore_stop, stop_state
from .stream_so_far import so_far
from .wanted import Wanted

_PAUSED = 1.25  # times its usual pace, which a slower stream of a group seldom reaches by chance


class StoppingRule(loops.Schedule, Subject):
    """A rule that says when a run has answered its question, and passes the checks.

    For a group, the level holds for all its streams at once, and counts are those of the stream
    that has seen the most. A precision or a threshold may then be a mapping by name; the rule does
    not wait for a stream that none names.

    Args:
        stream: The stream or group to watch. The rule takes its confidence level.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: See at least this many observations, unless the source or the budget ends.
        max_n: The budget: stop once this many have been seen or omitted. If the stream is given
            more in one call, the rule judges them all, and `n_seen` counts them all.
        constant_after: Give up on a stream that has not varied in this many.
        threshold: Stop, with the reason "decided", once the anytime interval excludes this value.
            With a precision too, either suffices. If the truth may lie on it, give one, or `max_n`.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> rule = ob.StoppingRule(stream, relative=0.1)
        >>> draws = ob.testbed.Independent("exponential").observations(rng=1)
        >>> while not rule.done:
        ...     stream.update(next(draws))
        >>> rule.result().reason
        'precision'
    """

    _KIND = "StoppingRule"

    def __init__(
        self,
        stream: Stream | Group,
        *,
        absolute: Any = None,
        relative: Any = None,
        min_n: int | None = None,
        max_n: int | None = None,
        constant_after: int = CONSTANT_AFTER,
        threshold: Any = None,
    ) -> None:
        if not isinstance(stream, Stream | Group):
            raise TypeError(f"stream must be a Stream or a Group, not {brief(stream)}")
        options = [options_of(each) for each in members_of(stream).values()]
        self._stream, self._wanted = stream, Wanted(absolute, relative, threshold, constant_after)
        goal = self._wanted.goal(stream if isinstance(stream, Group) else None)
        level = max(each.confidence_level for each in options)
        self._loop = StoppingLoop(goal, level, min_n, max_n)
        self._independent = all(each.independent for each in options)
        self._loop.first_check = next_check(0, self._independent)
        for each in options if max_n is None else ():
            if (window := each.window or NEVER) < (fewest := fewest_to_judge(each.independent)):
                raise ValueError(
                    f"stream has window={window}, so the rule would never be done; it needs a "
                    f"window of at least {fewest} to judge"
                )
        first = min(next_check(self._loop.min_n - 1, self._independent), self._loop.max_n)
        self._plan(dict.fromkeys(members_of(stream), first))

    def __repr__(self) -> str:
        stop = self._loop.stop
        return f"<StoppingRule on {self._stream!r}, {stop.reason if stop else 'running'}>"

    def _repr_html_(self) -> str:
        return self.result().to_html()

    @property
    def stream(self) -> Any:
        """The stream or group that it watches."""
        return self._stream

    @property
    def statistic(self) -> Any:
        """What is estimated."""
        return self._stream.statistic

    @property
    def n_seen(self) -> int:
        """How many observations have been accepted in all, with those since discarded."""
        return self._stream.n_seen

    def update_many(self, xs: Any) -> None:
        """Add observations to the stream until the rule is done, and leave the rest.

        It stops where it would if `done` were read after each one; `n_seen` says where. If one
        observation is refused, none is added.

        Args:
            xs: An array, a list, a data frame's column or any iterable that ends. For a group, what
                `Group.update_many` takes.

        Examples:
            >>> import obstream as ob
            >>> rule = ob.StoppingRule(ob.Stream(), relative=0.1)
            >>> rule.update_many(ob.testbed.Independent("exponential").sample(100_000, rng=1))
            >>> rule.done, rule.n_seen
            (True, 768)
        """
        self._add_in_pieces(xs, lambda added: NEVER)

    def result(self) -> Stop:
        """The `Stop` of the moment when `done` became true; until then, of this one."""
        if self.done and self._loop.stop:
            return self._loop.stop
        with reading_all(self._stream) as states:
            return self._loop.result(so_far(states, thorough=True))

    def interval(self) -> Any:
        """The interval of `result()`."""
        return self.result().interval

    def diagnose(self) -> Diagnosis:
        """Reasons to distrust the stream's interval, as `Stream.diagnose` gives them."""
        return self._stream.diagnose()

    def _base_stream(self) -> BaseStream:
        return stream_of(self._stream)

    def _members(self) -> Mapping[str, BaseStream]:
        return members_of(self._stream)

    def _add_in_pieces(self, xs: Any, next_size: NextSize) -> None:
        add_in_pieces(self._stream, xs, lambda n: min(next_size(n), until_check(self)))

    def _plan(self, dues: dict[str, int]) -> None:
        """The next look comes when any stream has seen its count."""
        members, most = self._members(), self._loop.max_n
        (first, due), *others = [
            (members[name], min(due + members[name].omitted, most)) for name, due in dues.items()
        ]
        self._watch(first, others)
        self._dues, self._due = dues, due

    def _until_check(self) -> int:
        if self.done:
            return 0
        return min(
            min(self._dues[name], self._loop.max_n - each.omitted) - each.n_seen
            for name, each in self._members().items()
        )

    def _judge(self, last: bool = False) -> bool:
        loop, members = self._loop, self._members()
        spent = any(each.n_seen + each.omitted >= loop.max_n for each in members.values())
        due = any(each.n_seen >= self._dues[name] for name, each in members.items())
        if not (last or spent or due or loop.stop):  # missing values bring no look forward
            self._plan(self._dues)
            return False
        with reading_all(self._stream) as states:
            seen = max(state.seen for state in states.values())
            run = so_far(states, last or spent)
            if loop.stop is None:
                loop.look(run)
            if loop.stop is None and (spent or last):
                loop.end(run, "budget" if spent else "exhausted")
            if loop.stop is None:
                self._plan({name: self._next_due(x.seen, seen) for name, x in states.items()})
            else:
                self._due = -1
        return loop.stop is not None

    def _next_due(self, seen: int, most_seen: int) -> int:
        # Far from the goal, most checks can be passed over. A forecast is rough, so go no further
        # than half of it, or than half as far again as the run has come.
        loop = self._loop
        needed = 0 if self._independent else loop.forecast_for_goal or 0
        after = max(most_seen, min(most_seen * 3 // 2, needed // 2), loop.min_n - 1)
        due = next_check(after, self._independent)
        if seen < most_seen:  # a slower stream calls for a look only if the quickest has paused
            due = max(loop.first_check, math.ceil(_PAUSED * seen * due / most_seen))
        return min(due, loop.max_n)

    def _saved_state(self) -> State:
        with reading_all(self._stream):
            stream = checkpoint_of(self._stream)
            return {stream.pop("kind").lower(): stream, **self._own_state()}

    def _own_state(self) -> State:
        loop, budget = self._loop, None if self._loop.max_n == NEVER else self._loop.max_n
        state = {
            "arguments": {**self._wanted.state(), "min_n": loop.min_n, "max_n": budget},
            **loop.goal.state(),
            "due": -1 if self._due < 0 else next(iter(self._dues.values())),
            "stop": loop.stop and stop_state(loop.stop),
        }
        return state if "" in self._dues else {**state, "dues": list(self._dues.values())}

    def _restore(self, saved: Saved, statistic: Any) -> None:
        kind, key = (Group, "group") if saved.has("group") else (Stream, "stream")
        self.__setstate__((saved.fields, restored(kind, saved.part(key), statistic)))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._own_state(), self._stream  # so that a stream copied with it stays its stream

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        saved, names = Saved(state[0]), list(state[1]) if isinstance(state[1], Group) else None
        StoppingRule.__init__(self, state[1], **saved.part("arguments").fields)
        self._loop.goal.restore(saved)
        if saved.has("stop"):
            self._loop.stop, self._due = restore_stop(saved.part("stop"), names), -1
            return
        dues = saved.get("dues", list) if names else [saved.count("due")]
        saved.require(all(type(x) is int and 0 <= x <= self._loop.max_n for x in dues), "due")
        self._plan(dict(zip(names or [""], dues, strict=True)))


def until_check(rule: StoppingRule) -> int:
    """How many observations the stream can take before the rule has to look; 0 once it is done."""
    return rule._until_check()  # noqa: SLF001 (the schedule is no promise to users)


def loop_of(rule: StoppingRule) -> StoppingLoop:
    """The rule's loop, which has the latest forecast and obstacle at no cost."""
    return rule._loop  # noqa: SLF001 (the package's one way inside a rule)


def stop_of(rule: StoppingRule, reason: str) -> Stop:
    """The result of a run that has ended for this reason, unless the rule was done first."""
    if reason == "exhausted" and not rule.done:
        rule._judge(last=True)  # noqa: SLF001 (only the source knows that it has run out)
    stop = rule.result()
    return dataclasses.replace(stop, reason=reason) if stop.reason == "running" else stop
