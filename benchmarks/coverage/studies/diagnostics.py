"""How often `diagnose` reports a problem, and how often a run that it passes is wrong."""

from functools import partial

from obstream import Stream

from ...replication import coverage, table
from ..processes import Path
from ..zoo import CHECK

RUNS = 1_000
LENGTHS = (10, 30, 100, 400)  # in τ


def report(plan):
    rows = []
    for name, process in CHECK.items():
        results = plan.replicate(f"diagnostics: {name}", partial(_trial, process), RUNS)
        cells = [
            f"{coverage(~passed).value:.0f} / {coverage(passed & ~hits).value:.1f}"
            for passed, hits in results.astype(bool).transpose(1, 2, 0)
        ]
        rows.append([name, *cells])
    return (
        f"## Diagnostics\n\nThe percentage of {plan.runs or RUNS:,} runs that `diagnose()` flags, "
        f"and of those that it passes although the robust 95% interval misses the mean.\n\n"
        f"{table(['Process', *(f'{length}τ' for length in LENGTHS)], rows)}"
    )


def _trial(process, rng):
    path, stream, found = Path(process, rng), Stream(method="robust"), []
    for length in LENGTHS:
        stream.update_many(path.between(stream.n, round(length * process.tau)))
        found.append((stream.diagnose().ok, process.mean in stream.interval()))
    return found
