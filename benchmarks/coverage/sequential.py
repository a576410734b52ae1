"""What the studies of stopping share: several requests on one path, and their rows."""

from dataclasses import dataclass
from functools import partial

from scipy.stats import norm

import obstream as ob

from ..replication import average, coverage, table
from .processes import Path

MEAN = ob.Mean()
RUNS = 1_000
BUDGET = 20_000_000
Z = norm.ppf(0.975)
HEADING = ["Process", "Precision", "Runs", "Coverage, %", "Mean length", "Over ideal"]


@dataclass(frozen=True)
class Case:
    name: str
    process: object
    requests: list[dict]  # each holds arguments of a StoppingRule
    statistic: object = MEAN
    truth: float | None = None  # for another statistic than the mean
    runs: int = RUNS

    @property
    def target(self):
        return self.process.mean if self.truth is None else self.truth

    def ideal(self, request):
        """The run length that a known variance would need."""
        half_width = request.get("absolute") or request["relative"] * abs(self.target)
        return self.process.variance_constant * (Z / half_width) ** 2

    def replicate(self, plan, trial, runs):
        """Every trial of one case sees the same paths."""
        return plan.replicate(f"stopping: {self.name}", partial(trial, self), runs)


def stop(case, path, request, budget=BUDGET):
    return ob.run_until(path.chunks(), case.statistic, max_n=budget, chunks=True, **request)


def stops(case, rng):
    """For each request: whether `run_until` stops for precision and covers, and when it stops."""
    path = Path(case.process, rng)
    results = [stop(case, path, request) for request in case.requests]
    return [(x.reason == "precision" and case.target in x.interval, x.n_seen) for x in results]


def rows(plan, case):
    results = case.replicate(plan, stops, case.runs)
    for request, (hits, lengths) in zip(case.requests, results.transpose(1, 2, 0), strict=True):
        ratio = f"{average(lengths / case.ideal(request)):.2f}" if case.truth is None else "–"
        figures = f"{len(hits):,}", f"{coverage(hits):.1f}", f"{lengths.mean():,.0f}", ratio
        yield [case.name, label(request), *figures]


def label(request):
    relative, min_n = request.get("relative"), request.get("min_n")
    precision = f"±{100 * relative:g}%" if relative else f"±{request['absolute']:.3g}"
    return precision + (f", `min_n` {min_n:,}" if min_n else "")


def relative(*shares):
    return [{"relative": share} for share in shares]


def absolute(*half_widths):
    return [{"absolute": half_width} for half_width in half_widths]


def report(plan, title, remark, cases):
    return (
        f'## {title}\n\n{remark} Nominal 95%, `warmup="auto"`. '
        f"The ideal length is what a known variance would need.\n\n"
        f"{table(HEADING, [row for case in cases for row in rows(plan, case)])}"
    )
