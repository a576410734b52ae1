"""Models for worker processes, which have to import them by name."""

import os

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
