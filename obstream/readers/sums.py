"""Notices a last row that is the sum of those above it, whatever its label."""

import math

import numpy as np

from .chunks import Chunk

_MOST_COLUMNS = 32  # a total is in nearly every column, and each that is watched costs time
_FEWEST_ROWS = 6
# A row that is both so close to the sum and so far beyond the others is hardly so by chance.
_TOLERANCE, _TIMES_THE_LARGEST = 1e-3, 3


class RunningSums:
    """The sum and the largest size of each column's values, but for its latest."""

    def __init__(self) -> None:
        self._columns: dict[int, tuple[int, float, float, float, str]] = {}

    def add(self, chunk: Chunk) -> None:
        for column, values in enumerate(chunk.values[:_MOST_COLUMNS]):
            if not len(values):
                continue
            count, total, largest, last, _ = self._columns.get(column, (0, 0.0, 0.0, 0.0, ""))
            above = values[:-1]
            with np.errstate(over="ignore", invalid="ignore"):
                total += last + float(above.sum())
            largest = max(largest, abs(last), above.max(initial=0), -above.min(initial=0))
            place = chunk.place(column, len(values) - 1)
            self._columns[column] = count + len(values), total, largest, float(values[-1]), place

    def total_at_the_end(self) -> tuple[int, str] | None:
        """A column whose last value is the sum of its others, and the place of that value."""
        for column, (count, total, largest, last, place) in self._columns.items():
            stands_out = count >= _FEWEST_ROWS and abs(last) / _TIMES_THE_LARGEST > largest
            if stands_out and math.isclose(last, total, rel_tol=_TOLERANCE):
                return column, place
        return None
