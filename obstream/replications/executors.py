"""Hands tasks to an executor, and takes them back."""

from collections.abc import Callable, Generator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from typing import Any

from .tasks import Task, TaskResult


def in_order(tasks: list[Task], executor: Executor | None) -> Generator[TaskResult, None, None]:
    """Taking them as they finish would favour quick runs, which are seldom typical ones."""
    if executor is None:
        yield from (task() for task in tasks)
        return
    futures: list[Future[TaskResult]] = []
    try:
        futures.extend(executor.submit(task.remotely) for task in tasks)
        for future in futures:
            yield future.result()
    finally:
        for future in reversed(futures):
            cancel(future)


def cancel(future: "Future[TaskResult]") -> bool:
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
