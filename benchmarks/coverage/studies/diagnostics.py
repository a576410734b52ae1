"""How often `diagnose` reports a problem, and how often a run that it passes is wrong."""

from functools import partial

from obstream import Stream
from obstream.testbed import AR1, MM1, Independent

from ...replication import coverage, table

RUNS = 2_000
CASES = [
    *(("M/M/1 0.9", MM1(0.9), n) for n in (2_000, 30_000, 100_000)),
    ("M/M/1 0.8", MM1(0.8), 100_000),
    *(("AR(1) 0.995", AR1(0.995), n) for n in (2_000, 40_000)),
    *(
        (f"Independent {law}", Independent(law), n)
        for law in ("normal", "exponential")
        for n in (200, 1_000, 10_000)
    ),
]
HEADING = [
    "Process",
    "n",
    "Flagged, %",
    "Coverage of all runs, %",
    "Coverage of runs that passed, %",
    "Passed and missed, %",
]


def report(plan):
    return (
        f"## Diagnostics\n\nOB-I for the mean at a nominal 95%, in {plan.runs or RUNS:,} runs. A "
        f"run is flagged if `diagnose()` reports any problem, and otherwise it passed.\n\n"
        f"{table(HEADING, rows(plan))}"
    )


def rows(plan):
    for name, process, n in CASES:
        results = plan.replicate(f"diagnostics: {name}, {n}", partial(_trial, process, n), RUNS)
        passed, hits = results.T.astype(bool)
        shares = ~passed, hits, hits[passed], passed & ~hits
        yield [name, f"{n:,}", *(f"{coverage(x):.1f}" if len(x) else "–" for x in shares)]


def _trial(process, n, rng):
    stream = Stream()
    stream.update_many(process.sample(n, rng))
    return stream.diagnose().ok, process.mean in stream.interval()
