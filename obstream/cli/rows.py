"""From measures to their rows of results."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..results import Comparison, Interval, Problem, Stop, SummaryRow
from ..stopping.rule import stop_of
from .advice import problems_of
from .measures import Measure, MeasureKey, MeasureSet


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
    more: dict[str, Any] = field(default_factory=dict)  # the fields that only some options give

    def to_dict(self) -> dict[str, Any]:
        stop = self.stop.to_dict() if self.stop else {}
        stop.pop("interval", None)
        return {
            "file": self.file,
            **self.key.to_dict(),
            **self.interval.to_dict(),
            "bias": self.bias,
            "first_order_bias": self.first_order_bias,
            "effective_n": self.effective_n,
            **stop,
            **self.more,
            "problems": [problem.to_dict() for problem in self.problems],
        }


@dataclass(frozen=True, kw_only=True)
class ComparisonRow(ResultRow):
    """One result of a comparison. Its interval is of the difference, or of the ratio."""

    comparison: Comparison
    sides: tuple[Measure, Measure]
    failed: bool  # whether --fail-if is met

    def to_dict(self) -> dict[str, Any]:
        found = self.comparison
        fields = {**self.key.to_dict(), "verdict": found.verdict, "failed": self.failed}
        fields |= {"ratio": found.ratio, "paired": found.paired, "margin": found.margin}
        fields |= self.interval.to_dict()
        for side, name, own in zip("ab", found.names, (found.a, found.b), strict=True):
            fields[side] = name
            for each in ("estimate", "low", "high", "n", "discarded"):
                fields[f"{side}_{each}"] = getattr(own, each)
        return {**fields, "problems": [problem.to_dict() for problem in self.problems]}


def rows_of(measures: MeasureSet, file: str, reason: str = "exhausted") -> list[ResultRow]:
    """`reason` is the `Stop.reason` of any rule that is not done."""
    stops = [stop_of(each.rule, reason) if each.rule else None for each in measures]
    found = zip(measures, measures.as_group().summary().values(), stops, strict=True)
    return [_row(file, *each) for each in found]


def _row(file: str, measure: Measure, row: SummaryRow, stop: Stop | None) -> ResultRow:
    assessment, interval = measure.stream.assessment(), stop.interval if stop else row.interval
    return ResultRow(
        file,
        measure.key,
        interval,
        assessment.bias,
        assessment.first_order_bias,
        row.effective_n,
        problems_of(measure.stream, row.problems, interval),
        stop,
        measure,
    )
