"""What a caller asks of a file and can settle about it, and the error for what cannot be read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

_LONGEST_QUOTE = 60  # enough to know a line by, in a message that stays short

DATE_ORDERS = ("day-first", "month-first")
THOUSANDS_MARKS = (",", ".", " ", "'")

State: TypeAlias = dict[str, Any]
Warn: TypeAlias = Callable[[str], None]


class ReadError(ValueError):
    """An error for input that cannot be read as asked.

    The message says where, and what would settle it. For a fault in one row or cell, `line` and
    `column` give its place from 1; else they are None.
    """

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.line, self.column = line, column


class NoRowsError(ReadError):
    """An error for a file that is empty, or that ends before its first row."""

    def __init__(
        self,
        message: str = "the file has no rows",
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(message, line, column)


@dataclass(frozen=True, slots=True)
class ColumnRequest:
    """The columns and rows to read. A column is given by its name, or its position from 1."""

    columns: Sequence[str | int] = ()
    """If empty, every numeric column but step and time counters and those named below. A name
    with * or ? that no column has is a pattern, for all the columns that fit it.
    """
    where: Sequence[tuple[str | int, str]] = ()
    """Pairs of a column and the text that it must hold. Numbers compare as numbers, and true and
    false in any case. Values for the same column are alternatives."""
    labels: Sequence[str | int] = ()
    """Different columns to read as text, into `Chunk.labels`. Each gives every row one label."""
    time: str | int | None = None
    """A column of numbers, or of dates as seconds since 1970, into `Chunk.times`."""
    stamp: bool = False
    """Whether `Chunk.stamp` should give the row's time as text, where there is such a column."""

    def mentioned(self) -> list[str | int]:
        found = [*self.columns, *(column for column, _ in self.where), *self.labels]
        if self.time is not None:
            found.append(self.time)
        return found


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The caller's choices of how to read a file. None leaves one to the file's content."""

    encoding: str | None = None
    delimiter: str | None = None
    """One ASCII character; a space stands for any run of spaces and tabs."""
    decimal: str | None = None
    header: int | None = None
    """The line that names the columns, from 1; 0 if there is none."""
    skip_invalid: bool = False
    thousands: str | None = None
    """The mark between groups of three digits."""
    dates: str | None = None
    """One of `DATE_ORDERS`, for dates such as 01/02/2026."""
    sheet: str | None = None
    """A spreadsheet's sheet, by name or by position from 1."""
    match: str | None = None
    """A regular expression. Each match is a row, and its named groups are the columns."""

    @property
    def says_delimited(self) -> bool:
        """Whether an option was given that only delimited text has."""
        return self.header is not None or self.delimiter is not None


def quoted(text: str) -> str:
    """A file's text for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
