"""From a checkpoint back to its object."""

import os
from typing import Any

from ._state import Saved
from ._types import FilePath
from .checkpoints.file import CheckpointError, read
from .checkpoints.statistics import WrongStatisticError
from .groups import Group
from .monitoring import Monitor
from .stopping import StoppingRule
from .stream import Stream, Subject, restored

_KINDS: dict[str, type[Subject]] = {
    "Stream": Stream,
    "Group": Group,
    "StoppingRule": StoppingRule,
    "Monitor": Monitor,
}


def load(path: FilePath, *, statistic: Any = None) -> Any:
    """The stream, group, rule or monitor that `save` wrote. Loading runs no saved code.

    Args:
        path: The checkpoint.
        statistic: The statistic again, if it holds a function or is of your own class. For a
            group with several such, the mapping that the group was made from.

    Raises:
        CheckpointError: The file is cut short, altered, or from a newer format.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> stream.update_many([3, 1, 4, 1, 5])
        >>> stream.save("run.obs")
        >>> ob.load("run.obs").interval() == stream.interval()
        True
    """
    return restore(read(path), statistic, os.fspath(path))


def restore(state: Any, statistic: Any, source: str) -> Subject:
    try:
        saved = Saved(state)
        saved.require(saved.get("kind", str) in _KINDS, "kind")
        return restored(_KINDS[state["kind"]], saved, statistic)
    except WrongStatisticError:
        raise
    except (ValueError, TypeError) as error:
        raise CheckpointError(f"{source!r} is not a valid checkpoint: {error}") from None
