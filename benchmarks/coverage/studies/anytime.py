"""Watching an interval all the way: how often it ever excludes the truth, and how wide it ends."""

from functools import partial

import numpy as np

from obstream import Stream

from ...replication import coverage, table
from ..processes import Path
from ..zoo import CHECK

RUNS = 1_000
LENGTH = 1_000  # in τ
GROWTH = 2 ** (1 / 16)  # from one look to the next
PROCESSES = list(CHECK)[:9]


def report(plan):
    rows = []
    for name in PROCESSES:
        process = CHECK[name]
        found = plan.replicate(f"anytime: {name}", partial(_trial, process), RUNS)
        plain, anytime, widths = found.T
        width = np.median(widths) / process.half_width(LENGTH)
        rows.append([name, f"{coverage(plain):.1f}", f"{coverage(anytime):.1f}", f"{width:.2f}"])
    heading = [
        "Process",
        "OB-I ever misses, %",
        "Anytime ever misses, %",
        "Final width over the fixed one",
    ]
    return (
        f"## At every moment\n\nNominal 95%, looked at 16 times a doubling, from 768 "
        f"observations to {LENGTH:,}τ, in {plan.runs or RUNS:,} runs. The width is the median, "
        f"over what a known variance would give at a fixed length.\n\n{table(heading, rows)}"
    )


def _trial(process, rng):
    path, last = Path(process, rng), round(LENGTH * process.tau)
    stream, n, plain, anytime = Stream(method="anytime"), 768.0, False, False
    while stream.n < last:
        stream.update_many(path.between(stream.n, min(round(n), last)))
        anytime |= abs(stream.estimate - process.mean) > stream.half_width
        plain = plain or process.mean not in stream.interval(method="ob1")
        n *= GROWTH
    return plain, anytime, stream.half_width
