"""Which of several systems is the best."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._arguments import counted
from .base import Result
from .formatting import rounded
from .named import Intervals
from .tables import as_html, as_text


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """The best of several systems, or the standing so far. It prints as a sentence and a table.

    Examples:
        >>> import obstream as ob
        >>> systems = {"slow": lambda rng: rng.normal(5), "quick": lambda rng: rng.normal(3)}
        >>> found = ob.select(systems, best="min", tolerance=0.5, rng=1)
        >>> found.best, found.reason, found.n_seen
        ('quick', 'selected', {'slow': 10, 'quick': 10})
    """

    best: Any
    """The name of the choice; unless `reason` is "selected", only of the leader. None if there are
    no results yet."""
    contenders: tuple[Any, ...]
    """The leader, and then those that may yet be better than it by more than the tolerance."""
    reason: str
    """One of "selected", "budget", "exhausted" and "running"."""
    intervals: Intervals
    """Each system's own interval, by name. With common random numbers, two may overlap though
    their difference is clear."""
    n_seen: Mapping[Any, int]
    """The observations drawn from each system, with those of warm-ups."""
    tolerance: float
    """How far from the best the choice may be."""
    confidence_level: float
    """The chance, at least, that a selected system is within the tolerance of the best."""
    obstacle: str | None = None
    """What, besides the noise, keeps the choice from being made, or from being trusted."""
    replications: Mapping[Any, int] = field(default_factory=dict)
    """How many replications of each system were used."""

    def __str__(self) -> str:
        return "\n".join([self._sentence(), *as_text(self._cells(), left=(0, 6))])

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from html import escape  # late, since its tables are slow to load

        return f"<p><b>{escape(self._sentence())}</b></p>{as_html(self._cells(), [])}"

    def _sentence(self) -> str:
        seen = counted(sum(self.n_seen.values()), "observation")
        if self.reason == "selected":
            near = f", or within {self.tolerance:.10g} of it" if self.tolerance else ""
            level = f"{100 * self.confidence_level:.10g}%"
            doubt = f" But {self.obstacle}." if self.obstacle else ""
            return f"{self.best} is the best{near} ({level} confidence, after {seen}).{doubt}"
        leads = "No system has a result" if self.best is None else f"{self.best} leads"
        why = f"; {self.obstacle}" if self.obstacle else ""
        return f"{leads}, but there is no choice yet ({self.reason} after {seen}{why})."

    def _cells(self) -> list[list[str]]:
        rows = [["system", "estimate", "low", "high", "replications", "n_seen", "standing"]]
        for name, each in self.intervals.items():
            standing = "contender" if name in self.contenders else "set aside"
            if name == self.best:
                standing = "best" if self.reason == "selected" else "leader"
            numbers = (rounded(x, each.half_width) for x in (each.estimate, each.low, each.high))
            counts = f"{self.replications.get(name, 0):,}", f"{self.n_seen[name]:,}"
            rows.append([str(name), *numbers, *counts, standing])
        return rows
