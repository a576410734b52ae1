"""Time and memory for each observation as the run grows, on ordinary and awkward data.

A stream is fed chunks of 100,000, and its interval is read after each of the first ten, and then
after every tenth.
"""

import time
import tracemalloc
from functools import partial

import numpy as np

import obstream as ob

from ..timing import PROCESS, Grid, best

STREAMS = {
    "`Mean`": lambda: ob.Stream(),
    "`Quantile(0.9)`": lambda: ob.Stream(ob.Quantile(0.9)),
    "`CVaR(0.9)`": lambda: ob.Stream(ob.CVaR(0.9)),
    "`Quantile(0.9)`, batch size 1,000": lambda: ob.Stream(ob.Quantile(0.9), batch_size=1000),
}
CHUNKS = [1, 10, 100, 1000]


def kinds(size):
    """For each kind of data, a function from a chunk's number to the chunk."""
    waits, ramp = PROCESS.sample(37 * size, rng=1).reshape(37, size), np.arange(size, dtype=float)
    return {
        "M/M/1": lambda i: waits[i % 37] * (1 + 1e-9 * i),
        "sorted": lambda i: ramp + i * size,
        "reversed": lambda i: -ramp - i * size,
        "constant": lambda i: np.full(size, 0.1),
        "tied": lambda i: (waits[i % 37] / 5).round(),
    }


def measure(make, chunk, size, lengths):
    """The nanoseconds spent, and the bytes held, for each observation at each length."""
    tracemalloc.start()
    stream, spent, found = make(), 0.0, []
    for i in range(lengths[-1]):
        observations, start = chunk(i), time.perf_counter()
        stream.update_many(observations)
        if i < 10 or (i + 1) % 10 == 0:
            stream.interval()
        spent += time.perf_counter() - start
        del observations
        if i + 1 in lengths:
            n = (i + 1) * size
            found.append((1e9 * spent / n, tracemalloc.get_traced_memory()[0] / n))
    tracemalloc.stop()
    return found


def rows(scale):
    size, times, sizes = scale.size(1e5), [], []
    lengths = [*CHUNKS[:-1], scale.long(CHUNKS[-1])] if scale.divisor == 1 else CHUNKS[:2]
    for name, make in STREAMS.items():
        for kind, chunk in kinds(size).items():
            timer = partial(measure, make, chunk, size, lengths)
            spent, held = zip(*best(scale, timer, repeats=scale.long_repeats)[0], strict=True)
            times.append([name, kind, *spent])
            sizes.append([name, kind, *held])
    heading = ["Data", *(f"n = {length * size:,}" for length in lengths)]
    yield Grid(["Time for each observation, ns", *heading], times)
    yield Grid(["Memory for each observation, bytes", *heading], sizes)
