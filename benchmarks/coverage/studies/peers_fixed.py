"""Other libraries' intervals on the same paths, at a fixed run length."""

from functools import partial

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import outcome, table
from .. import peers

# By import name, and then by the name of the row.
PEERS = {
    "pymbar": {"pymbar, statistical inefficiency": peers.pymbar},
    "pyblock": {"pyblock, optimal block": peers.pyblock},
    "arch": {"arch, Bartlett kernel": peers.arch},
    "red": {
        "red-molsim, default": peers.red,
        "red-molsim, `initial_positive`": partial(peers.red, sequence_estimator="initial_positive"),
    },
    "arviz": {"ArviZ, `mcse`": peers.arviz},
    "pyerrors": {"pyerrors, `gamma_method`": peers.pyerrors},
}
CASES = [
    ("M/M/1 0.9", MM1(0.9), 10_000, 500),
    ("M/M/1 0.9", MM1(0.9), 100_000, 100),
    ("AR(1) 0.995", AR1(0.995), 10_000, 500),
    ("AR(1) 0.9", AR1(0.9), 500, 1_000),
    ("AR(1) 0.9", AR1(0.9), 2_000, 1_000),
]
HEADING = ["Process", "n", "Method", "Runs", "Answered, %", "Coverage, %", "Mean half-width"]


def report(plan):
    return (
        f"## Other libraries, at a fixed length\n\nThe mean, at a nominal 95%, from a steady "
        f"start. Within a case, every method sees the same paths. Coverage counts only the runs "
        f"that gave an answer.{peers.left_out(PEERS)}\n\n{table(HEADING, rows(plan))}"
    )


def rows(plan):
    present = dict(row for name in PEERS if peers.chosen(name) for row in PEERS[name].items())
    for name, process, n, runs in CASES:
        trial = partial(_trial, process, n, list(present.values()))
        results = plan.replicate(f"peers: {name}, {n}", trial, runs).swapaxes(0, 1)
        for method, result in zip(["OB-I", "Robust", *present], results, strict=True):
            yield [name, f"{n:,}", method, *peers.cells(result, ".2f")]


def _trial(process, n, half_widths, rng):
    data = process.sample(n, rng)
    ours = [outcome(ob.interval(data, method=method), process.mean) for method in ("ob1", "robust")]
    error, theirs = abs(data.mean() - process.mean), [find(data) for find in half_widths]
    return ours + [(error <= half_width, half_width) for half_width in theirs]
