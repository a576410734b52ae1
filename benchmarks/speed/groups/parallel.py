"""What the runner adds to a replication, and what a second worker gains on a SimPy model."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import simpy

import obstream as ob

from ..timing import PROCESS, compare


def waits(rng):
    """Of the customers of an M/M/1 queue, without end."""
    env, finished = simpy.Environment(), []
    server = simpy.Resource(env)

    def customer():
        arrival = env.now
        with server.request() as turn:
            yield turn
            finished.append(env.now - arrival)
            yield env.timeout(rng.exponential())

    def arrivals():
        while True:
            yield env.timeout(rng.exponential(1 / PROCESS.load))
            env.process(customer())

    env.process(arrivals())
    while True:
        env.run(until=env.now + 100)
        yield from finished
        finished.clear()


def number(rng):
    return rng.normal()


def by_hand(count):
    return [number(np.random.default_rng(seed)) for seed in np.random.SeedSequence(1).spawn(count)]


def _overheads(scale):
    for full in 300, 20_000:
        # The precision that about so many replications give.
        run = partial(ob.run_parallel, number, rng=1, absolute=2 / max(10, scale.size(full)) ** 0.5)
        count = run().n_seen
        work = "`run_parallel` to a precision, on replications that return a number"
        yield compare(scale, count, work, run, "a loop that seeds each", partial(by_hand, count))


def rows(scale):
    yield from _overheads(scale)
    spawn = multiprocessing.get_context("spawn")
    run = partial(ob.run_parallel, waits, rng=1, relative=0.04, max_n=scale.size(1e6))
    quiet = warnings.catch_warnings(action="ignore", category=RuntimeWarning)  # of short runs
    with quiet, ProcessPoolExecutor(1, spawn) as one, ProcessPoolExecutor(2, spawn) as two:
        # Starting the workers is not timed.
        if scale.peers:
            run(executor=one, max_n=scale.size(5e4))
        n = run(executor=two).n_seen
        yield compare(
            scale,
            n,
            "`run_parallel` on a SimPy queue, two workers",
            partial(run, executor=two),
            "one worker",
            partial(run, executor=one),
        )
