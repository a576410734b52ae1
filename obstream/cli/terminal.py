"""Writing for people. Whatever came from a file is shown as text, never obeyed."""

import sys
from typing import TYPE_CHECKING

from ..results import Interval, rounded

if TYPE_CHECKING:
    from rich.console import Console

_UNLIMITED_WIDTH = 10_000


def printable(text: str) -> str:
    """With line breaks, escape codes and direction marks spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def tell(message: str) -> None:
    """One line on standard error."""
    if sys.stderr:
        print(f"obstream: {printable(message)}", file=sys.stderr)


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    class Screen(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError  # Rich would exit with a status of its own

    screen = Screen(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = _UNLIMITED_WIDTH
    return screen


def bounds(low: float, high: float, half_width: float) -> str:
    return f"[{rounded(low, half_width)}, {rounded(high, half_width)}]"


def level(interval: Interval) -> str:
    return f"{100 * interval.confidence_level:.10g}%"
