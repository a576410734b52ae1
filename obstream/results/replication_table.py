"""The interval after each replication."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import counted
from .._types import Counts, Floats
from .base import Result
from .formatting import precision_label, rounded
from .stop import Stop
from .tables import as_frame, as_html, as_text

_TITLES = {
    "replication": "replication",
    "value": "value",
    "estimate": "estimate",
    "standard_deviation": "std. dev.",
    "low": "low",
    "high": "high",
    "half_width": "half-width",
    "relative_half_width": "share",
}
_MOST_ROWS = 30  # printed in full
_END_ROWS = 5  # of a longer table, at each end


@dataclass(frozen=True, eq=False, repr=False)
class ReplicationTable(Result):
    """The interval after each replication, and where the stopping rule would stop.

    The fields from `replication` to `relative_half_width` are the columns, as arrays. A table of
    more than 30 rows prints only its ends, and the rows round the stop.

    Examples:
        >>> import obstream as ob
        >>> table = ob.replication_table([9, 11, 10, 12])
        >>> table.estimate.tolist(), table.half_width.round(1).tolist()
        ([9.0, 10.0, 10.0, 10.5], [inf, 12.7, 2.5, 2.1])
    """

    replication: Counts
    """The number of the row's replication, from 1."""
    value: Floats
    """That replication's result."""
    estimate: Floats
    """The statistic of the results so far."""
    standard_deviation: Floats
    """That of the results so far, with the divisor n − 1, whatever the statistic."""
    low: Floats
    """The lower end of the classical interval."""
    high: Floats
    """Its upper end."""
    half_width: Floats
    """Its longer side."""
    relative_half_width: Floats
    """The half-width as a share of the estimate's size."""
    confidence_level: float
    """The level of each row's interval, taken alone."""
    relative: float | None
    """The half-width wanted, as a share of the estimate."""
    absolute: float | None
    """The half-width wanted."""
    stopped_at: int | None
    """The replication at which the stopping rule would stop; None if it would not, or has none."""
    stop: Stop | None
    """The rule's result, with the interval to report or a forecast; None with no precision."""

    def to_frame(self) -> Any:
        """All the rows as a pandas data frame, indexed by replication. It needs pandas.

        Examples:
            >>> import obstream as ob
            >>> float(ob.replication_table([9, 11, 10, 12]).to_frame().loc[4, "estimate"])
            10.5
        """
        return as_frame({name: getattr(self, name) for name in _TITLES}, "replication")

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        return "\n".join([*as_text([list(_TITLES.values()), *self._cells()]), *self._sentences()])

    def _repr_html_(self) -> str:
        return as_html([list(_TITLES.values()), *self._cells()], [" ".join(self._sentences())])

    def _cells(self) -> list[list[str]]:
        places = np.arange(count := len(self.replication))
        shown = (count <= _MOST_ROWS) | (places < _END_ROWS) | (places >= count - _END_ROWS)
        if self.stopped_at:
            shown |= abs(places - self.replication.searchsorted(self.stopped_at)) <= 1
        # One number of digits for all, so that the decimal points line up.
        widths = self.half_width[np.isfinite(self.half_width) & (self.half_width > 0)]
        width, rows = widths[-1] if len(widths) else math.inf, []
        for at in places[shown]:
            if at and not shown[at - 1]:
                rows.append(["..."] + [""] * (len(_TITLES) - 1))
            number, *values, share = (getattr(self, name)[at] for name in _TITLES)
            cells = [rounded(each, width) if math.isfinite(each) else "-" for each in values]
            rows.append([f"{number:,}", *cells, f"{share:.2%}" if math.isfinite(share) else "-"])
        return rows

    def _sentences(self) -> list[str]:
        lines = [f"{100 * self.confidence_level:.10g}% confidence, for each row alone."]
        if self.stop is None:
            return lines
        rule = f"For {precision_label(self.relative, self.absolute)}, the stopping rule would"
        if self.stopped_at:
            return [*lines, f"{rule} stop at replication {self.stopped_at:,}."]
        why = f": {self.stop.obstacle}" if self.stop.obstacle else ""
        lines.append(f"{rule} go on{why}.")
        if self.stop.remaining:
            lines.append(f"It needs about {counted(self.stop.remaining, 'more replication')}.")
        return lines
