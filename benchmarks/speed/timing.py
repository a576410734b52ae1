"""How everything is timed, and on what data."""

import gc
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
    repeats: int
    divisor: int

    def size(self, full: float) -> int:
        return max(1, int(full) // self.divisor)

    def waits(self, full: float) -> np.ndarray:
        return PROCESS.sample(self.size(full), rng=1)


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
    target: float
    """The least ratio that is good enough: 3 is three times as fast, 0.5 within twice the time."""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours

    @property
    def met(self) -> bool:
        return self.ratio >= self.target


@dataclass(frozen=True)
class Figure:
    """A measurement that should stay under a limit."""

    what: str
    value: float
    limit: float
    unit: str

    @property
    def met(self) -> bool:
        return self.value < self.limit


@dataclass(frozen=True)
class Grid:
    """A table of its own."""

    heading: list[str]
    lines: list[list[str]]


def seconds(job: Callable[[], object]) -> float:
    gc.collect()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def seconds_in_fresh_process(code: str, setup: str = "") -> float:
    clock = "time.perf_counter()"
    program = f"import time\n{setup}\nstart = {clock}\n{code}\nprint({clock} - start)"
    return float(subprocess.check_output([sys.executable, "-c", program]))


def best(scale: Scale, *timers: Callable[[], float]) -> list[float]:
    """Each timer's least result. They take turns, so that a slow spell hits them alike."""
    rounds = [[timer() for timer in timers] for _ in range(scale.repeats)]
    return [min(results) for results in zip(*rounds, strict=True)]


def compare(
    scale: Scale,
    n: int,
    work: str,
    ours: Callable[[], object],
    peer: str,
    theirs: Callable[[], object],
    target: float,
) -> Comparison:
    our_time, their_time = best(scale, lambda: seconds(ours), lambda: seconds(theirs))
    return Comparison(work, n, our_time, peer, their_time, target)
