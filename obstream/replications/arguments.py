"""The arguments that `run_parallel` and `select` share."""

from concurrent.futures import Executor
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check


def checked_executor(executor: Any) -> Executor | None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {brief(executor)}")
    # A Dask client's own futures are of another kind.
    return executor.get_executor() if hasattr(executor, "get_executor") else executor


def checked_terminating(terminating: Any) -> bool | None:
    if terminating is not None and not isinstance(terminating, bool | np.bool_):
        raise TypeError(f"terminating must be True, False or None, not {brief(terminating)}")
    return None if terminating is None else bool(terminating)


def checked_length(length: Any, warmup: int | str) -> int | None:
    if length is None:
        return None
    length = check.count("length", length)
    if isinstance(warmup, int) and length <= warmup:
        raise ValueError(f"length includes the warm-up, so it must be above {warmup}, not {length}")
    return int(length)
