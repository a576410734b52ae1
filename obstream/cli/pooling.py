"""`--pool`: one result from files that are independent runs of one model."""

import math
import warnings
from collections.abc import Sequence

from ..readers.options import quoted
from ..replications import pool
from ..replications.pooling import is_average
from ..results import Interval, Problem
from ..stream import reading
from .measures import MeasureKey
from .output.text import sentence
from .rows import ResultRow


def pooled(files: list[list[ResultRow]]) -> list[ResultRow]:
    """One row for each measure. The case of a column's name may differ between the files."""

    def columns(rows: list[ResultRow]) -> dict[str, str]:
        return {row.key.column.casefold(): row.key.column for row in rows}

    runs: dict[MeasureKey, list[ResultRow]] = {}
    for rows in files:
        ours, first = columns(rows), columns(files[0])
        for odd in sorted(ours.keys() ^ first.keys())[:1]:
            raise ValueError(
                f"only one of {files[0][0].file} and {rows[0].file} has the column "
                f"{quoted((ours | first)[odd])}; for --pool, name those that they share with -c"
            )
        case_matters = len(ours) < len({row.key.column for row in rows})  # such as T and t
        for row in rows:
            column = row.key.column if case_matters else first[row.key.column.casefold()]
            runs.setdefault(row.key._replace(column=column), []).append(row)
    return [_pooled_row(each) for each in runs.values()]


def _pooled_row(runs: Sequence[ResultRow]) -> ResultRow:
    problems = [
        Problem(each.code, f"In {run.file}: {each.message}")
        for run in runs
        for each in run.problems
    ]
    longest = max(runs, key=lambda run: run.interval.n)
    runs = [run for run in runs if run.interval.n] or [longest]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        interval = pool([run.measure.stream for run in runs if run.measure])
    for warning in caught:
        problems.insert(0, Problem("pooling", sentence(str(warning.message))))
    problems[:0] = _copies(runs)
    return ResultRow(
        None,
        runs[0].key,
        interval,
        *_biases(runs, interval),
        sum(run.effective_n for run in runs),
        tuple(problems),
        measure=longest.measure,
    )


def _biases(runs: Sequence[ResultRow], interval: Interval) -> tuple[float, float]:
    """Those of an assessment, from every run's small batches about the pooled estimate."""
    bias = first_order = 0.0
    for run in runs:
        assert run.measure is not None
        stream, n = run.measure.stream, interval.n
        share, own = run.interval.n / max(1, n), (run.bias, run.first_order_bias)
        with reading(stream) as state:
            averaged = len(runs) == 1 or is_average(state.store)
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
