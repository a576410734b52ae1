"""One pass through one binary file: applies a request to its typed columns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._types import Floats
from .chunks import Chunk, Texts
from .columns.schema import infer_schema
from .columns.selector import ColumnSelector
from .formats import BINARY_FORMS
from .formats.base import SAMPLE_ROWS, BinaryTable
from .job import ReadJob
from .labels import label_column, label_table
from .options import NoRowsError, ReadError, quoted

MAGIC_BYTES = max(len(form.magic) for form in BINARY_FORMS)
_SAMPLE_CELLS = 20_000  # they are judged one by one, so a wide table gives fewer rows
_CHUNK_CELLS = 2**16  # as floats, the size of a block of text


def binary_form(head: bytes) -> type[BinaryTable] | None:
    return next((form for form in BINARY_FORMS if head.startswith(form.magic)), None)


class BinaryPass:
    """A reader of one binary file, which gives the requested cells some rows at a time.

    The `repeated` columns describe a whole series, so they may pick rows but hold no observations.
    """

    def __init__(self, table: BinaryTable, job: ReadJob, repeated: Sequence[int] = ()) -> None:
        # It takes three rows to tell a counter from a measurement.
        size = max(3, min(SAMPLE_ROWS, _SAMPLE_CELLS // max(1, table.width)))
        first = next(table.batches(range(table.width), size), None)
        if not first:
            raise NoRowsError
        rows = list(zip(*map(_texts, first), strict=True))
        schema = infer_schema(table.names, table.width, rows, nested=True)
        if repeated:
            others = [index for index in range(table.width) if index not in repeated]
            measured = [index for index in schema.measured if index in others] or others
            schema = replace(schema, measured=measured)
        self._table, self.selector = table, ColumnSelector(schema, job, unit="row")
        self.names = self.selector.names
        if both := set(repeated) & set(self.selector.indices):
            name = quoted(schema.label(min(both)))
            raise ReadError(f"{name} has one value for a whole series; read it by itself")

    def chunks(self, done: int) -> Iterator[tuple[Chunk, int]]:
        """The rows after the first `done`, each chunk with the number of rows to its end."""
        needed, end = self.selector.needed, 0
        for batch in self._table.batches(needed, max(16, _CHUNK_CELLS // len(needed))):
            start, end = end, end + len(batch[0])
            if end > done:
                first = max(start, done)
                rest = {i: cells[first - start :] for i, cells in zip(needed, batch, strict=True)}
                yield self._chunk(rest, np.arange(first + 1, end + 1)), end

    def _chunk(self, columns: dict[int, Any], rows: Any) -> Chunk:
        selector = self.selector

        def keep(kept: Any) -> None:
            nonlocal columns, rows
            columns, rows = {index: cells[kept] for index, cells in columns.items()}, rows[kept]

        if selector.unit_columns:  # a value then depends on the cell beside it
            texts = {index: _texts(cells) for index, cells in columns.items()}
            for place, row in enumerate(rows.tolist()):
                cells = [texts[i][place] if i in texts else "" for i in range(self._table.width)]
                selector.add(row, cells)
            return selector.take()
        for row_filter in selector.filters:
            keep(np.array(list(map(row_filter.holds, _texts(columns[row_filter.index]))), bool))
        times = None
        if selector.time is not None:
            times = self._checked(selector.time, columns[selector.time], rows, is_time=True)
            keep(kept := ~np.isnan(times))
            times = times[kept]
        values = [self._checked(index, columns[index], rows) for index in selector.indices]
        labels = [label_column(_texts(columns[index])) for index in selector.label_indices]
        clock = selector.stamp
        stamps = (
            None if clock is None else lambda row: selector.stamp_of(_text(columns[clock][row]))
        )
        return Chunk(values, rows, label_table(labels), times, stamps, "row")

    def _checked(self, index: int, cells: Any, rows: Any, is_time: bool = False) -> Floats:
        """The cells as floats, with NaN for those that are skipped."""
        selector = self.selector
        if cells.dtype.kind in "biuf" and (selector.times_are_numbers or not is_time):
            with np.errstate(all="ignore"):
                values = cells.astype(float)
        elif cells.dtype.kind == "m" and _has_unit(cells, other_than=("Y", "M", "as")):
            values = cells / np.timedelta64(1, "s")
        elif cells.dtype.kind == "M" and is_time and _has_unit(cells, other_than=("generic",)):
            values = (cells.astype("M8[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        elif cells.dtype.kind == "O" and set(map(type, cells)) <= {bool, int, type(None)}:
            values = cells.astype(float)  # with NaN for a null
        else:
            readers = dict(zip(selector.indices, selector.readers, strict=True))
            parse = selector.time_of if is_time else readers[index].value
            values = np.array(list(map(parse, _texts(cells))), float)
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            together = selector.job.options.skip_invalid  # or else each is judged by its text
            for place in bad[:1] if together else bad:
                count = len(bad) if together else 1
                selector.invalid_cell(int(rows[place]), index, _text(cells[place]), count)
            values[bad] = math.nan
        return values


def _has_unit(times: Any, other_than: tuple[str, ...]) -> bool:
    """A header may declare units that NumPy cannot turn into seconds, such as "0s"."""
    unit, count = np.datetime_data(times.dtype)
    return count > 0 and unit not in other_than


def _text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    if isinstance(cell, np.datetime64) and not _has_unit(cell, other_than=("generic",)):
        return "NaT"  # with no unit it is no date, and NumPy refuses to print it
    return "" if cell is None else str(cell).strip()


def _texts(cells: Any) -> Texts:
    if cells.dtype.kind not in "biuf":
        return np.array(list(map(_text, cells)), object)
    distinct, places = np.unique(cells, return_inverse=True)
    return np.array(list(map(_text, distinct)), object)[places]
