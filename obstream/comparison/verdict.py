"""What is asked of a comparison, and what its interval comes to."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..results import Comparison, Interval, Problem
from ..results.comparison import change_of


class Question(NamedTuple):
    """The arguments of `compare` that say what is wanted, checked."""

    paired: bool
    ratio: bool
    margin: float
    level: float
    names: tuple[str, str]

    def level_of_each(self, components: int) -> float:
        """Šidák's, so that `level` holds for all of them at once."""
        return float(self.level ** (1 / components))


def concluded(
    question: Question, found: Interval, a: Interval, b: Interval, problems: list[Problem]
) -> Comparison:
    """From the interval of the difference or the ratio, and those of the two sides."""
    paired, ratio, margin, level, names = question
    if ratio:
        problems = [*_denominator_problems(found, a, b, names[0]), *problems]
    if max(np.size(a.estimate), np.size(b.estimate)) > 1:
        found, a, b = (
            dataclasses.replace(x, confidence_level=level, simultaneous=True) for x in (found, a, b)
        )
    verdict = _verdict(change_of(found, a, ratio), margin)
    return Comparison(found, a, b, verdict, tuple(problems), ratio, margin, paired, names)


def _denominator_problems(found: Interval, a: Interval, b: Interval, name: str) -> list[Problem]:
    if not np.any(np.isinf(found.half_width) & np.isfinite(a.half_width + b.half_width)):
        return []
    message = (
        f"The statistic of {name} cannot be told from zero, or is zero in a part of the run, so "
        f"the ratio is unbounded. Compare by the difference, or run on."
    )
    return [Problem("denominator_near_zero", message)]


def _verdict(change: Floats, margin: float) -> Any:
    _, low, high = change
    cases = [low > margin, high < -margin, (low >= -margin) & (high <= margin)]
    found = np.select(cases, ["higher", "lower", "equivalent"], "undecided")
    return tuple(found.ravel().tolist()) if found.ndim else str(found)
