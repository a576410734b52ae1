"""Regions and bands: the first read in a fresh process, and later ones as the stream grows."""

import subprocess
import sys
from functools import partial

import numpy as np

import obstream as ob

from ..timing import Figure, best, seconds, seconds_in_fresh_process

SETUP = """
import numpy as np
import obstream as ob
stream = ob.Stream()
stream.update_many(np.random.default_rng(1).standard_normal(({n}, 5)))
"""
LATER = """
import time
import numpy as np
import obstream as ob
stream, times = ob.Stream(**{options}), []
for chunk in np.random.default_rng(1).standard_normal(({reads}, 499, 5)):
    stream.update_many(chunk)
    start = time.perf_counter()
    stream.region(norm={norm})
    times.append(time.perf_counter() - start)
print(max(times[1:]))
"""
CASES = {
    "growing batches": ({}, 2),
    "batch size 100, OB-II, 1-norm": ({"batch_size": 100, "method": "ob2"}, 1),
}


def slowest_later_read(options, norm, reads):
    """In a fresh process, so that no critical value is cached from an earlier round."""
    program = LATER.format(options=options, norm=norm, reads=reads)
    return float(subprocess.check_output([sys.executable, "-c", program]))


def rows(scale):
    first = partial(seconds_in_fresh_process, "stream.region()", SETUP.format(n=scale.size(1e5)))
    yield Figure("The first `region` of 5 components", best(scale, first)[0], unit="s")
    reads = max(5, scale.size(100))
    for name, (options, norm) in CASES.items():
        slowest = best(scale, partial(slowest_later_read, options, norm, reads))[0]
        what = f"The slowest of {reads - 1} later `region` reads of 5 components, {name}"
        yield Figure(what, 1e3 * slowest, unit="ms")

    stream = ob.Stream()
    stream.update_many(np.random.default_rng(1).standard_normal((1000, 1000)).cumsum(axis=1))
    band = partial(seconds, partial(stream.interval, simultaneous=True))
    yield Figure("A simultaneous band on 1,000 points", best(scale, band)[0], unit="s")
