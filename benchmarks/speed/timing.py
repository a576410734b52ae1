"""How everything is timed, and on what data."""

import gc
import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from obstream.testbed import MM1

PROCESS = MM1(0.8)


@dataclass(frozen=True)
class Scale:
    """How much work to time, and how often."""

    repeats: int
    divisor: int
    peers: bool = True
    """False in a comparison of two versions, which also cuts the longest runs to a fifth."""
    take_turn: Callable[[], None] = lambda: None
    """Called before each timing. In a comparison, it waits while the other version is timed."""

    def size(self, full: float) -> int:
        return max(1, int(full) // self.divisor)

    def waits(self, full: float) -> np.ndarray:
        return PROCESS.sample(self.size(full), rng=1)

    def long(self, full: float) -> int:
        return int(full if self.peers else full / 5)

    @property
    def long_repeats(self) -> int:
        return 1 if self.peers else max(1, self.repeats // 2)


FULL = Scale(repeats=5, divisor=1)
QUICK = Scale(repeats=1, divisor=500)


@dataclass(frozen=True)
class Comparison:
    """Our time and a peer's for the same `n` observations, in seconds."""

    work: str
    n: int
    ours: float
    peer: str
    theirs: float


@dataclass(frozen=True)
class Figure:
    """One of our own times or sizes, of which less is better."""

    what: str
    value: float
    unit: str
    note: str = ""
    """What to set it beside."""


@dataclass(frozen=True)
class Grid:
    """A table of its own, of labels and of numbers of which less is better."""

    heading: list[str]
    lines: list[list[str | float]]


def seconds(job: Callable[[], object]) -> float:
    gc.collect()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def seconds_in_fresh_process(code: str, setup: str = "") -> float:
    clock = "time.perf_counter()"
    program = f"import time\n{setup}\nstart = {clock}\n{code}\nprint({clock} - start)"
    return float(subprocess.check_output([sys.executable, "-c", program]))


def best(scale: Scale, *timers: Callable[[], float], repeats: int = 0) -> list[float]:
    """Each timer's least result. They take turns, so that a slow spell hits them alike."""
    rounds = []
    for _ in range(repeats or scale.repeats):
        scale.take_turn()
        rounds.append([timer() for timer in timers])
    return np.min(rounds, axis=0).tolist()


def beside(
    scale: Scale, ours: Callable[[], float], theirs: Callable[[], float], repeats: int = 0
) -> list[float]:
    """Our least time and the peer's, which is NaN where peers are left out."""
    return best(scale, ours, theirs if scale.peers else lambda: math.nan, repeats=repeats)


def compare(
    scale: Scale,
    n: int,
    work: str,
    ours: Callable[[], object],
    peer: str,
    theirs: Callable[[], object],
) -> Comparison:
    our_time, their_time = beside(scale, lambda: seconds(ours), lambda: seconds(theirs))
    return Comparison(work, n, our_time, peer, their_time)
