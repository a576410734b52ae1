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

from ..timing import Figure, best, compare, seconds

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
        partial(update_each, compiled_floor(), waits),
        target=1 / 1.3,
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
            target=1.6,
        )
    # Many short runs, since the difference is far smaller than the noise in a long one.
    customers = scale.size(5000)
    timers = [
        lambda: seconds(partial(attached, customers)),
        lambda: seconds(partial(queue, customers, float)),
    ]
    rounds = [best(scale, *timers) for _ in range(8 * scale.repeats)]
    ours, bare = map(min, zip(*rounds, strict=True))
    yield Figure(
        f"Time that a `Mean` stream adds to a SimPy queue of {customers:,} customers "
        f"({bare * 1e3:.0f} ms when it passes each wait to `float`)",
        100 * (ours / bare - 1),
        limit=2,
        unit="%",
    )
