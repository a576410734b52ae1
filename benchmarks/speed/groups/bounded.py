"""Order statistics past `exact_up_to`: their memory, their accuracy and their speed.

Memory is by `tracemalloc`, which sees NumPy's arrays; no compiled loop holds any of it. The long
run is pieced together from a few chunks of waits, each scaled by a factor very near 1 every time
that it is fed, so that its values do not repeat.
"""

import gc
import tracemalloc
from functools import partial

import numpy as np

import obstream as ob

from ..timing import PROCESS, Figure, compare

CHUNKS = 1000
METHODS = ("ob1", "ob2", "ob3", "robust")
STATISTICS = ((ob.Quantile, 0.5), (ob.Quantile, 0.99), (ob.CVaR, 0.95), (ob.TrimmedMean, 0.1))


def memory(scale):
    rng, size = np.random.default_rng(1), scale.size(1e6)
    pool = PROCESS.sample(20 * size, rng=1)
    ob.interval(pool[:size], ob.Quantile(0.99))  # late imports and tables are not the stream's
    tracemalloc.start()
    try:
        stream = ob.Stream(ob.Quantile(0.99, exact_up_to=scale.size(2**24)))
        for start in rng.integers(len(pool) - size, size=scale.long(CHUNKS)):
            stream.update_many(pool[start : start + size] * rng.normal(1, 1e-4))
        stream.interval()
        gc.collect()
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    what = f"`Quantile(0.99)` over {stream.n:,} observations"
    yield Figure(f"Peak memory of {what}", peak / 1e6, unit="MB")
    yield Figure(f"Memory held at the end by {what}", held / 1e6, unit="MB")


def fed(statistic, waits):
    stream = ob.Stream(statistic)
    stream.update_many(waits)
    stream.interval()
    return stream


def accuracy(make, waits):
    rough = fed(make(exact_up_to=1000), waits)
    exact, gaps = fed(make(exact_up_to=None), waits), []
    for method in METHODS:
        ours, true = rough.interval(method=method), exact.interval(method=method)
        gaps.append(max(abs(ours.low - true.low), abs(ours.high - true.high)) / true.half_width)
    return Figure(
        f"`{make()!r}` with `exact_up_to=1000`, after {len(waits):,} observations: the furthest "
        f"that an end lies from the exact one, over all four methods",
        100 * max(gaps),
        unit="% of the half-width",
    )


def rows(scale):
    yield from memory(scale)
    waits = scale.waits(scale.long(5e7))
    for kind, share in STATISTICS:
        yield accuracy(partial(kind, share), waits)
    yield compare(
        scale,
        len(waits),
        "`Quantile(0.99, exact_up_to=1000)`: `update_many` and `interval`",
        lambda: fed(ob.Quantile(0.99, exact_up_to=1000), waits),
        "the same with `exact_up_to=None`",
        lambda: fed(ob.Quantile(0.99, exact_up_to=None), waits),
    )
