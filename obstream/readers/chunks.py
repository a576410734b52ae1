"""What a reader yields."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from .._types import Counts, Floats

Texts: TypeAlias = np.ndarray[Any, np.dtype[np.object_]]
Labels: TypeAlias = tuple[str, ...]  # of one row: a text from each of `ColumnRequest.labels`


class Chunk:
    """Some consecutive rows of a file, column by column.

    In the lists and methods here, `column` is a place in `Reader.names`, from 0.
    `values[column]` is an array of finite floats. `labels[column]`, an object array of `str`, and
    `times[column]`, of floats, are as long as it; `labels` and `times` are None unless selected.
    `labels[column][i, j]` is the label of `values[column][i]` in the request's jth label column.
    Columns differ in length only where `skip_invalid` has left cells out. `len(chunk)` is the
    number of rows. While the names are unknown, a chunk has no columns at all.
    """

    def __init__(
        self,
        values: Sequence[Floats],
        lines: Counts,
        labels: Texts | None = None,
        times: Floats | None = None,
        stamps: Callable[[int], str] | None = None,
        unit: str = "line",
    ) -> None:
        """Takes whole rows, with NaN for each cell to leave out."""
        self.whole_rows = values, lines, labels, times, stamps
        self._lines, self._stamps, self.unit = lines, stamps, unit
        self._kept: list[Any] = [
            np.flatnonzero(~gaps) if (gaps := np.isnan(column)).any() else slice(None)
            for column in values
        ]
        self.values = [column[kept] for column, kept in zip(values, self._kept, strict=True)]
        self.labels = None if labels is None else [labels[kept] for kept in self._kept]
        self.times = None if times is None else [times[kept] for kept in self._kept]

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        if len(chunks) == 1:
            return chunks[0]
        values, lines, labels, times, stamps = zip(
            *(chunk.whole_rows for chunk in chunks), strict=True
        )
        starts = [0, *accumulate(map(len, chunks))]

        def stamp(row: int) -> str:
            row %= starts[-1]
            place = bisect_right(starts, row) - 1
            inner = stamps[place]
            return inner(row - starts[place]) if inner else ""

        return cls(
            [np.concatenate(column) for column in zip(*values, strict=True)],
            np.concatenate(lines),
            None if labels[0] is None else np.concatenate(labels),
            None if times[0] is None else np.concatenate(times),
            stamp,
        )

    def only(self, rows: Counts, times: Floats) -> "Chunk":
        """Some of its whole rows. `times` take the place of its own, and are as many."""
        values, lines, labels, _, stamps = self.whole_rows
        return Chunk(
            [column[rows] for column in values],
            lines[rows],
            None if labels is None else labels[rows],
            times[rows],
            None if stamps is None else lambda row: stamps(int(rows[row])),
            self.unit,
        )

    def __len__(self) -> int:
        return len(self._lines)

    def stamp(self, column: int, i: int) -> str | None:
        """The time of `values[column][i]` as the file spells it; None if there is none."""
        return (self._stamps(self._row(column, i)) or None) if self._stamps else None

    def line(self, column: int, i: int) -> int:
        """The line of `values[column][i]`, from 1; in a binary file, its row."""
        return int(self._lines[self._row(column, i)])

    def place(self, column: int, i: int) -> str:
        """The same for a message: "line 12", or "row 12"."""
        return f"{self.unit} {self.line(column, i)}"

    def _row(self, column: int, i: int) -> int:
        kept = self._kept[column]
        return i if isinstance(kept, slice) else int(kept[i])
