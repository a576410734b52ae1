"""Asking a stopping rule after every observation, and a whole run to a precision."""

from functools import partial
from itertools import repeat

import numpy as np
from river import stats
from scipy.stats import ttest_1samp

import obstream as ob

from ...coverage import peers
from ...coverage.processes import Path
from ..timing import PROCESS, compare
from .updates import theirs

BUDGET = 4_000_000
PATHS = 5  # the peer's time differs tenfold from path to path


def watched(waits):
    stream = ob.Stream(warmup="auto")
    rule = ob.StoppingRule(stream, relative=1e-4)
    for wait in waits:
        stream.update(wait)
        if rule.done:
            raise RuntimeError("the rule stopped early, so the times cannot be compared")


def looks(waits, counts):
    """A new rule looks at once, so none of these is passed over."""
    stream = ob.Stream()
    for count in counts:
        stream.update_many(waits[stream.n : count])
        if ob.StoppingRule(stream, relative=1e-4).done:
            raise RuntimeError("the rule stopped early, so the times cannot be compared")


def naive_looks(waits, counts):
    for count in counts:
        ttest_1samp(waits[:count], 0).confidence_interval()


def run_ours(paths, relative):
    """The number of observations used."""
    sources = (map(path.reader(), repeat(10_000)) for path in paths)
    return sum(ob.run_until(x, relative=relative, chunks=True).n_seen for x in sources)


def run_theirs(paths, relative, **options):
    for path in paths:
        if not peers.kim_convergence(path.reader(), BUDGET, relative=relative, **options):
            raise RuntimeError("kim-convergence failed, so the times cannot be compared")


def rows(scale):
    waits = scale.waits(1e6).tolist()
    watched(waits)  # loads SciPy and the critical values
    yield compare(
        scale,
        len(waits),
        '`Mean`, `warmup="auto"`, `update` and `rule.done`',
        partial(watched, waits),
        "river `Mean.update`",
        partial(theirs, stats.Mean, waits),
    )
    array = scale.waits(1e6)
    counts = np.geomspace(768, min(len(array), 50_000), 96).astype(int).tolist()
    yield compare(
        scale,
        len(counts),
        "One look by a rule at a `Mean`, with the observations since the last",
        partial(looks, array, counts),
        "SciPy's t interval on the run so far",
        partial(naive_looks, array, counts),
    )
    if scale.peers and not peers.installed("kim_convergence"):
        return
    relative, options = (0.05, {}) if scale.divisor == 1 else (0.3, {"initial_run_length": 1_000})
    paths = [Path(PROCESS, rng) for rng in np.random.default_rng(1).spawn(scale.size(PATHS))]
    # A first pass draws the paths and loads the code, so that neither is timed.
    if scale.peers:
        run_theirs(paths, relative, **options)
    yield compare(
        scale,
        run_ours(paths, relative),
        f"`run_until` to ±{relative:.0%}, in chunks",
        partial(run_ours, paths, relative),
        "kim-convergence `run_length_control`, default method",
        partial(run_theirs, paths, relative, **options),
    )
