"""What every object that can be saved has in common."""

import copyreg
from typing import Any, ClassVar

from .._state import Saved, State
from ..checkpoint import FilePath, write
from ..statistics import Statistic


class Savable:
    """A subclass gives its state and restores it; saving, pickling and copying follow."""

    _KIND: ClassVar[str]

    @property
    def statistic(self) -> Statistic:
        raise NotImplementedError

    def _state(self) -> State:
        """A snapshot that later updates leave as it is."""
        raise NotImplementedError

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        """Takes the place of `__init__`."""
        raise NotImplementedError

    def save(self, path: FilePath) -> None:
        """Write a checkpoint for `obstream.load`. A failed write leaves the old one whole."""
        write(path, self._checkpoint())

    def _checkpoint(self) -> State:
        return {"kind": self._KIND, **self._state()}

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __getstate__(self) -> tuple[Any, ...]:
        return self._state(), self.statistic

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._restore(Saved(state[0]), state[1])
