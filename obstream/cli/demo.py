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
from ..control import StoppingRule
from ..control.driver import feed
from ..results import Stop, rounded
from ..stream import Stream
from . import terminal
from .status import SUCCESS
from .table import bounds, prose

if TYPE_CHECKING:
    from rich.console import RenderableType

_FRAMES_A_SECOND = 20
_GROWTH = 1.09  # of the run, from one frame to the next
_FIRST_FRAME = 1000
_CHUNK = 2**16
_BAR_WIDTH = 61
_TABLE_WIDTH = 58


class Frame(NamedTuple):
    n: int
    estimate: float
    low: float
    high: float
    naive_half_width: float


def run(arguments: argparse.Namespace) -> int:
    from ..testbed import MM1

    seed = arguments.seed
    if seed is None:
        seed = int(np.random.default_rng().integers(10**6))
    queue = MM1(arguments.load)
    waits = queue.chunks(np.random.default_rng(seed), _CHUNK)
    rule = StoppingRule(Stream(), relative=arguments.relative, max_n=arguments.customers)
    goal = f"±{100 * arguments.relative:g}%"
    _say(f"The mean wait in an M/M/1 queue at load {arguments.load:g}, to {goal}")
    print(f"seed {seed}, {backend} backend\n", flush=True)
    run_frames = frames(waits, rule)
    if terminal.is_terminal(sys.stdout):
        last = _animate(run_frames, queue.mean)
    else:
        *_, last = run_frames
        terminal.console().print(_table(last, queue.mean))
    print()
    _say(_ending(rule.result(), goal))
    _say("The naive interval treats the waits as independent, which they are not.")
    if 0 < 2 * last.naive_half_width < last.high - last.low:
        ratio = (last.high - last.low) / (2 * last.naive_half_width)
        _say(f"Allowing for their dependence makes the interval {ratio:.1f} times as wide.")
    return SUCCESS


def _say(text: str) -> None:
    for line in prose(text, terminal.width(sys.stdout)):
        print(line.text)


def _ending(stop: Stop, goal: str) -> str:
    if stop.reason == "precision":
        return f"Stopped after {stop.n_seen:,} waits: the precision of {goal} is reached."
    more = f", with about {stop.remaining:,} more needed" if stop.remaining else ""
    return f"The budget of {stop.n_seen:,} waits ran out before {goal}{more}."


def frames(waits: Iterator[Floats], rule: StoppingRule) -> Iterator[Frame]:
    """Both intervals, at counts that grow by a constant factor until the rule is done."""
    from statistics import NormalDist

    z = NormalDist().inv_cdf(0.975)
    stream, squares, held, stop = rule.stream, 0.0, np.empty(0), _FIRST_FRAME
    while not rule.done:
        while (n := stream.n) < stop and not rule.done:
            held = held if len(held) else next(waits)
            feed(rule, held[: stop - n])
            squares += float(np.square(held[: stream.n - n]).sum())
            held = held[stream.n - n :]
        result, stop = rule.result().interval, math.ceil(stop * _GROWTH)
        # Waits vary by more than their mean, so this difference loses no digits.
        variance = max(0.0, squares - n * result.estimate**2) / (n - 1)
        yield Frame(n, result.estimate, result.low, result.high, z * math.sqrt(variance / n))


def _animate(run_frames: Iterator[Frame], truth: float) -> Frame:
    from rich.console import Group
    from rich.live import Live

    screen = terminal.console()
    reach, start = math.inf, time.monotonic()
    with Live(console=screen, auto_refresh=False) as live:
        for count, frame in enumerate(run_frames, 1):
            # The axis holds still while the intervals shrink, and zooms in once they are small.
            needed = max(abs(frame.low - truth), abs(frame.high - truth))
            if not needed <= reach <= 6 * needed:
                reach = 1.2 * needed
            bars = _bars(frame, truth, reach, min(_BAR_WIDTH, screen.width - 10))
            numbers = (_list if screen.width < _TABLE_WIDTH else _table)(frame, truth)
            live.update(Group(numbers, "", bars), refresh=True)
            time.sleep(max(0.0, start + count / _FRAMES_A_SECOND - time.monotonic()))
    return frame


def _intervals(frame: Frame) -> list[tuple[str, float, float, str]]:
    naive = frame.estimate - frame.naive_half_width, frame.estimate + frame.naive_half_width
    return [("obstream", frame.low, frame.high, "cyan"), ("naive", *naive, "magenta")]


def _list(frame: Frame, truth: float) -> str:
    """For a narrow terminal, where a table would fold its intervals."""
    lines = [f"n = {frame.n:,}", f"true value {truth:.6g}"]
    for name, low, high, _ in _intervals(frame):
        verdict = "holds" if low <= truth <= high else "misses"
        lines.append(f"{name:<11}{bounds(low, high, (high - low) / 2)} {verdict}")
    return "\n".join(lines)


def _table(frame: Frame, truth: float) -> "RenderableType":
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


def _bars(frame: Frame, truth: float, reach: float, columns: int) -> "RenderableType":
    """Each interval on an axis that runs `reach` either side of the truth."""
    from rich.text import Text

    middle = max(2, (columns - 1) // 2)

    def place(value: float) -> int:
        return middle + round(middle * max(-1.0, min(1.0, (value - truth) / reach)))

    picture = Text(no_wrap=True, overflow="crop")
    for name, start, end, colour in _intervals(frame):
        low, high = place(start), place(end)
        cells = ["=" if low <= column <= high else " " for column in range(2 * middle + 1)]
        cells[middle] = "+" if cells[middle] == "=" else "|"
        picture.append(f"{name:<10}{''.join(cells)}\n", style=colour)
    left, right = (rounded(truth + side * reach, reach) for side in (-1, 1))
    picture.append(f"{'':<10}{left:<{middle - 2}}truth{right:>{middle - 2}}", style="dim")
    return picture
