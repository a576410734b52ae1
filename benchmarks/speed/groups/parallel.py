"""What a second worker gains, on a SimPy model."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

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


def rows(scale):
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
