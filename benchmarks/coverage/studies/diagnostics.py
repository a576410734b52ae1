"""How often `diagnose` reports a problem, where it should and where it should not."""

from functools import partial

from obstream import Stream
from obstream.testbed import AR1, MM1, Independent

from ...replication import coverage, table
from ..sequential import marked

RUNS = 2_000
LEAST_CAUGHT, MOST_FALSE = 90, 5
TOO_SHORT = [("M/M/1 0.9", MM1(0.9), 2_000), ("AR(1) 0.995", AR1(0.995), 2_000)]
SOUND = [
    *(
        (f"Independent {law}", Independent(law), n)
        for law in ("normal", "exponential")
        for n in (200, 1_000, 10_000)
    ),
    ("M/M/1 0.8", MM1(0.8), 100_000),
]


def report(plan):
    heading = ["Process", "n", "Problem", "Runs, %", "Target, %"]
    return (
        f"## Diagnostics\n\nThe share of {plan.runs or RUNS:,} runs on the mean in which a problem "
        f"is reported. A miss is bold.\n\n{table(heading, rows(plan))}"
    )


def rows(plan):
    for name, process, n in TOO_SHORT:
        share = _shares(plan, name, process, n)[0]
        cell = marked(f"{share:.1f}", share.value >= LEAST_CAUGHT)
        yield [name, f"{n:,}", "`too_short`", cell, f"at least {LEAST_CAUGHT}"]
    for name, process, n in SOUND:
        share = _shares(plan, name, process, n)[1]
        cell = marked(f"{share:.1f}", share.value <= MOST_FALSE)
        yield [name, f"{n:,}", "any", cell, f"at most {MOST_FALSE}"]


def _shares(plan, name, process, n):
    found = plan.replicate(f"diagnostics: {name}, {n}", partial(_trial, process, n), RUNS)
    return [coverage(column) for column in found.T]


def _trial(process, n, rng):
    stream = Stream()
    stream.update_many(process.sample(n, rng))
    codes = {problem.code for problem in stream.diagnose().problems}
    return "too_short" in codes, bool(codes)
