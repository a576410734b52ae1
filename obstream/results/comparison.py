"""How one system compares with another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Result
from .diagnosis import Problem
from .formatting import rounded
from .interval import Interval
from .named import Intervals, NamedResults, problem_sentences


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """How b compares with a. It prints as a sentence, and then any problems.

    Examples:
        >>> import obstream as ob
        >>> old = ob.testbed.Independent("exponential").sample(20_000, rng=1)
        >>> found = ob.compare(old, old + 0.1, ratio=True, paired=True, margin=0.05)
        >>> found.verdict, round(found.interval.estimate, 2)
        ('higher', 1.1)
    """

    interval: Interval
    """Of b − a, or with `ratio` of b / a."""
    a: Interval
    """The interval of a by itself."""
    b: Interval
    """The interval of b by itself."""
    verdict: Any
    """Whether b is "higher" or "lower" by more than the margin, "equivalent" within it, or
    "undecided". For a vector statistic, it is a tuple with one for each component."""
    problems: tuple[Problem, ...]
    """Each reason to distrust it, those of either side included."""
    ratio: bool
    """Whether the interval is of the ratio."""
    margin: float
    """The largest difference that does not matter; with `ratio`, as a share of a."""
    paired: bool
    """Whether the observations were matched by position, or the replications by label."""
    names: tuple[str, str] = ("a", "b")
    """What the two sides are called in print."""
    by: Mapping[Any, Any] | None = None
    """With `by`, its group's value in each of those columns."""

    def __str__(self) -> str:
        return "\n".join([*self._sentences(), *map(str, self.problems)])

    def _repr_html_(self) -> str:
        from html import escape  # late, since its tables are slow to load

        sides = Intervals(dict(zip(self.names, (self.a, self.b), strict=True)))
        return (
            "".join(f"<p><b>{escape(each)}</b></p>" for each in self._sentences())
            + sides.to_html()
            + "".join(f"<p>{escape(str(each))}</p>" for each in self.problems)
        )

    def _sentences(self) -> list[str]:
        found, shape = self.interval, np.shape(self.interval.estimate)
        changes = change_of(found, self.a, self.ratio).reshape(3, -1).T.tolist()
        rows = zip(np.ndindex(shape), changes, np.ravel(self.verdict), strict=True)
        return [
            (f"{list(index)} " if index else "") + self._sentence(change, low, high, verdict)
            for index, (change, low, high), verdict in rows
        ]

    def _sentence(self, change: float, low: float, high: float, verdict: str) -> str:
        a, b = self.names
        if not math.isfinite(high - low):
            return f"{b} cannot be told from {a}: the interval is unbounded"
        scale, unit = (100, "%") if self.ratio else (1, "")
        width, margin = scale * (high - low) / 2, f"{scale * self.margin:.10g}{unit}"

        def shown(value: float) -> str:
            return rounded(scale * value + 0.0, width) + unit

        size = f"the difference is {shown(change)} [{shown(low)}, {shown(high)}]"
        if verdict == "equivalent":
            return f"{b} is equivalent to {a}{f', within {margin}' if self.margin else ''}: {size}"
        if verdict == "undecided":
            doubt = (
                f"may or may not be within {margin} of" if self.margin else "cannot be told from"
            )
            return f"{b} {doubt} {a}: {size}"
        ends = (-high, -low) if verdict == "lower" else (low, high)
        size = f"{shown(abs(change))} {verdict} [{shown(ends[0])}, {shown(ends[1])}]"
        return f"{b} is {size}" + ("" if self.names == ("a", "b") else f" than {a}")


class Comparisons(NamedResults[Comparison]):
    """A mapping of names such as "wait.p90" to comparisons. It prints as a table of b against a.

    Examples:
        >>> import obstream as ob
        >>> old = {"day": [1, 1, 2, 2, 3, 3], "wait": [3, 1, 4, 1, 5, 9]}
        >>> new = {"day": [1, 1, 2, 2, 3, 3], "wait": [13, 12, 15, 10, 15, 19]}
        >>> ob.compare(old, new, {"wait": "mean"}, replication="day")["wait.mean"].verdict
        'higher'
    """

    def _interval(self, row: Comparison) -> Interval:
        return row.interval

    def _more(self, row: Comparison) -> dict[str, Any]:
        return {
            "verdict": ", ".join(np.ravel(row.verdict)),
            "problems": ", ".join(dict.fromkeys(each.code for each in row.problems)),
        }

    def _sentences(self) -> list[str]:
        first = next(iter(self.values()))
        a, b = first.names
        what = f"Each estimate is {b} {'over' if first.ratio else 'less'} {a}."
        return [what, *super()._sentences(), *problem_sentences(self)]


@np.errstate(all="ignore")
def change_of(interval: Interval, a: Interval, ratio: bool) -> Any:
    """How much higher b is, with the low and high ends of that; for a ratio, as a share of |a|."""
    found = np.array([interval.estimate, interval.low, interval.high])
    if not ratio:
        return found
    return np.where(np.asarray(a.estimate) < 0, 1 - found[[0, 2, 1]], found - 1)
