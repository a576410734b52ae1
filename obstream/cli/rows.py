"""One result, with all that is printed about it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..control import pool
from ..results import Interval, Problem, Stop
from .panel import Key, Series


@dataclass(frozen=True)
class Row:
    file: str | None
    key: Key
    interval: Interval
    bias: float = math.nan
    first_order_bias: float = math.nan
    effective_n: float = math.nan
    problems: tuple[Problem, ...] = ()
    stop: Stop | None = None
    series: Series | None = None

    def to_dict(self) -> dict[str, Any]:
        stop = self.stop.to_dict() if self.stop else {}
        stop.pop("interval", None)
        return {
            "file": self.file,
            **self.key._asdict(),
            **self.interval.to_dict(),
            "bias": self.bias,
            "first_order_bias": self.first_order_bias,
            "effective_n": self.effective_n,
            **stop,
            "problems": [problem.to_dict() for problem in self.problems],
        }


def row_of(series: Series, file: str | None, stop: Stop | None = None) -> Row:
    stream = series.stream
    assessment, diagnosis = stream.assessment(), stream.diagnose()
    problems = tuple(
        Problem(each.code, each.message.replace("warmup='auto'", "--warmup auto"))
        for each in diagnosis.problems
    )
    interval = stop.interval if stop else stream.interval()
    if math.isinf(interval.half_width) and interval.batch_size >= interval.n > 1:
        message = f"A batch of {interval.batch_size:,} needs more than {interval.n:,} observations."
        problems = (Problem("too_short", f"{message} Give a smaller --batch-size."), *problems)
    return Row(
        file,
        series.key,
        interval,
        assessment.bias,
        assessment.first_order_bias,
        diagnosis.effective_n,
        problems,
        stop,
        series,
    )


def _twins(runs: Sequence[Row]) -> list[Problem]:
    """A copy of a file, or a run with the same seed, would narrow the interval for nothing."""
    seen: dict[tuple[float, ...], Row] = {}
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


def pooled(runs: Sequence[Row]) -> Row:
    """The centre is an average of the runs' estimates, and so is its bias of theirs."""
    problems = [
        Problem(each.code, f"In {run.file}: {each.message}")
        for run in runs
        for each in run.problems
    ]
    longest = max(runs, key=lambda run: run.interval.n)
    runs = [run for run in runs if run.interval.n] or [longest]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        interval = pool([run.series.stream for run in runs if run.series])
    for warning in caught:
        text = str(warning.message)
        problems.insert(0, Problem("pooling", f"{text[0].upper()}{text[1:]}."))
    problems[:0] = _twins(runs)
    shares = [(run, run.interval.n / max(1, interval.n)) for run in runs]
    return Row(
        None,
        runs[0].key,
        interval,
        sum(share * run.bias for run, share in shares),
        sum(share * run.first_order_bias for run, share in shares),
        sum(run.effective_n for run in runs),
        tuple(problems),
        series=longest.series,
    )
