"""Where a run stopped."""

from dataclasses import dataclass
from typing import Any

from .._arguments import counted
from .base import Result
from .named import Intervals
from .replication_rows import ReplicationRows
from .tables import as_frame


@dataclass(frozen=True, eq=False, repr=False)
class Stop(Result):
    """Where a run stopped, and why.

    Examples:
        >>> import obstream as ob
        >>> stop = ob.run_until(ob.testbed.MM1(0.8).observations(rng=1), relative=0.01, max_n=5000)
        >>> stop.reason, stop.n_seen, stop.remaining > 100_000
        ('budget', 5000, True)
    """

    interval: Any
    """The `Interval` to report; for a group, its `Intervals` by name."""
    reason: str
    """One of "precision", "decided", "budget", "exhausted", "constant", "replications" and
    "running"."""
    n_seen: int
    """The observations drawn, with those of the warm-up. A rule does not count omitted ones."""
    forecast_n: int | None
    """About what `n_seen` has to reach for the precision; None where there is no telling."""
    obstacle: str | None = None
    """What, besides its width, keeps the interval from being trusted."""
    replications: int | None = None
    """How many replications of `run_parallel` were used; None for a rule."""
    _rows: ReplicationRows | None = None

    @property
    def remaining(self) -> int | None:
        """About how many more observations are needed."""
        return None if self.forecast_n is None else max(0, self.forecast_n - self.n_seen)

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each replication that was used. It needs pandas.

        It has the `seed`, and the replication's own `estimate`, or for named measures a column for
        each name. A replication that returns a number has that number.

        Examples:
            >>> import obstream as ob
            >>> frame = ob.run_parallel(lambda rng: rng.random(), rng=1, replications=20).to_frame()
            >>> len(frame), list(frame.columns)
            (20, ['seed', 'estimate'])
        """
        if self._rows is None:
            raise ValueError("only a result of run_parallel has a row for each replication")
        return as_frame(self._rows.columns(), "replication")

    def __str__(self) -> str:
        return f"{self.interval}\n{self._ending()}"

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_html(self) -> str:
        """The result as a notebook shows it."""
        from html import escape  # late, since its tables are slow to load

        found = self.interval
        table = found if isinstance(found, Intervals) else Intervals({"": found})
        return f"<p><b>{escape(self._ending())}</b></p>{table.to_html()}"

    def _ending(self) -> str:
        more = f"; about {self.remaining:,} more needed" if self.remaining else ""
        why = f"; {self.obstacle}" if self.obstacle else ""
        seen = counted(self.n_seen, "observation")
        if self.replications is None:
            return f"{self.reason} after {seen}{more}{why}"
        used = counted(self.replications, "replication")
        if self.reason == "replications":
            return f"{used}, with {seen}{more}{why}"
        return f"{self.reason} after {seen} ({used} used){more}{why}"
