"""What the checks on a run found."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._arguments import counted
from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Result):
    """A reason to distrust an interval.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> stream.update_many([7] * 1000)
        >>> stream.diagnose().problems[0].code
        'constant'
    """

    code: str
    """One of "too_short", "trend", "constant", "few_tail_values", "skewed", "heavy_tail",
    "periodic", "denominator_near_zero" and "dependent"; for chains, also "chains_disagree"; for
    replications, also "averaged"; for a monitor, also "not_ready", "undefined", "sparse", "gap" or
    "frozen"."""
    message: str
    """What was seen, and what to do."""

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def problems_in(where: str, problems: Iterable[Problem]) -> list[Problem]:
    """The same, each saying which of several runs or measures it is about."""
    return [Problem(each.code, f"In {where}: {each.message}") for each in problems]


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    """What the checks on a run found.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> stream.update_many(range(1000))
        >>> found = stream.diagnose()
        >>> found.ok, "trend" in [problem.code for problem in found.problems]
        (False, True)
    """

    problems: tuple[Problem, ...]
    """Each reason to distrust the interval."""
    effective_n: float
    """About how many independent observations would do as well; NaN for a constant stream."""

    @property
    def ok(self) -> bool:
        """Whether they found no problem. That does not prove that there is none."""
        return not self.problems

    def _public(self) -> dict[str, Any]:
        return {"ok": self.ok, **super()._public()}

    def __str__(self) -> str:
        fine = "no problem found"
        if math.isfinite(self.effective_n):
            fine += f"; worth about {counted(round(self.effective_n), 'independent observation')}"
        return "\n".join(map(str, self.problems)) or fine
