"""The demo's picture: two intervals that narrow round the true value."""

import math
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from ...results import rounded
from . import terminal
from .text import bounds, flowed, prose

if TYPE_CHECKING:
    from rich.console import RenderableType

_FRAMES_A_SECOND = 20  # smooth to the eye, and the usual run then takes a few seconds
_BAR_WIDTH = 61  # columns; odd, so that the truth has the middle one
_TABLE_WIDTH = 58  # columns that the table needs, to fold no interval
_NAME_WIDTH = 10  # columns before each bar
_MARGIN = 1.2  # the axis reaches this many times as far as the interval, when it is set
_ZOOM_AT = 6  # and is set again once it reaches this many times as far
_KEY = ["= interval", "+ truth, inside it", "| truth, outside it"]


class DemoFrame(NamedTuple):
    """The estimate and both intervals after `n` waits."""

    n: int
    estimate: float
    low: float
    high: float
    naive_half_width: float


def say(text: str) -> None:
    for line in prose(text, terminal.width(sys.stdout)):
        print(line.text)


def show(frames: Iterator[DemoFrame], truth: float) -> DemoFrame:
    """Draw every frame on a terminal, or else only the last, which is returned."""
    if terminal.is_terminal(sys.stdout):
        return _animate(frames, truth)
    *_, last = frames
    terminal.console().print(_table(last, truth))
    return last


def _animate(frames: Iterator[DemoFrame], truth: float) -> DemoFrame:
    from rich.console import Group
    from rich.live import Live

    screen = terminal.console()
    reach, start = math.inf, time.monotonic()
    with Live(console=screen, auto_refresh=False) as live:
        for count, frame in enumerate(frames, 1):
            # The axis holds still while the intervals shrink, and zooms in once they are small.
            needed = max(abs(frame.low - truth), abs(frame.high - truth))
            if not needed <= reach <= _ZOOM_AT * needed:
                reach = _MARGIN * needed
            bars = _bars(frame, truth, reach, screen.width)
            numbers = (_list if screen.width < _TABLE_WIDTH else _table)(frame, truth)
            live.update(Group(numbers, "", bars), refresh=True)
            time.sleep(max(0.0, start + count / _FRAMES_A_SECOND - time.monotonic()))
    return frame


def _intervals(frame: DemoFrame) -> list[tuple[str, float, float, str]]:
    naive = frame.estimate - frame.naive_half_width, frame.estimate + frame.naive_half_width
    return [("obstream", frame.low, frame.high, "cyan"), ("naive", *naive, "magenta")]


def _list(frame: DemoFrame, truth: float) -> str:
    """For a narrow terminal, where a table would fold its intervals."""
    lines = [f"n = {frame.n:,}", f"true value {truth:.6g}"]
    for name, low, high, _ in _intervals(frame):
        verdict = "holds" if low <= truth <= high else "misses"
        lines.append(f"{name:<11}{bounds(low, high, (high - low) / 2)} {verdict}")
    return "\n".join(lines)


def _table(frame: DemoFrame, truth: float) -> "RenderableType":
    from rich.table import Column, Table

    titles = (f"n = {frame.n:,}", "mean", "95% interval", "holds the truth")
    table = Table(*(Column(title, overflow="fold") for title in titles), box=None, pad_edge=False)
    for name, low, high, colour in _intervals(frame):
        width = (high - low) / 2
        table.add_row(
            name,
            rounded(frame.estimate, width),
            bounds(low, high, width),
            "yes" if low <= truth <= high else "no",
            style=colour,
        )
    table.add_row("true value", f"{truth:.6g}")
    return table


def _bars(frame: DemoFrame, truth: float, reach: float, width: int) -> "RenderableType":
    """Each interval on an axis that runs `reach` either side of the truth, and a key."""
    from rich.text import Text

    middle = max(2, (min(_BAR_WIDTH, width - _NAME_WIDTH) - 1) // 2)

    def place(value: float) -> int:
        return middle + round(middle * max(-1.0, min(1.0, (value - truth) / reach)))

    picture = Text(no_wrap=True, overflow="crop")
    for name, start, end, colour in _intervals(frame):
        low, high = place(start), place(end)
        cells = ["=" if low <= column <= high else " " for column in range(2 * middle + 1)]
        cells[middle] = "+" if start <= truth <= end else "|"
        picture.append(f"{name:<{_NAME_WIDTH}}{''.join(cells)}\n", style=colour)
    left, right = (rounded(truth + side * reach, reach) for side in (-1, 1))
    picture.append(
        f"{'':<{_NAME_WIDTH}}{left:<{middle - 2}}truth{right:>{middle - 2}}", style="dim"
    )
    indent = " " * min(_NAME_WIDTH, width - max(map(len, _KEY)))
    for line in flowed(_KEY, "   ", width, indent, indent):
        picture.append(f"\n{line}", style="dim")
    return picture
