"""How near the limits: a method that does nothing, two threads, and a real model."""

import os
import random
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pyximport
import simpy

import obstream as ob

from ..timing import Figure, beside, compare, seconds

JOBS = 16  # enough for the system to have spread the threads over the cores


def compiled_floor():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        importers = pyximport.install(build_dir=folder, language_level=3)
        try:
            from ..floor import Floor
        finally:
            pyximport.uninstall(*importers)
    return Floor


def update_each(make, waits):
    target = make()
    for wait in waits:
        target.update(wait)


def in_threads(workers, job):
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(lambda _: job(), range(JOBS)))


def queue(customers, record):
    """An M/M/1 queue in SimPy, which hands each wait to `record`."""
    rng, env = random.Random(1), simpy.Environment()
    server = simpy.Resource(env)

    def customer():
        arrival = env.now
        with server.request() as turn:
            yield turn
            record(env.now - arrival)
            yield env.timeout(rng.expovariate(1))

    def arrivals():
        for _ in range(customers):
            yield env.timeout(rng.expovariate(0.8))
            env.process(customer())

    env.process(arrivals())
    env.run()


def attached(customers):
    stream = ob.Stream()
    queue(customers, stream.update)
    return stream.interval()


def rows(scale):
    waits = scale.waits(4e6).tolist()
    yield compare(
        scale,
        len(waits),
        "`Mean`, `update`",
        partial(update_each, ob.Stream, waits),
        "a compiled method that stores a float",
        partial(update_each, compiled_floor() if scale.peers else None, waits),
    )
    long, short = scale.waits(1e7), scale.waits(1e6)
    tail = ob.Quantile(0.9)
    for name, job in {
        "`Mean` in bulk": partial(ob.interval, scale.waits(5e7)),
        "`Quantile(0.9)` in bulk": partial(ob.interval, long, statistic=tail),
        "The same, batch size 1,000": partial(ob.interval, short, statistic=tail, batch_size=1000),
        "For comparison, `numpy.sort`": partial(np.sort, short),
    }.items():
        yield compare(
            scale,
            JOBS * len(job.args[0]),
            f"{name}, separate jobs in two threads",
            partial(in_threads, 2, job),
            f"the same in turn ({os.cpu_count()} cores)",
            partial(in_threads, 1, job),
        )
    # Many short runs, since the difference is far smaller than the noise in a long one.
    customers = scale.size(5000)
    ours, bare = beside(
        scale,
        partial(seconds, partial(attached, customers)),
        partial(seconds, partial(queue, customers, float)),
        repeats=scale.long(40 * scale.repeats),
    )
    yield Figure(
        f"A SimPy queue of {customers:,} customers, with a `Mean` stream",
        1e3 * ours,
        "ms",
        f"{ours / bare - 1:+.1%} beside passing each wait to `float`",
    )
