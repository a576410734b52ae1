"""Numbers and sentences as people read them, in lines that fit the terminal."""

from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from rich.cells import cell_len

from ...results import precision_label, rounded
from .terminal import printable

if TYPE_CHECKING:
    from rich.text import Text

_PROSE_WIDTH = 100  # columns; longer lines are hard to read
_MOST_NAMED = 3  # in a list, so that it fits a line or two
_NARROWEST = 10  # columns, so that a word has some room after any indent


class Line(NamedTuple):
    """One line for the screen, and its Rich style."""

    text: str
    style: str = ""


def styled(lines: Iterable[Line]) -> "Text":
    from rich.text import Text

    return Text("\n").join(Text(*line) for line in lines)


def bounds(low: float, high: float, half_width: float) -> str:
    return f"[{rounded(low, half_width)}, {rounded(high, half_width)}]"


def two_digits(count: float) -> int:
    """For a count that is only rough."""
    return round(float(f"{count:.2g}"))


def sentence(clause: str | None) -> str:
    return f"{clause[0].upper()}{clause[1:]}." if clause else ""


def precision_text(arguments: Namespace) -> str:
    return precision_label(arguments.relative, arguments.absolute)


def goal_text(arguments: Namespace) -> str:
    """What the rules wait for; empty if there are none."""
    threshold = arguments.threshold
    side = "" if threshold is None else f"a side of {threshold:.12g}"
    return " or ".join(filter(None, [precision_text(arguments), side]))


def some(names: Iterable[str]) -> str:
    """The first few, each once, and a count of the rest."""
    listed = list(dict.fromkeys(names))
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def prose(
    text: str, width: int | None, style: str = "", indents: tuple[str, str] = ("", "")
) -> list[Line]:
    """`indents` are those of the first line and of the rest."""
    room = max(_NARROWEST, min(width or _PROSE_WIDTH, _PROSE_WIDTH))
    words = []
    for word in printable(text).split():
        widest = room - len(indents[1])
        if cell_len(word) > widest and not word.isascii():
            widest //= 2  # a character may take two columns
        step = len(word) if cell_len(word) <= widest else widest
        words += [word[at : at + step] for at in range(0, len(word), step)]
    return [Line(line, style) for line in flowed(words, " ", room, *indents)]


def flowed(pieces: list[str], gap: str, width: int | None, first: str, later: str) -> list[str]:
    """Lines of whole pieces. `first` and `later` are their indents."""
    lines: list[str] = []
    for piece in filter(None, pieces):
        if lines and not (width and cell_len(lines[-1] + gap + piece) > width):
            lines[-1] += gap + piece
        else:
            lines.append((later if lines else first) + piece)
    return lines
