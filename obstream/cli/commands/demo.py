"""`obstream demo`: the mean wait in an M/M/1 queue, with an honest interval and a naive one."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._native import backend
from ..._types import Floats
from .. import values
from ..status import SUCCESS

if TYPE_CHECKING:
    from ...results import Stop
    from ...stopping import StoppingRule
    from ..output.chart import DemoFrame

_FIRST_FRAME = 1000  # waits; with fewer, the interval is too wide to be worth drawing
_GROWTH = 1.09  # of the run, from one frame to the next: eight frames as it doubles
_CHUNK = 2**16  # waits simulated at once, so that the cost of a call does not count


def add_options(parser: ArgumentParser) -> None:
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
        default=10**8,
        metavar="N",
        help="the most waits to simulate; default: 1e8",
    )
    add(
        "--relative",
        type=values.share,
        default=0.025,
        metavar="SHARE",
        help="the half-width at which to stop, as a share of the mean; default: 2.5%%",
    )
    add("--seed", type=values.count(0), help="repeats a run; default: a new one each time")


def run(arguments: Namespace) -> int:
    from ...stopping import StoppingRule
    from ...stream import Stream
    from ...testbed import MM1
    from ..output.chart import say, show

    seed = arguments.seed
    if seed is None:
        seed = int(np.random.default_rng().integers(10**6))
    queue = MM1(arguments.load)
    waits = queue.chunks(np.random.default_rng(seed), _CHUNK)
    rule = StoppingRule(Stream(), relative=arguments.relative, max_n=arguments.customers)
    goal = f"±{100 * arguments.relative:g}%"
    say(f"The mean wait in an M/M/1 queue at load {arguments.load:g}, to {goal}")
    print(f"seed {seed}, {backend} backend\n", flush=True)
    last = show(frames(waits, rule), queue.mean)
    print()
    say(_ending(rule.result(), goal))
    say("The naive interval treats the waits as independent, which they are not.")
    if 0 < 2 * last.naive_half_width < last.high - last.low:
        ratio = (last.high - last.low) / (2 * last.naive_half_width)
        say(f"Allowing for their dependence makes the interval {ratio:.1f} times as wide.")
    return SUCCESS


def _ending(stop: "Stop", goal: str) -> str:
    if stop.reason == "precision":
        return f"Stopped after {stop.n_seen:,} waits: the precision of {goal} is reached."
    more = f", with about {stop.remaining:,} more needed" if stop.remaining else ""
    return f"The budget of {stop.n_seen:,} waits ran out before {goal}{more}."


def frames(waits: Iterator[Floats], rule: "StoppingRule") -> "Iterator[DemoFrame]":
    """Both intervals, at counts that grow by a constant factor until the rule is done."""
    from statistics import NormalDist

    from ..output.chart import DemoFrame

    z = NormalDist().inv_cdf(0.975)
    stream, squares, held, stop = rule.stream, 0.0, np.empty(0), _FIRST_FRAME
    while not rule.done:
        while (n := stream.n) < stop and not rule.done:
            held = held if len(held) else next(waits)
            rule.update_many(held[: stop - n])
            squares += float(np.square(held[: stream.n - n]).sum())
            held = held[stream.n - n :]
        result, stop = rule.result().interval, math.ceil(stop * _GROWTH)
        # Waits vary by more than their mean, so this difference loses no digits.
        variance = max(0.0, squares - n * result.estimate**2) / (n - 1)
        yield DemoFrame(n, result.estimate, result.low, result.high, z * math.sqrt(variance / n))
