"""What a stream, a group, a stopping rule and a monitor share."""

import copyreg
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeVar

from .._state import Saved, State
from .._types import FilePath
from ..results import Diagnosis

if TYPE_CHECKING:
    from .base import BaseStream

# From the size of the piece just added, 0 at first, to the most that the next may hold; 0 to stop.
NextSize: TypeAlias = Callable[[int], int]


class Subject:
    """Something that takes observations, has an interval, and can be saved.

    The command line, the plots, the metrics and the checkpoints are written against this. A new
    subject defines each member that raises `NotImplementedError` here, and is listed in
    `loading.py`. Subjects are public, so what only the package needs is private, and is reached
    through the functions below.
    """

    _KIND: ClassVar[str]  # its name in a checkpoint

    @property
    def statistic(self) -> Any:
        """What is estimated."""
        return self._base_stream().statistic

    @property
    def n_seen(self) -> int:
        """How many observations have been accepted in all, with those since discarded."""
        return self._base_stream().n_seen

    def update_many(self, xs: Any) -> None:
        raise NotImplementedError

    def interval(self) -> Any:
        raise NotImplementedError

    def diagnose(self) -> Diagnosis:
        raise NotImplementedError

    def save(self, path: FilePath) -> None:
        """Write a checkpoint for `obstream.load`. A failed write leaves the old one whole.

        Args:
            path: The file to write, or to replace.
        """

        from ..checkpoints.file import write  # late, since it needs much of the standard library

        write(path, self._checkpoint())

    def _base_stream(self) -> "BaseStream":
        """The stream that holds its observations."""
        raise NotImplementedError

    def _members(self) -> Mapping[str, "BaseStream"]:
        """Its streams by name. If it can have only one, the name is empty."""
        return {"": self._base_stream()}

    def _add_in_pieces(self, xs: Any, next_size: NextSize) -> None:
        raise NotImplementedError

    def _metrics(self) -> dict[str, int]:
        return {}

    def _saved_state(self) -> State:
        """A snapshot that later updates leave as it is."""
        raise NotImplementedError

    def _restore(self, saved: Saved, statistic: Any) -> None:
        """Takes the place of `__init__`."""
        raise NotImplementedError

    def _checkpoint(self) -> State:
        return {"kind": self._KIND, **self._saved_state()}

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __getstate__(self) -> tuple[Any, ...]:
        return self._saved_state(), self.statistic

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._restore(Saved(state[0]), state[1])


Kind = TypeVar("Kind", bound=Subject)


def stream_of(subject: Subject) -> "BaseStream":
    """A rule's stream; a stream or a monitor itself."""
    return subject._base_stream()  # noqa: SLF001 (the one way to this hook)


def members_of(subject: Subject) -> Mapping[str, "BaseStream"]:
    """The streams of a group or its rule, by name; for any other subject, one with no name."""
    return subject._members()  # noqa: SLF001 (the one way to this hook)


def add_in_pieces(subject: Subject, xs: Any, next_size: NextSize) -> None:
    """`update_many`, with a pause after each piece. If one is refused, none is added."""
    subject._add_in_pieces(xs, next_size)  # noqa: SLF001 (the one way to this hook)


def metrics_of(subject: Subject) -> dict[str, int]:
    """What it has to report besides its interval, by name."""
    return subject._metrics()  # noqa: SLF001 (the one way to this hook)


def checkpoint_of(subject: Subject) -> State:
    """What `save` would write."""
    return subject._checkpoint()  # noqa: SLF001 (the one way to this hook)


def restored(kind: type[Kind], saved: Saved, statistic: Any) -> Kind:
    subject = kind.__new__(kind)
    subject._restore(saved, statistic)  # noqa: SLF001 (it takes the place of the constructor)
    return subject
