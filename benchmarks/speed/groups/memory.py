"""What a stream holds after a long run.

`tracemalloc` sees Python objects and NumPy arrays, but not what the compiled loops allocate. For a
mean with growing batches that is only the buffer of `update`, which has a small fixed limit.
"""

import gc
import tracemalloc

import obstream as ob

from ..timing import Figure

CHUNKS = 1000


def bytes_held(chunk, times):
    tracemalloc.start()
    try:
        stream = ob.Stream(ob.Mean())
        for _ in range(times):
            stream.update_many(chunk)
        stream.interval()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def bytes_each(count, observations):
    """Of many streams at once, with the compiled loops' buffers, which hold 256 values at first."""
    tracemalloc.start()
    streams = [ob.Stream() for _ in range(count)]
    for stream in streams:
        for x in observations:
            stream.update(x)
        stream.interval()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / count + 8 * 256 * bool(observations)


def rows(scale):
    chunk = scale.waits(1e6)
    bytes_held(chunk, 1)  # late imports and shared tables are not the stream's
    yield Figure(
        f"Memory held by a `Mean` stream after {CHUNKS * len(chunk):,} observations "
        f"(one chunk fed {CHUNKS:,} times; by `tracemalloc`)",
        bytes_held(chunk, CHUNKS) / 1e6,
        unit="MB",
    )
    count = scale.size(10_000)
    for n in (0, 100):
        yield Figure(
            f"Memory for each of {count:,} `Mean` streams, after {n} observations and a read",
            bytes_each(count, chunk[:n].tolist()) / 1e3,
            unit="kB",
        )
