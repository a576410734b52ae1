"""Hands tasks to an executor, and takes their results back in order."""

import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from typing import Any

from .failures import Failure
from .tasks import Task, TaskResult


class _Remote:
    """A task, as an executor is given it."""

    def __init__(self, task: Task) -> None:
        self._task = task
        # Dask names a task by a hash of it. Equal names would share results, and cancellations too.
        self._name = uuid.uuid4().hex

    def run(self) -> TaskResult | Failure:
        try:
            return self._task()
        except Exception as error:
            return Failure(error)


class TaskQueue:
    """The tasks that an executor has been given. With no executor, each runs when it is needed."""

    def __init__(self, executor: Executor | None) -> None:
        self._executor = executor
        self._futures: dict[Hashable, Future[TaskResult | Failure]] = {}

    def results(
        self, tasks: Sequence[Task], ahead: Callable[[], Sequence[Task]] = tuple
    ) -> Iterator[TaskResult]:
        """Taking them as they finish would favour quick runs, which are seldom typical ones.

        `ahead` gives tasks that may be needed later, to keep spare workers busy. Any other task
        that is still queued is cancelled.
        """
        if self._executor is None:
            yield from (task() for task in tasks)
            return
        wanted = {task.key: task for task in (*tasks, *ahead())}
        self._cancel([key for key in self._futures if key not in wanted])
        for key, task in wanted.items():
            if key not in self._futures:
                self._futures[key] = self._executor.submit(_Remote(task).run)
        for task in tasks:
            result = self._futures[task.key].result()
            del self._futures[task.key]
            if isinstance(result, Failure):
                raise result.error
            yield result

    def clear(self) -> None:
        """Cancel what can be cancelled, and forget the rest."""
        self._cancel(list(self._futures))
        self._futures = {}

    def _cancel(self, keys: Sequence[Hashable]) -> None:
        # The last first, or a free worker would start each just before it was cancelled.
        for key in reversed(keys):
            if _cancelled(self._futures[key]):
                del self._futures[key]


def _cancelled(future: "Future[TaskResult | Failure]") -> bool:
    """Whether the task could be cancelled.

    Dask never marks a future as running. So one can be cancelled while its outcome is on the way,
    and Dask then prints a traceback, since the future refuses that outcome.
    """
    if isinstance(future, Future) and not (future.done() or future.running()):
        for name in ("set_result", "set_exception"):
            setattr(future, name, partial(_unless_cancelled, getattr(future, name)))
    return future.cancel()


def _unless_cancelled(settle: Callable[[Any], None], outcome: Any) -> None:
    with suppress(InvalidStateError):
        settle(outcome)
