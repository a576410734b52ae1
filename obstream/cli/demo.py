"""`obstream demo`: the mean wait in an M/M/1 queue, with an honest interval and a naive one."""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._native import backend
from .._types import Floats
from ..results import rounded
from ..stream import Stream
from . import terminal, values

if TYPE_CHECKING:
    from rich.console import RenderableType

PURPOSE = "Watch the interval narrow on a queue whose true mean wait is known."

_FRAMES = 80
_SECONDS = 4.0
_FIRST_FRAME = 1000
_CHUNK = 2**16
_BAR_WIDTH = 61


class Frame(NamedTuple):
    n: int
    estimate: float
    half_width: float
    naive_half_width: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--load",
        type=values.between(0.01, 0.99),
        default=0.8,
        help="the share of time that the server is busy; default: 0.8",
    )
    add(
        "-n",
        "--customers",
        type=values.count(100, 10**9),
        default=10**6,
        metavar="N",
        help="how many waits to simulate; default: 1e6",
    )
    add("--seed", type=values.count(0), help="repeats a run; default: a new one each time")


def run(arguments: argparse.Namespace) -> None:
    from ..testbed import MM1

    seed = arguments.seed
    if seed is None:
        seed = int(np.random.default_rng().integers(10**6))
    queue = MM1(arguments.load)
    waits = queue.chunks(np.random.default_rng(seed), _CHUNK)
    print(f"The mean wait in an M/M/1 queue at load {arguments.load:g}")
    print(f"seed {seed}, {backend} backend\n", flush=True)
    run_frames = frames(waits, arguments.customers)
    if sys.stdout and sys.stdout.isatty():
        last = _animate(run_frames, queue.mean)
    else:
        *_, last = run_frames
        terminal.console().print(_table(last, queue.mean))
    ratio = last.half_width / last.naive_half_width if last.naive_half_width else math.nan
    print("\nThe naive interval treats the waits as independent, which they are not.")
    if ratio > 1:
        print(f"Allowing for their dependence makes the interval {ratio:.1f} times as wide.")


def frames(waits: Iterator[Floats], total: int) -> Iterator[Frame]:
    """Both intervals, at counts that grow by a constant factor up to `total`."""
    from statistics import NormalDist

    z = NormalDist().inv_cdf(0.975)
    stream, squares, held = Stream(), 0.0, np.empty(0)
    for stop in np.geomspace(min(_FIRST_FRAME, total // 10), total, _FRAMES):
        while (missing := round(stop) - stream.n) > 0:
            held = held if len(held) else next(waits)
            taken, held = held[:missing], held[missing:]
            stream.update_many(taken)
            squares += float(np.square(taken).sum())
        n, mean = stream.n, stream.estimate
        # Waits vary by more than their mean, so this difference loses no digits.
        variance = max(0.0, squares - n * mean**2) / (n - 1)
        yield Frame(n, mean, stream.half_width, z * math.sqrt(variance / n))


def _animate(run_frames: Iterator[Frame], truth: float) -> Frame:
    from rich.console import Group
    from rich.live import Live

    screen = terminal.console()
    reach, start = math.inf, time.monotonic()
    with Live(console=screen, auto_refresh=False) as live:
        for count, frame in enumerate(run_frames, 1):
            # The axis holds still while the intervals shrink, and zooms in once they are small.
            needed = abs(frame.estimate - truth) + max(frame.half_width, frame.naive_half_width)
            if not needed <= reach <= 6 * needed:
                reach = 1.2 * needed
            bars = _bars(frame, truth, reach, min(_BAR_WIDTH, screen.width - 10))
            live.update(Group(_table(frame, truth), "", bars), refresh=True)
            time.sleep(max(0.0, start + _SECONDS * count / _FRAMES - time.monotonic()))
    return frame


def _intervals(frame: Frame) -> list[tuple[str, float, str]]:
    return [("obstream", frame.half_width, "cyan"), ("naive", frame.naive_half_width, "magenta")]


def _table(frame: Frame, truth: float) -> "RenderableType":
    from rich.table import Column, Table

    titles = (f"n = {frame.n:,}", "mean", "95% interval", "holds the truth")
    table = Table(*(Column(title, overflow="fold") for title in titles), box=None, pad_edge=False)
    for name, width, colour in _intervals(frame):
        low, high = frame.estimate - width, frame.estimate + width
        table.add_row(
            name,
            rounded(frame.estimate, width),
            terminal.bounds(low, high, width),
            "yes" if low <= truth <= high else "no",
            style=colour,
        )
    table.add_row("true value", f"{truth:.6g}")
    return table


def _bars(frame: Frame, truth: float, reach: float, columns: int) -> "RenderableType":
    """Each interval on an axis that runs `reach` either side of the truth."""
    from rich.text import Text

    middle = max(2, (columns - 1) // 2)

    def place(value: float) -> int:
        return middle + round(middle * max(-1.0, min(1.0, (value - truth) / reach)))

    picture = Text(no_wrap=True, overflow="crop")
    for name, width, colour in _intervals(frame):
        low, high = place(frame.estimate - width), place(frame.estimate + width)
        cells = ["=" if low <= column <= high else " " for column in range(2 * middle + 1)]
        cells[middle] = "+" if cells[middle] == "=" else "|"
        picture.append(f"{name:<10}{''.join(cells)}\n", style=colour)
    left, right = (rounded(truth + side * reach, reach) for side in (-1, 1))
    picture.append(f"{'':<10}{left:<{middle - 2}}truth{right:>{middle - 2}}", style="dim")
    return picture
