"""Brings a replication's exception back from a worker, with its seed, whatever it holds."""

import pickle
import sys
import traceback
from contextlib import suppress
from typing import Any

_BLAME = ("seed", "system", "__notes__")  # what `Model.blame` puts on an exception


class WorkerTracebackError(Exception):
    """The cause of an exception from another process. Its text is the traceback there."""


class Failure:
    """An exception, as a task's outcome.

    An executor would send it by itself, but many exceptions cannot be pickled, lose their
    attributes on the way, or cannot be rebuilt, which breaks a whole process pool.
    """

    def __init__(self, error: Exception) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        # Dask sends classes from a script or a notebook by value, with cloudpickle.
        dumps = sys.modules.get("cloudpickle", pickle).dumps
        pickled = b""
        with suppress(Exception):
            pickled = dumps(error)
        description = f"{type(error).__name__}: {error}"
        blame = {name: vars(error)[name] for name in _BLAME if name in vars(error)}
        return _rebuilt, (pickled, description, blame, "".join(traceback.format_exception(error)))


def _rebuilt(pickled: bytes, description: str, blame: dict[str, Any], trace: str) -> Failure:
    error: Exception = RuntimeError(description)  # unless the exception itself can be rebuilt
    with suppress(Exception):
        error = pickle.loads(pickled)
    vars(error).update(blame)
    error.__cause__ = WorkerTracebackError(f"\n{trace}")
    return Failure(error)
