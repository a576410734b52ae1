"""What happens at one SimPy resource, logged cheaply and turned into observations in bulk.

Every request, grant, release, cancellation and preemption goes through `append` or `remove` on the
resource's two public lists, `queue` and `users`. So those are replaced by lists that note the time.
"""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from .._types import Floats

LEVELS = ("queue", "utilisation")
MEASURES = ("wait", *LEVELS, "abandoned")


class _LoggedList:
    """The mark of a list that is being logged."""

    __slots__ = ()


class _Level:
    """A count that steps up and down, as the (time, new level) that `TimeAverage` takes."""

    def __init__(self, level: int, start: float) -> None:
        self._level, self._start, self._clock = level, start, -math.inf
        # More may yet happen at the present time, so its steps are held back.
        self._times, self._steps = np.array([start]), np.zeros(1)

    @property
    def latest(self) -> float:
        return self._level + self._steps.sum()

    def updates(self, up: Floats, down: Floats, now: float, to_now: bool) -> Floats:
        times = np.concatenate([self._times, up, down])
        steps = np.concatenate([self._steps, np.ones(len(up)), np.full(len(down), -1.0)])
        order = times.argsort(kind="stable")
        times, steps = times[order], steps[order]
        past = times.searchsorted(now)
        levels = self._level + steps[:past].cumsum()
        self._level = levels[-1] if past else self._level
        self._times, self._steps, times = times[past:], steps[past:], times[:past]
        kept = times >= self._start
        kept[:-1] &= times[:-1] < times[1:]  # a level that holds for no time is no observation
        rows = np.column_stack([times[kept], levels[kept]])
        self._clock = rows[-1, 0] if len(rows) else self._clock
        if to_now and -math.inf < self._clock < now:
            rows, self._clock = np.vstack([rows, (now, self._level)]), now
        return rows


class ResourceLog:
    """The log of one resource, from the time `start` on.

    It calls `when_due` once there have been `due` requests, and `take` counts `due` down.
    """

    def __init__(
        self,
        env: Any,
        resource: Any,
        start: float,
        wanted: Collection[str],
        when_due: Callable[[], None],
    ) -> None:
        self.due = 1
        self._capacity, self._needs_capacity = resource.capacity, "utilisation" in wanted
        self._env, self._resource, self._start = env, resource, start
        self._asked: list[float] = []
        self._granted: list[float] = []
        self._granted_after: list[float] = []  # when each of those had been asked for
        self._released: list[float] = []
        self._cancelled: list[float] = []  # in pairs: when, and when it had been asked for
        self._queue = _Level(len(resource.queue), start)
        self._users = _Level(len(resource.users), start)
        self._taken_to = -math.inf
        for request in resource.queue:
            request.obstream_asked_at = -math.inf
        self._attach(when_due)

    def _attach(self, when_due: Callable[[], None]) -> None:
        # These run for every customer, so they look up as little as they can.
        env, resource, asked, granted = self._env, self._resource, self._asked, self._granted
        granted_after, released, cancelled = self._granted_after, self._released, self._cancelled
        queue, users = type(resource.queue), type(resource.users)
        join, leave, seize, free = queue.append, queue.remove, users.append, users.remove
        capacity, needs_capacity = self._capacity, self._needs_capacity

        def ask(items: list[Any], request: Any) -> None:
            # A shift may begin and end between two batches, so each request has to look.
            if needs_capacity and resource.capacity != capacity:
                self.check_capacity()
            join(items, request)
            request.obstream_asked_at = now = env.now
            asked.append(now)
            if len(asked) >= self.due:
                when_due()

        def cancel(items: list[Any], request: Any) -> None:
            leave(items, request)
            cancelled.extend((env.now, request.obstream_asked_at))

        def grant(items: list[Any], request: Any) -> None:
            seize(items, request)
            granted_after.append(request.obstream_asked_at)
            granted.append(env.now)

        def release(items: list[Any], request: Any) -> None:
            free(items, request)  # which raises for a request that was preempted or never granted
            released.append(env.now)

        resource.queue = resource.put_queue = _logged(resource.queue, ask, cancel)
        resource.users = _logged(resource.users, grant, release)

    def take(self, to_now: bool) -> dict[str, Floats]:
        """The observations of each measure since the last call.

        With `to_now`, the levels that still hold are counted up to the present time.
        """
        now = float(self._env.now)  # first, so that all that is earlier has been logged
        logs = self._asked, self._granted, self._released, self._cancelled
        if now == self._taken_to and not any(logs):
            return {}
        self._taken_to = now if to_now else self._taken_to
        asked, granted, released = map(_drained, logs[:3])
        granted_after = _drained(self._granted_after, len(granted))
        gave_up, gave_up_after = _drained(self._cancelled).reshape(-1, 2).T
        self.due -= len(asked)
        left = np.concatenate([granted, gave_up])
        counts = granted_after >= self._start
        abandoned = np.zeros(counts.sum())
        if len(late := gave_up[gave_up_after >= self._start]):
            abandoned = np.insert(abandoned, granted[counts].searchsorted(late), 1)
        busy = self._users.updates(granted, released, now, to_now)
        busy[:, 1] /= self._capacity or 1  # a model may start with the resource closed
        return {
            "wait": (granted - granted_after)[counts],
            "queue": self._queue.updates(asked, left, now, to_now),
            "utilisation": busy,
            "abandoned": abandoned,
        }

    def check_capacity(self) -> None:
        """The log does not say when a capacity changed, so it cannot give the share in use."""
        if self._needs_capacity and (found := self._resource.capacity) != self._capacity:
            raise RuntimeError(
                f"the resource's capacity went from {self._capacity} to {found}, and 'utilisation' "
                f"needs a fixed one; follow only 'wait', 'queue' or 'abandoned'"
            )

    def check_complete(self) -> None:
        """Call it just after `take`, when SimPy is not in the midst of granting a request."""
        self.check_capacity()
        for name, level in (("queue", self._queue), ("users", self._users)):
            if (found := len(getattr(self._resource, name))) != level.latest:
                raise RuntimeError(
                    f"the resource has {found:,} in its {name}, but {level.latest:,.0f} were "
                    f"logged; a followed model must change it only through request, release and "
                    f"cancel"
                )


def is_logged(resource: Any) -> bool:
    return isinstance(resource.users, _LoggedList)


def _logged(items: list[Any], append: Callable[..., None], remove: Callable[..., None]) -> Any:
    """A copy of the same kind, so that a priority queue still sorts, with these two methods."""
    members = {"append": append, "remove": remove, "__slots__": ()}
    kind: Any = type(type(items).__name__, (type(items), _LoggedList), members)
    copy: list[Any] = list.__new__(kind)
    list.extend(copy, items)
    getattr(copy, "__dict__", {}).update(getattr(items, "__dict__", {}))
    return copy


def _drained(log: list[float], count: int | None = None) -> Floats:
    """Takes from the front, so that the simulation's thread may go on appending."""
    taken = log[:count]
    del log[: len(taken)]
    return np.fromiter(taken, float, len(taken))
