"""A view on standard error that is redrawn while the work goes on; only on a terminal."""

import contextlib
import os
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import TypeAlias

from . import table, terminal
from .output import styled
from .panel import Panel
from .rows import Row
from .table import Line

# From the width and height of the terminal to the lines. It is called under the panel's lock.
Draw: TypeAlias = Callable[[int, int], list[Line]]

_PERIOD = 0.2  # seconds
_REST = 10  # times as long as a drawing took, so that the view costs the work little


def wanted(arguments: Namespace) -> bool:
    capable = terminal.is_terminal(sys.stderr) and os.environ.get("TERM") != "dumb"
    return capable and not arguments.quiet


@contextlib.contextmanager
def view(arguments: Namespace, panel: Panel, draw: Draw) -> Iterator[None]:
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
                with panel.lock:
                    lines = draw(screen.width, screen.height)
                live.update(styled(lines), refresh=True)
                pause = max(_PERIOD, _REST * (time.thread_time() - start))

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


def so_far(panel: Panel, by: str | None, width: int, room: int) -> list[Line]:
    """The intervals now, of as many series as fit in `room` lines."""
    rows = [
        Row(None, each.key, each.rule.result().interval if each.rule else each.stream.interval())
        for each in list(panel)[: max(1, room - 2)]
    ]
    while rows:
        lines = table.table(rows, by, width, brief=True)
        if hidden := len(panel) - len(rows):
            lines.append(Line(f"and {hidden:,} more", "dim"))
        if len(lines) <= room or len(rows) == 1:
            return lines
        rows.pop()
    return []
