"""Where Su, Pasupathy, Yeh and Glynn print other critical values, which ones cover as claimed."""

from functools import partial

import numpy as np

import obstream as ob

from ...replication import Plan, coverage, table

LEVEL, RUNS, SAMPLES_A_RUN = 0.9, 2_000, 100
METHODS = {"ob1": "OB-I", "ob2": "OB-II"}
# The method, beta, the number of batches, a length that they span exactly, and the printed value.
CASES = [
    ("ob1", 0.2, 2, 10, 7.986),
    ("ob1", 0.1, 3, 20, 3.393),
    ("ob1", 0.2, 51, 250, 1.893),
    ("ob2", 0.2, 51, 250, 1.902),
    ("ob2", 0.1, 101, 1000, 1.76),
]


def report(plan: Plan) -> str:
    heading = ["Method", "β", "Batches", "Their t", "It covers", "Our t", "It covers"]
    parts = [
        "## Critical values",
        f"The values that Su, Pasupathy, Yeh and Glynn print for {LEVEL:.0%} intervals, and ours, "
        f"each tried on the means of the same {(plan.runs or RUNS) * SAMPLES_A_RUN:,} samples of "
        f"independent normals. There the right value covers exactly {LEVEL:.0%}.",
        table(heading, (_row(plan, *case) for case in CASES)),
    ]
    return "\n\n".join(parts)


def _row(plan, method, beta, batches, n, printed):
    size = round(beta * n)
    trial = partial(_errors, method, n, size, (n - size) // (batches - 1))
    errors = plan.replicate(f"critical values: {method}, {beta}, {batches}", trial, RUNS)
    ours = ob.critical_value(beta, batches, confidence_level=LEVEL, method=method)
    return [
        *(METHODS[method], str(beta), str(batches)),
        *(f"{printed:g}", f"{coverage(errors <= printed):.2f}"),
        *(f"{ours:.3f}", f"{coverage(errors <= ours):.2f}"),
    ]


def _errors(method, n, size, offset, rng):
    """How many standard errors each centre is from the truth. Each component is one sample."""
    data = rng.standard_normal((n, SAMPLES_A_RUN))
    interval = ob.interval(data, method=method, batch_size=size, offset=offset)
    return np.abs(interval.estimate) / interval.standard_error
