"""What a caller can settle about a file, and the error for what cannot be read."""

from dataclasses import dataclass

_LONGEST_QUOTE = 60


class ReadError(ValueError):
    """The input cannot be read as asked. The message says where, and what would settle it."""


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """None leaves a choice to the file's content."""

    encoding: str | None = None
    delimiter: str | None = None
    """One ASCII character; a space stands for any run of spaces and tabs."""
    decimal: str | None = None
    header: int | None = None
    """The line that names the columns, from 1; 0 if there is none."""
    skip_invalid: bool = False


def quoted(text: str) -> str:
    """A file's text for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
