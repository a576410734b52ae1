"""The waits, queue lengths and utilisation of SimPy resources, with no change to the model."""

import math
import threading
from collections.abc import Iterator, Mapping
from functools import wraps
from typing import Any

try:
    import simpy
except ImportError as error:
    raise ImportError("this needs SimPy; install obstream with its 'simpy' extra") from error

from .. import _arguments as check
from ..groups import Group
from ..stopping import StoppingRule
from ..stopping.rule import stop_of, until_check
from ..stream import Stream
from .resource_checks import check_resource, checked_resources, checked_statistics, start_time
from .resource_log import MEASURES, ResourceLog
from .rules import rule_for
from .trace import Trace

__all__ = ["ResourceGroup", "follow", "observations"]

_FEWEST_AT_ONCE, _MOST_AT_ONCE = 16, 4096  # requests that are logged before they are passed on
_YIELDED_AT_ONCE = 128  # requests; the model runs at most this far ahead of what is drawn


class ResourceGroup(Group):
    """The `Group` that `follow` gives. It takes its observations from a running SimPy model.

    It is up to date whenever it is read. A stream taken from it earlier is up to date whenever
    `env.run` has returned. A checkpoint, a pickle or a copy of it is a plain group.

    Args:
        env: As for `follow`.
        resources: As for `follow`.
        statistics: As for `follow`.
        warmup_time: As for `follow`.
        trace: As for `follow`.
        **stream_options: As for `follow`.

    Examples:
        >>> import simpy
        >>> from obstream.integrations.simpy import follow
        >>> env = simpy.Environment()
        >>> list(follow(env, {"desk": simpy.Resource(env), "lab": simpy.Resource(env)}, ["wait"]))
        ['desk.wait.mean', 'lab.wait.mean']
    """

    trace: Trace | None
    """The record of the run for `obstream.plot`, if one was asked for."""

    def __init__(
        self,
        env: simpy.Environment,
        resources: Any,
        statistics: Any,
        warmup_time: float,
        trace: bool,
        **stream_options: Any,
    ) -> None:
        named, start = checked_resources(env, resources), start_time(env, warmup_time)
        wanted = checked_statistics(statistics)
        super().__init__(
            {prefix + measure: each for prefix in named for measure, each in wanted.items()},
            **stream_options,
        )
        self._env, self._wanted, self._busy = env, list(wanted), threading.Lock()
        self._logs: dict[str, ResourceLog] = {}
        self._waiting: dict[simpy.Event, StoppingRule] = {}
        self.trace = None
        if check.flag("trace", trace):
            self.trace = Trace(self)
        for prefix, resource in named.items():
            self._logs[prefix] = ResourceLog(env, resource, start, wanted, self._when_due)
        self._wrap_run()

    def until(self, rule: StoppingRule | None = None, **goal: Any) -> simpy.Event:
        """An event for `env.run(until=...)`, which happens once a rule is done.

        `env.run` then returns the rule's `Stop`. Its reason is "exhausted" if the model runs out of
        events first. Requests are passed on in batches, so a budget may be passed by a few dozen.

        Args:
            rule: A `StoppingRule`, on this group or on any stream that the model updates.
            **goal: In its place, the arguments of a rule on this group, such as `relative`.
        """
        rule, event = rule_for(self, rule, goal), self._env.event()
        self._waiting[event] = rule
        with self._busy:
            self._pass_on(to_now=False)
            self._ask_rules()
        return event

    def __getitem__(self, name: str) -> Stream:
        self._catch_up()
        return super().__getitem__(name)

    def items(self) -> list[tuple[str, Stream]]:
        """Each name, with its stream."""
        self._catch_up()
        return super().items()

    @property
    def n_seen(self) -> int:
        """The most observations that any of its streams has accepted."""
        self._catch_up()
        return super().n_seen

    def _members(self) -> Mapping[str, Stream]:
        self._catch_up()
        return super()._members()

    def __reduce__(self) -> tuple[Any, ...]:
        self._catch_up()
        return Group, self.__getstate__()

    def _catch_up(self) -> None:
        # A reader may hold the streams' locks, so it must not wait for one who needs them.
        if self._busy.acquire(blocking=False):
            try:
                self._pass_on(to_now=True)
            finally:
                self._busy.release()

    def _when_due(self) -> None:
        with self._busy:
            self._pass_on(to_now=False)
            for log in self._logs.values():
                log.check_complete()
            self._ask_rules()

    def _pass_on(self, to_now: bool) -> None:
        columns = {
            prefix + measure: column
            for prefix, log in self._logs.items()
            for measure, column in log.take(to_now).items()
            if measure in self._wanted and len(column)
        }
        if columns:
            (self if self.trace is None else self.trace).update_many(columns)

    def _ask_rules(self) -> None:
        """Trigger the events of those that are done, and plan when to ask again."""
        due = _MOST_AT_ONCE
        for event, rule in list(self._waiting.items()):
            if rule.done:
                del self._waiting[event]
                event.succeed(rule.result())
            else:  # a request changes a level twice
                due = min(due, until_check(rule) // (2 * len(self._logs)))
        for log in self._logs.values():
            log.due = max(_FEWEST_AT_ONCE, due)

    def _wrap_run(self) -> None:
        env, run = self._env, self._env.run

        @wraps(run)
        def run_and_catch_up(until: Any = None) -> Any:
            try:
                result = run(until)
            except RuntimeError as error:
                # SimPy has no class of its own for this error.
                ran_out = str(error).startswith("No scheduled events left")
                if not (ran_out and env.peek() == math.inf and until in self._waiting):
                    raise
                self._catch_up()
                until.succeed(stop_of(self._waiting.pop(until), "exhausted"))
                result = run()  # the event still has the callback that ends a run
            finally:
                self._catch_up()
            for log in self._logs.values():
                log.check_capacity()
            return result

        env.run = run_and_catch_up  # type: ignore[method-assign]


def follow(
    env: simpy.Environment,
    resources: Any,
    statistics: Any = ("wait", "queue", "utilisation"),
    *,
    warmup_time: float = 0,
    trace: bool = False,
    **stream_options: Any,
) -> ResourceGroup:
    """Follow SimPy resources from now on, as a group of measures.

    "wait" is the time from a request to its grant, and "abandoned" is 1 for a request that is
    cancelled and 0 for one that is granted. "queue" is the number waiting and "utilisation" the
    share of the capacity in use; these two have only a mean, which is taken over time.

    Args:
        env: The model's environment.
        resources: A `Resource`, `PriorityResource` or `PreemptiveResource`. Or a mapping of names
            to them, which gives measures such as "desk.wait".
        statistics: A list of measures, or a mapping of them to statistics as `Group` takes it.
        warmup_time: How much simulation time to leave out, from now. Requests made before it ends
            are not counted, though they take up room in the queue.
        trace: Whether to keep a `Trace` for plots, as the group's `trace`.
        **stream_options: Those of `Stream`. Its `warmup` counts observations, or is "auto".

    Examples:
        >>> import simpy
        >>> from obstream.integrations.simpy import follow
        >>> env = simpy.Environment()
        >>> desk = simpy.Resource(env)
        >>> def visit():
        ...     with desk.request() as turn:
        ...         yield turn
        ...         yield env.timeout(2)
        >>> visits = [env.process(visit()) for _ in range(3)]
        >>> seen = follow(env, desk)
        >>> env.run(until=8)
        >>> [round(seen[name].estimate, 6) for name in ("wait", "queue", "utilisation")]
        [2.0, 0.75, 0.75]
    """
    return ResourceGroup(env, resources, statistics, warmup_time, trace, **stream_options)


def observations(
    env: simpy.Environment,
    resource: simpy.Resource,
    measure: str = "wait",
    *,
    warmup_time: float = 0,
) -> Iterator[Any]:
    """Run a model as far as is needed, and yield the observations of one measure at a resource.

    This makes a model into a source for `run_until`, or a system for `select` and `run_parallel`.
    It ends if the model runs out of events.

    Args:
        env: The model's environment.
        resource: A `Resource`, `PriorityResource` or `PreemptiveResource`.
        measure: One of those of `follow`. "queue" and "utilisation" give the pairs that
            `TimeAverage` takes.
        warmup_time: As for `follow`.

    Examples:
        >>> import simpy
        >>> from obstream.integrations.simpy import observations
        >>> env = simpy.Environment()
        >>> desk = simpy.Resource(env)
        >>> def visit():
        ...     with desk.request() as turn:
        ...         yield turn
        ...         yield env.timeout(2)
        >>> visits = [env.process(visit()) for _ in range(3)]
        >>> list(observations(env, desk))
        [0.0, 2.0, 4.0]
    """
    check.choice("measure", measure, MEASURES)
    check_resource(env, resource, "resource")
    ready: list[Any] = []

    def take(to_now: bool = False) -> None:
        if (found := log.take(to_now).get(measure)) is not None:
            ready.extend(found.tolist())
        log.check_complete()
        log.due = _YIELDED_AT_ONCE

    def drawn() -> Iterator[Any]:
        step = env.step
        try:
            while True:
                while not ready:
                    step()
                yield from ready
                ready.clear()
        except simpy.core.EmptySchedule:
            take(to_now=True)
        yield from ready

    log = ResourceLog(env, resource, start_time(env, warmup_time), [measure], take)
    return drawn()
