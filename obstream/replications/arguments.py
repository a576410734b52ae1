"""The arguments that `run_parallel` and `select` share."""

from concurrent.futures import Executor
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check

_LAST_CHILD = 2**32 - 1  # NumPy counts a seed's children in 32 bits


def checked_executor(executor: Any) -> Executor | None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {brief(executor)}")
    # A Dask client's own futures are of another kind.
    return executor.get_executor() if hasattr(executor, "get_executor") else executor


def checked_terminating(terminating: Any) -> bool | None:
    if terminating is not None and not isinstance(terminating, bool | np.bool_):
        raise TypeError(f"terminating must be True, False or None, not {brief(terminating)}")
    return None if terminating is None else bool(terminating)


def root_seed(rng: Any) -> tuple[Any, tuple[int, ...]]:
    """The entropy and the key of the seed whose children the replications get."""
    if isinstance(rng, np.random.SeedSequence):
        # Once the caller has spawned children, ours descend from one that it will never reach.
        apart = (_LAST_CHILD, rng.n_children_spawned) if rng.n_children_spawned else ()
        return rng.entropy, (*rng.spawn_key, *apart)
    generator = check.generator(rng)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        return int.from_bytes(generator.bytes(16), "big"), ()
    return np.asarray(np.random.SeedSequence(rng).entropy).tolist(), ()
