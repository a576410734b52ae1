"""Our coverage and width beside a paper's."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..replication import Estimate, average, coverage, table

NOMINAL = Estimate(95.0, 0.0)
MOST_ERRORS = 3


class Row(NamedTuple):
    labels: list[str]
    outcomes: NDArray[np.float64]  # for each run, whether it covered, and its width
    their_coverage: Estimate
    their_width: float | None = None


def compare(labels: list[str], rows: Iterable[Row], width: str = "half-width") -> str:
    heading = ["Their coverage", "Ours", "Difference, SE", f"Their {width}", "Ours"]
    return table([*labels, *heading], map(_cells, rows))


def _cells(row: Row) -> list[str]:
    hits, widths = row.outcomes.T
    ours, theirs, width = coverage(hits), row.their_coverage, average(widths)
    errors = ours.errors_above(theirs)
    return [
        *row.labels,
        "nominal" if theirs is NOMINAL else f"{theirs:.1f}",
        f"{ours:.1f}",
        f"{errors:+.1f}" if abs(errors) <= MOST_ERRORS else f"**{errors:+.1f}**",
        "" if row.their_width is None else f"{row.their_width:g}",
        f"{width:.{_decimals(width.error)}f}",
    ]


def _decimals(error: float) -> int:
    """Enough to show the error's first digit."""
    return max(1, -math.floor(math.log10(error))) if error > 0 else 1
