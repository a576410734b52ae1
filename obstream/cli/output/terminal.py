"""Writing for people. Whatever came from a file is shown as text, never obeyed."""

import contextlib
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.console import Console

_UNLIMITED_WIDTH = 10_000  # columns; Rich needs a number, and would fold a pipe's lines at 80


def printable(text: str) -> str:
    """With line breaks, escape codes and direction marks spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def tell(message: str) -> None:
    """One line on standard error."""
    if sys.stderr:
        with contextlib.suppress(OSError):  # a lost terminal must not stop the tidying up
            print(f"obstream: {printable(message)}", file=sys.stderr)


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    class CommandConsole(Console):
        """A Rich console that leaves a closed pipe for the command to handle."""

        def on_broken_pipe(self) -> None:
            raise BrokenPipeError  # Rich would exit with a status of its own

    screen = CommandConsole(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = _UNLIMITED_WIDTH
    return screen


def is_terminal(file: TextIO | None) -> bool:
    return bool(file and file.isatty())


def width(file: TextIO | None) -> int | None:
    """The columns of a terminal; None for a file or a pipe, where lines may be of any length."""
    return console(stderr=file is sys.stderr).width if is_terminal(file) else None
