"""Models for worker processes, which have to import them by name."""

import json
import os

import numpy as np

from obstream.statistics import Quantile
from obstream.statistics.base import make_store, merge_runs
from obstream.stores.base import StoreOptions
from obstream.testbed import AR1

PROCESS = AR1(0.5)


class Awkward(Exception):
    """Cannot be unpickled."""

    def __init__(self, what, where):
        super().__init__(f"{what} at {where}")


def fails(rng):
    if (draw := rng.random()) < 0.2:
        raise ZeroDivisionError(draw)
    return PROCESS.chunks(rng)


def fails_awkwardly(rng):
    raise Awkward("jam", "the lathe")


def dies_once(grave, caller, rng):
    """The first worker to get part of the way through replication 5 ends on the spot."""
    for chunk in PROCESS.chunks(rng, size=100):
        yield chunk
        if rng.bit_generator.seed_seq.spawn_key == (5,) and not grave.exists():
            assert os.getpid() != caller
            grave.touch()
            os._exit(1)


def merged_quantile(runs):
    """The 0.9-quantile of some runs, from what a worker would send back of each."""
    summaries = []
    for rows in runs:
        store = make_store(Quantile(0.9), StoreOptions(()))
        store.extend(rows)
        summaries.append(store.run_summary(condensed=True))
    return merge_runs(Quantile(0.9), (), summaries)


def empty_queue(load, n, rng):
    """The first n waits of an M/M/1 queue, by Lindley's recursion."""
    walk = np.append(0, np.cumsum(rng.exponential(1, n - 1) - rng.exponential(1 / load, n - 1)))
    return walk - np.minimum.accumulate(walk)


def named_day(rng):
    return {"wait": empty_queue(0.5, rng.integers(150, 200), rng), "cost": rng.normal(40)}


def fails_to_parse(rng):
    """Its exception is rebuilt without its attributes."""
    json.loads("{")


def fails_with_a_generator(rng):
    """Its exception cannot be pickled at all."""
    raise KeyError(each for each in "ab")
