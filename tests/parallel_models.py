"""Models for worker processes, which have to import them by name."""

import os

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
