"""What a file form must do. It is a subclass of `TextTable` or of `BinaryTable`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO, ClassVar, Self

from ..chunks import Chunk
from ..columns.schema import Schema
from ..columns.selector import ColumnSelector
from ..delimited.dialect import Dialect
from ..delimited.sniff import sniff
from ..job import ReadJob
from ..lines import LineBlock, Lines
from ..options import State

SAMPLE_ROWS = 200
"""Rows by which columns are judged: enough to outvote odd ones, and quick to try every way."""


@dataclass
class FirstLines:
    """The start of a text file, by which its form is recognised."""

    lines: Lines
    job: ReadJob

    @cached_property
    def as_delimited(self) -> tuple[Dialect, Schema]:
        """Found once for all the forms that ask, since finding it is slow and may warn."""
        return sniff(self.lines, self.job.request, self.job.options, self.job.warn)


class TextTable(ABC):
    """The table in one text file, read in order from its first line.

    A form must set `form` and `selector`, and give `recognise` and `read`. One that remembers
    anything from one block to the next must give `state` and `restore` too.
    """

    form: ClassVar[str]
    """Its name in a saved position. A subclass that reads or saves otherwise needs its own."""
    selector: ColumnSelector | None = None
    """None until the columns are known."""

    def __init__(self, job: ReadJob) -> None:
        self.job = job

    @classmethod
    @abstractmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        """A table if the file has this form, or else None. A `ReadError` refuses the file."""

    @abstractmethod
    def read(self, block: LineBlock) -> Iterator[Chunk]:
        """The rows in the next lines. What is left out is told to the job."""

    def finish(self) -> None:  # noqa: B027 (most forms hold nothing)
        """Accounts for whatever is held when the lines end."""

    def has_begun(self, lines: Lines, bare: int, paused: bool) -> bool:
        """Whether these first lines surely hold the table, and not just text that is like it.

        The last `bare` hold only numbers and times. If `paused`, no more have been written yet.
        """
        return True

    def continues_in(self, lines: Lines) -> bool:
        """Whether a new file that starts so has more rows and no header. If so, turns to it."""
        return False

    def state(self) -> State:
        """All that `restore` needs, in JSON's types. Later reads do not change it."""
        return {}

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        return cls(job)


class BinaryTable(ABC):
    """The table in one file of typed columns, which is complete and may be read in any order."""

    magic: ClassVar[bytes]
    """The bytes with which such a file begins."""
    description: ClassVar[str]
    """What completes "the file is" in a message."""
    names: Sequence[str]
    """One for each column, or none at all."""
    width: int

    @abstractmethod
    def __init__(self, file: BinaryIO, job: ReadJob) -> None: ...

    @abstractmethod
    def batches(self, indices: Sequence[int], size: int) -> Iterator[list[Any]]:
        """These columns from the first row on, as NumPy arrays of at most `size` cells."""
