"""A view on standard error that is redrawn while the work goes on; only on a terminal."""

import contextlib
import os
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from ...results import Problem
from ..inputs import NamedInput
from ..measures import Measure, MeasureSet
from ..rows import ResultRow
from . import table, terminal
from .text import Line, prose, styled

# From the width and height of the terminal to the lines. It is called under the measures' lock.
Draw: TypeAlias = Callable[[int, int], list[Line]]

_PERIOD = 0.2  # seconds between drawings: it looks live, and its numbers can still be read
_PAUSE_FACTOR = 10  # times as long as a drawing took, so that the view costs the work little


def wanted(arguments: Namespace) -> bool:
    capable = terminal.is_terminal(sys.stderr) and os.environ.get("TERM") != "dumb"
    return capable and not arguments.quiet


@contextlib.contextmanager
def view(arguments: Namespace, measures: MeasureSet, draw: Draw) -> Iterator[None]:
    if not wanted(arguments):
        yield
        return
    from rich.live import Live

    screen, over = terminal.console(stderr=True), threading.Event()
    # Results stay on standard output, unless that is the screen too.
    shared = terminal.is_terminal(sys.stdout)
    live = Live(console=screen, auto_refresh=False, transient=True, redirect_stdout=shared)

    def redraw() -> None:
        pause = _PERIOD
        with contextlib.suppress(OSError):  # the terminal has gone
            while not over.wait(pause):
                start = time.thread_time()
                with measures.lock:
                    lines = draw(screen.width, screen.height)
                live.update(styled(lines), refresh=True)
                pause = max(_PERIOD, _PAUSE_FACTOR * (time.thread_time() - start))

    painter = threading.Thread(target=redraw, daemon=True)
    live.start()
    painter.start()
    try:
        yield
    finally:
        over.set()
        painter.join()
        with contextlib.suppress(OSError):
            live.stop()


def rows_read(source: NamedInput) -> Draw:
    return lambda width, _: prose(f"Reading {source.name}: {source.rows_read:,} rows", width, "dim")


def so_far(
    measures: MeasureSet,
    by: Sequence[str],
    width: int,
    room: int,
    of_streams: bool = False,
    first: Sequence[Measure] = (),
) -> list[Line]:
    """The intervals now, of as many measures as fit in `room` lines.

    With `of_streams`, a rule that is not done shows the interval of its stream's own method.
    Those in `first` come before the rest, and are marked.
    """
    rows = [
        ResultRow(
            None,
            each.key,
            (each.stream if of_streams and not each.done else each.subject).interval(),
            problems=(Problem("alarm", ""),) if each in first else (),
        )
        for each in list(dict.fromkeys([*first, *measures]))[: max(1, room - 2)]
    ]
    while rows:
        lines = table.table(rows, by, width, brief=True)
        if hidden := len(measures) - len(rows):
            lines.append(Line(f"and {hidden:,} more", "dim"))
        if len(lines) <= room or len(rows) == 1:
            return lines
        rows.pop()
    return []
