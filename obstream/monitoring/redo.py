"""Makes a long piece of work happen whole, wherever Ctrl-C lands in it."""

import copy
from collections.abc import Callable
from typing import Any

from ..batching.sliding_array import SlidingArray

_MOST_LOGGED = 4096  # observations between snapshots, which then cost next to nothing


class RedoLog:
    """A snapshot of some objects, and the steps that have been taken on them since.

    The objects may change their lists and sliding arrays in place, but nothing else that they hold.
    """

    def __init__(self, parts: list[Any], step: Callable[..., None]) -> None:
        self._parts, self._step = parts, step
        self._log: tuple[list[dict[str, Any]], list[tuple[Any, ...]]] = [], []
        self._logged, self._torn = _MOST_LOGGED, False

    def run(self, size: int, *arguments: Any) -> None:
        """Take a step, whose arguments must never change. After an interrupt, call `mend`."""
        if self._logged >= _MOST_LOGGED:
            self._log = [_copied(vars(part)) for part in self._parts], []
            self._logged = 0
        self._logged += size + 1
        self._torn = True
        self._log[1].append(arguments)
        self._step(*arguments)
        self._torn = False

    def mend(self, drop_caches: Callable[[], None]) -> None:
        """If a step was cut short, go back to the snapshot and take all the steps again."""
        if self._torn:
            snapshot, steps = self._log
            for part, fields in zip(self._parts, snapshot, strict=True):
                vars(part).update(_copied(fields))
            drop_caches()
            for arguments in steps:
                self._step(*arguments)
            self._torn = False


def _copied(fields: dict[str, Any]) -> dict[str, Any]:
    return {k: copy.copy(x) if type(x) in (list, SlidingArray) else x for k, x in fields.items()}
