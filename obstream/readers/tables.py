"""What every text form provides, once it has been recognised."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Protocol, Self, TypeAlias

from .chunks import Chunk
from .picker import Job, Picker
from .text import Block

Lines: TypeAlias = Sequence[tuple[int, str]]
State: TypeAlias = dict[str, Any]


class Table(Protocol):
    form: ClassVar[str]

    @property
    def picker(self) -> Picker | None:
        """None until the columns are known."""

    def read(self, block: Block) -> Iterator[Chunk]:
        """The rows in the next lines."""

    def finish(self) -> None:
        """Accounts for whatever is held when the lines end."""

    def carries_on(self, lines: Lines) -> bool:
        """Whether a new file that starts so has more rows and no header. If so, turns to it."""

    def state(self) -> State:
        """All that `restore` needs, in JSON's types. Later reads do not change it."""

    @classmethod
    def restore(cls, state: State, job: Job) -> Self: ...
