"""Applies a selection to typed columns, a batch of rows at a time."""

import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ..._types import Floats
from ..chunks import Chunk, Texts
from ..layout import survey
from ..options import ReadError
from ..picker import Job, Picker
from ..scalars import number
from .npy import Npy
from .parquet import Parquet

MAGIC_BYTES = 6
_NPY, _PARQUET = b"\x93NUMPY", b"PAR1\x15"  # a header of text may well begin with PAR1
_SAMPLE_CELLS = 20_000


def is_binary(head: bytes) -> bool:
    return head.startswith((_NPY, _PARQUET))


class Columns:
    def __init__(self, file: BinaryIO, job: Job) -> None:
        file.seek(0)
        store = Npy(file, job.warn) if file.read(MAGIC_BYTES) == _NPY else Parquet(file)
        size = max(3, min(200, _SAMPLE_CELLS // max(1, store.width)))
        first = next(store.batches(range(store.width), size), None)
        if not first:
            raise ReadError("the file has no rows")
        rows = list(zip(*map(_texts, first), strict=True))
        layout = survey(store.names, store.width, rows, nested=True)
        self._store, self.picker = store, Picker(layout, job, unit="row")

    def chunks(self, done: int) -> Iterator[tuple[Chunk, int]]:
        """The rows after the first `done`, each chunk with the number of rows to its end."""
        needed, end = self.picker.needed, 0
        for batch in self._store.batches(needed, max(16, 2**16 // len(needed))):
            start, end = end, end + len(batch[0])
            if end > done:
                first = max(start, done)
                rest = {i: cells[first - start :] for i, cells in zip(needed, batch, strict=True)}
                yield self._chunk(rest, np.arange(first + 1, end + 1)), end

    def _chunk(self, columns: dict[int, Any], rows: Any) -> Chunk:
        picker = self.picker

        def keep(kept: Any) -> None:
            nonlocal columns, rows
            columns, rows = {index: cells[kept] for index, cells in columns.items()}, rows[kept]

        for condition in picker.conditions:
            keep(np.array(list(map(condition.holds, _texts(columns[condition.index]))), bool))
        times = None
        if picker.time is not None:
            times = self._checked(picker.time, columns[picker.time], rows, is_time=True)
            keep(kept := ~np.isnan(times))
            times = times[kept]
        values = [self._checked(index, columns[index], rows) for index in picker.indices]
        groups = None if picker.by is None else _texts(columns[picker.by])
        clock = picker.stamp
        stamps = None if clock is None else lambda row: _text(columns[clock][row])
        return Chunk(values, rows, groups, times, stamps, "row")

    def _checked(self, index: int, cells: Any, rows: Any, is_time: bool = False) -> Floats:
        """The cells as floats, with NaN for those that are skipped."""
        if cells.dtype.kind in "biuf":
            with np.errstate(all="ignore"):
                values = cells.astype(float)
        elif cells.dtype.kind == "m" and np.datetime_data(cells.dtype)[0] not in "YM":
            values = cells / np.timedelta64(1, "s")
        elif cells.dtype.kind == "M" and is_time:
            values = (cells.astype("M8[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        elif cells.dtype.kind == "O" and set(map(type, cells)) <= {bool, int, type(None)}:
            values = cells.astype(float)  # with NaN for a null
        else:
            parse = self.picker.moment if is_time else lambda cell: number(cell, ".")
            values = np.array(list(map(parse, _texts(cells))), float)
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            self.picker.invalid(int(rows[bad[0]]), index, _text(cells[bad[0]]), len(bad))
            values[bad] = math.nan
        return values


def _text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return "" if cell is None else str(cell).strip()


def _texts(cells: Any) -> Texts:
    if cells.dtype.kind not in "biuf":
        return np.array(list(map(_text, cells)), object)
    distinct, places = np.unique(cells, return_inverse=True)
    return np.array(list(map(_text, distinct)), object)[places]
