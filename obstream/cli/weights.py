"""`--weight`: the column that weighs each row, and the observations of a weighted mean."""

from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..readers import Chunk, ReadError
from ..readers.columns.names import matching
from ..readers.columns.schema import Schema
from ..readers.options import quoted


class WeightColumn:
    """The weights, which are read as one of the columns."""

    def __init__(self, arguments: Namespace) -> None:
        self._name, self._is_first = arguments.weight, bool(arguments.column)

    def among(self, columns: list[str]) -> list[str]:
        """The columns to ask for. With none named, the weights are found among all the others."""
        return list(dict.fromkeys([self._name, *columns])) if columns else []

    def index(self, names: Sequence[str]) -> int:
        if self._is_first:
            if len(matching(self._name, names)) > 1 and not {"*", "?"}.isdisjoint(self._name):
                raise ReadError(f"--weight {quoted(self._name)} fits several columns; name one")
            return 0
        try:
            # A position is one in the file, and not among these names.
            if self._name in names or not self._name.strip().isdigit():
                return Schema(names, len(names)).find(self._name)
        except ReadError:
            pass
        raise ReadError(
            f"--weight {quoted(self._name)} names none of the columns that are read by default "
            f"({', '.join(map(quoted, names[:8]))}); name those to summarise with -c"
        )

    def checked(self, chunk: Chunk, names: Sequence[str]) -> Chunk:
        """The same chunk, less the cells whose weight was left out."""
        if not chunk.values:
            return chunk
        values, lines, labels, times, stamps = chunk.whole_rows
        weights = values[at := self.index(names)]
        if set(names) == {names[at]}:
            raise ReadError(f"{quoted(names[at])} holds the weights, and there is no other column")
        for row in np.flatnonzero(weights < 0)[:1]:
            raise ReadError(
                f"{chunk.unit} {lines[row]}: the weight in {quoted(names[at])} is negative, "
                f"{weights[row]:.15g}"
            )
        if not (gaps := np.isnan(weights)).any():
            return chunk
        values = [np.where(gaps, np.nan, column) for column in values]
        return Chunk(values, lines, labels, times, stamps, chunk.unit)


def weighted(chunk: Chunk, column: int, weight_column: int) -> Floats:
    """Pairs of weight × value and weight, whose `Ratio` is the weighted mean."""
    values = chunk.whole_rows[0]
    weights = values[weight_column][~np.isnan(values[column])]
    with np.errstate(over="ignore", invalid="ignore"):  # a stream refuses what is not finite
        return np.column_stack([weights * chunk.values[column], weights])
