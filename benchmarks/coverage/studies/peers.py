"""Other libraries on the same paths: at a fixed run length, and stopping by themselves."""

import math
from functools import partial

import numpy as np

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import average, coverage, outcome, table
from .. import peers, sequential
from ..processes import Path
from .stopping_means import BUSY_QUEUE, SLOW_AR

FIXED_PEERS = {
    "pymbar": ("pymbar, statistical inefficiency", peers.pymbar),
    "pyblock": ("pyblock, optimal block", peers.pyblock),
    "arch": ("arch, Bartlett kernel", peers.arch),
}
FIXED_CASES = [
    ("M/M/1 0.9", MM1(0.9), 10_000, 500),
    ("M/M/1 0.9", MM1(0.9), 100_000, 100),
    ("AR(1) 0.995", AR1(0.995), 10_000, 500),
]
STOPPING_CASES = [
    sequential.Case(BUSY_QUEUE.name, BUSY_QUEUE.process, sequential.relative(0.15)),
    sequential.Case(SLOW_AR.name, SLOW_AR.process, sequential.absolute(3.75)),
]
STOPPING_RUNS, BUDGET = 200, 2_000_000
METHOD = "confidence_interval_approximation_method"
# Each of kim-convergence's five methods. All else is at its default, where the method allows.
KIM = {
    "`uncorrelated_sample` (its default)": {},
    "`heidel_welch`": {METHOD: "heidel_welch"},
    "`mser_m`": {METHOD: "mser_m"},
    "`mser_m_y`": {METHOD: "mser_m_y"},
    "`n_skart`": {METHOD: "n_skart", "initial_run_length": peers.N_SKART_FIRST_RUN},
}


def report(plan):
    missing = [name for name in (*FIXED_PEERS, "kim_convergence") if not peers.installed(name)]
    heading = ["Method", "Runs", "Answered, %", "Coverage, %"]
    return (
        f"## Other libraries\n\nThe mean, at a nominal 95%, from a steady start. Within a case, "
        f"every method sees the same paths. Coverage counts only the runs that gave an "
        f"answer.{' Not installed: ' + ', '.join(missing) + '.' if missing else ''}\n\n"
        f"{table(['Process', 'n', *heading, 'Mean half-width'], fixed_rows(plan))}\n\n"
        f"{table(['Process', 'Precision', *heading, 'Mean length'], stopping_rows(plan))}"
    )


def fixed_rows(plan):
    present = dict(peer for name, peer in FIXED_PEERS.items() if peers.installed(name))
    for name, process, n, runs in FIXED_CASES:
        trial = partial(_fixed, process, n, list(present.values()))
        results = plan.replicate(f"peers: {name}, {n}", trial, runs).swapaxes(0, 1)
        for method, result in zip(["OB-I", "Robust", *present], results, strict=True):
            yield [name, f"{n:,}", method, *_cells(result, ".2f")]


def stopping_rows(plan):
    settings = KIM if peers.installed("kim_convergence") else {}
    methods = ["obstream, `run_until`", *(f"kim-convergence, {name}" for name in settings)]
    for case in STOPPING_CASES:
        trial = partial(_stopping, list(settings.values()))
        results = case.replicate(plan, trial, STOPPING_RUNS).swapaxes(0, 1)
        for method, result in zip(methods, results, strict=True):
            yield [case.name, sequential.label(case.requests[0]), method, *_cells(result, ",.0f")]


def _fixed(process, n, half_widths, rng):
    data = process.sample(n, rng)
    ours = [outcome(ob.interval(data, method=method), process.mean) for method in ("ob1", "robust")]
    error, theirs = abs(data.mean() - process.mean), [find(data) for find in half_widths]
    return ours + [(error <= half_width, half_width) for half_width in theirs]


def _stopping(settings, case, rng):
    path = Path(case.process, rng)
    stop = sequential.stop(case, path, case.requests[0], BUDGET)
    ours = case.target in stop.interval, stop.n_seen if stop.reason == "precision" else math.nan
    return [ours, *(_kim(options, case, path.reader()) for options in settings)]


def _kim(options, case, read):
    found = peers.kim_convergence(read, BUDGET, **case.requests[0], **options)
    if not (found and found["converged"]):
        return False, math.nan
    error = abs(found["mean"] - case.target)
    return error <= found["upper_confidence_limit"], found["total_run_length"]


def _cells(results, spec):
    """Each row of `results` holds a hit, and a size that is NaN if there was no answer."""
    hits, sizes = results[np.isfinite(results[:, 1])].T
    figures = (f"{coverage(hits):.1f}", f"{average(sizes):{spec}}") if len(hits) > 1 else ("–", "–")
    return f"{len(results):,}", f"{100 * len(hits) / len(results):.0f}", *figures
