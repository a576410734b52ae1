"""A table of measures, each with its interval and its problems."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .base import Result
from .diagnosis import Problem
from .interval import Interval
from .named import NamedResults, problem_sentences


@dataclass(frozen=True, eq=False, repr=False)
class SummaryRow(Result):
    """What a summary says of one statistic of one measure.

    Examples:
        >>> import obstream as ob
        >>> row = ob.summary({"wait": [3, 1, 4, 1, 5]})["wait.mean"]
        >>> row.interval.estimate, row.problems[0].code
        (2.8, 'too_short')
    """

    interval: Interval
    """The confidence interval."""
    effective_n: float
    """About how many independent observations would do as well."""
    problems: tuple[Problem, ...]
    """Each reason to distrust the interval."""
    r_hat: float | None = None
    """With chains, the rank-normalised split R-hat. It is near 1 where they agree."""
    by: Mapping[Any, Any] | None = None
    """With `by`, its group's value in each of those columns."""

    def __str__(self) -> str:
        r_hat = "" if self.r_hat is None else f", R-hat {self.r_hat:.3f}"
        return "\n".join([f"{self.interval}{r_hat}", *map(str, self.problems)])


class Summary(NamedResults[SummaryRow]):
    """A mapping of names such as "wait.mean" to rows. It prints as a table, and has `to_frame()`.

    Examples:
        >>> import obstream as ob
        >>> table = ob.summary({"wait": range(100), "cost": range(100)}, ["mean", "p90"])
        >>> list(table)
        ['wait.mean', 'wait.p90', 'cost.mean', 'cost.p90']
        >>> float(table.to_frame().loc["wait.p90", "estimate"])
        89.0
    """

    def _interval(self, row: SummaryRow) -> Interval:
        return row.interval

    def _more(self, row: SummaryRow) -> dict[str, Any]:
        return {
            "effective_n": row.effective_n,
            **({"r_hat": row.r_hat} if row.r_hat is not None else {}),
            "problems": ", ".join(dict.fromkeys(each.code for each in row.problems)),
        }

    def _sentences(self) -> list[str]:
        return [*super()._sentences(), *problem_sentences(self)]
