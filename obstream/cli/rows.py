"""From a measure to its row of results."""

import math
from dataclasses import dataclass
from typing import Any

from ..results import Interval, Problem, Stop
from .advice import problems_of
from .measures import Measure, MeasureKey


@dataclass(frozen=True)
class ResultRow:
    """One result, with all that is printed about it."""

    file: str | None
    key: MeasureKey
    interval: Interval
    bias: float = math.nan
    first_order_bias: float = math.nan
    effective_n: float = math.nan
    problems: tuple[Problem, ...] = ()
    stop: Stop | None = None
    measure: Measure | None = None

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


def row_of(measure: Measure, file: str | None, stop: Stop | None = None) -> ResultRow:
    stream = measure.stream
    assessment, diagnosis = stream.assessment(), stream.diagnose()
    interval = stop.interval if stop else stream.interval()
    return ResultRow(
        file,
        measure.key,
        interval,
        assessment.bias,
        assessment.first_order_bias,
        diagnosis.effective_n,
        problems_of(stream, diagnosis, interval),
        stop,
        measure,
    )
