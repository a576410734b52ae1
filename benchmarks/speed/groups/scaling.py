"""Time and memory for each observation as the run grows, on ordinary and awkward data.

A stream is fed chunks of 100,000, and its interval is read after each of the first ten, and then
after every tenth.
"""

import math
import time
import tracemalloc

import numpy as np

import obstream as ob

from ..timing import PROCESS, Grid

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
    stream, spent = make(), 0.0
    for i in range(lengths[-1]):
        observations, start = chunk(i), time.perf_counter()
        stream.update_many(observations)
        if i < 10 or (i + 1) % 10 == 0:
            stream.interval()
        spent += time.perf_counter() - start
        del observations
        if i + 1 in lengths:
            n = (i + 1) * size
            yield 1e9 * spent / n, tracemalloc.get_traced_memory()[0] / n
    tracemalloc.stop()


def rows(scale):
    size, lines = scale.size(1e5), []
    lengths = CHUNKS if scale.divisor == 1 else CHUNKS[:2]
    allowed = math.log(lengths[-1] * size) / math.log(size)
    for name, make in STREAMS.items():
        for kind, chunk in kinds(size).items():
            found = list(measure(make, chunk, size, lengths))
            met = all(
                last <= allowed * first for first, last in zip(found[0], found[-1], strict=True)
            )
            cells = [f"{spent:.3g} ns, {held:.2g} B" for spent, held in found]
            lines.append([name, kind, *cells, "yes" if met else "**no**"])
    heading = [f"n = {length * size:,}" for length in lengths]
    yield Grid(["Stream", "Data", *heading, "Last over first within log n"], lines)
