"""`--pool`: one result from files that are independent runs of one model."""

import dataclasses
import math
import warnings
from collections.abc import Sequence

from ..readers.options import quoted
from ..replications import pool
from ..results import Interval, Problem, SummaryRow
from ..stream import reading
from .draws import r_hat_of
from .matching import spelled_alike
from .measures import MeasureKey
from .output.text import sentence, some
from .rows import ResultRow


def pooled(files: list[list[ResultRow]]) -> list[ResultRow]:
    """One row for each measure. The case of a column's name may differ between the files."""
    runs: dict[MeasureKey, list[ResultRow]] = {}
    for rows in files:
        first, ours = ([row.key for row in each] for each in (files[0], rows))
        keys = spelled_alike(first, ours, (str(files[0][0].file), str(rows[0].file)), "for --pool")
        if odd := {(k.column, k.statistic) for k in first} ^ {
            (k.column, k.statistic) for k in keys
        }:
            raise ValueError(
                f"{files[0][0].file} and {rows[0].file} do not declare the same period for "
                f"{quoted(min(odd)[0])}; for --pool, give it, as in -s circmean360"
            )
        for key, row in zip(keys, rows, strict=True):
            runs.setdefault(key, []).append(row)
    return [_pooled_row(each) for each in runs.values()]


def _pooled_row(runs: Sequence[ResultRow]) -> ResultRow:
    of_runs = _problems_of_runs(runs)
    longest = max(runs, key=lambda run: run.interval.n)
    runs = [run for run in runs if run.interval.n] or [longest]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        interval = pool([run.measure.stream for run in runs if run.measure])
    interval = dataclasses.replace(interval, replications=len(runs))  # even if there is one
    problems = [Problem("pooling", sentence(str(each.message))) for each in reversed(caught)]
    chains = [
        (run.measure.draws, SummaryRow(run.interval, run.effective_n, run.problems))
        for run in runs
        if run.measure and run.measure.draws
    ]
    r_hat, disagreement = r_hat_of(chains) if len(chains) > 1 else (math.nan, [])
    return ResultRow(
        None,
        runs[0].key,
        interval,
        *_biases(runs, interval),
        sum(run.effective_n for run in runs),
        (*_copies(runs), *problems, *disagreement, *of_runs),
        measure=longest.measure,
        more={"r_hat": r_hat},
    )


def _problems_of_runs(runs: Sequence[ResultRow]) -> list[Problem]:
    """Each kind once, in the words of the first run that has it."""
    kinds: dict[str, dict[str, str]] = {}
    for run in runs:
        for problem in run.problems:
            kinds.setdefault(problem.code, {}).setdefault(str(run.file), problem.message)
    problems = []
    for code, messages in kinds.items():
        first, *others = messages
        likewise = f" Likewise in {some(others)}." if others else ""
        problems.append(Problem(code, f"In {first}: {messages[first]}{likewise}"))
    return problems


def _biases(runs: Sequence[ResultRow], interval: Interval) -> tuple[float, float]:
    """Those of an assessment, from every run's small batches about the pooled estimate."""
    bias = first_order = 0.0
    for run in runs:
        assert run.measure is not None
        stream, n = run.measure.stream, interval.n
        share, own = run.interval.n / max(1, n), (run.bias, run.first_order_bias)
        with reading(stream) as state:
            averaged = len(runs) == 1 or state.store.is_average
        if not averaged:
            size = stream.assessment().batch_size
            gap = run.bias / math.sqrt(size / stream.n) + float(stream.estimate - interval.estimate)
            own = math.sqrt(size / n) * gap, size / max(1, n - size) * gap
        bias, first_order = bias + share * own[0], first_order + share * own[1]
    return bias, first_order


def _copies(runs: Sequence[ResultRow]) -> list[Problem]:
    """A copy of a file, or a run with the same seed, would narrow the interval for nothing."""
    seen: dict[tuple[float, ...], ResultRow] = {}
    for run in runs:
        found = run.interval
        first = seen.setdefault((found.n, found.estimate, found.half_width), run)
        if first is not run and 0 < found.half_width < math.inf:
            message = (
                f"{first.file} and {run.file} give exactly the same result. If they are copies, "
                f"or share a seed, the interval is too narrow."
            )
            return [Problem("pooling", message)]
    return []
