"""From a checkpoint back to its object."""

import os
from typing import Any

from . import checkpoint
from ._state import Saved
from .checkpoint import CheckpointError, FilePath
from .control import Monitor, StoppingRule
from .statistics import Statistic
from .statistics.naming import WrongStatisticError
from .stream import Stream

__all__ = ["CheckpointError", "load"]

_KINDS: dict[str, Any] = {kind._KIND: kind for kind in (Stream, StoppingRule, Monitor)}


def load(path: FilePath, *, statistic: Statistic | None = None) -> Any:
    """The `Stream`, `StoppingRule` or `Monitor` that `save` wrote. Loading runs no saved code.

    So a statistic that holds a function, or is of your own class, has to be passed again. A file
    that is cut short, altered or from a newer format raises `CheckpointError`, a ValueError.
    """
    return restore(checkpoint.read(path), statistic, os.fspath(path))


def restore(state: Any, statistic: Statistic | None, source: str) -> Any:
    try:
        saved = Saved(state)
        saved.require(saved.get("kind", str) in _KINDS, "kind")
        kind = _KINDS[state["kind"]]
        loaded = kind.__new__(kind)
        loaded._restore(saved, statistic)
    except WrongStatisticError:
        raise
    except (ValueError, TypeError) as error:
        raise CheckpointError(f"{source!r} is not a valid checkpoint: {error}") from None
    return loaded
