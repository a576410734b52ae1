"""NumPy's .npy: a header that is a Python literal, and then the array's bytes."""

import ast
import io
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from ..columns.schema import MOST_COLUMNS
from ..job import ReadJob
from ..options import ReadError
from .base import BinaryTable

_LONGEST_HEADER = 2**18  # room for MOST_COLUMNS named fields, and no more to parse
_BATCH_BYTES = 2**22  # whole rows are read, however few of their columns are wanted
_LONGEST_ROW = 2**24  # as for a line of text, since one row must fit in memory


class Npy(BinaryTable):
    """A NumPy array, read in pieces, as mapped pages would count against the process's memory."""

    magic, description = b"\x93NUMPY", "a NumPy array"

    def __init__(self, file: BinaryIO, job: ReadJob) -> None:
        self._file = file
        self._dtype, shape, fortran = read_header(file)
        self._origin = file.tell()
        if self._dtype.hasobject:
            raise ReadError("the array holds Python objects, and pickles are never loaded")
        if len(shape) > (1 if self._dtype.names else 2):
            raise ReadError(f"the array has the shape {shape}; save it as rows by columns")
        self._rows, self._across = (*shape, 1, 1)[:2]
        self._paths = list(islice(_fields(self._dtype), MOST_COLUMNS + 1))
        self.names = [".".join(map(str, path)) for path in self._paths if path]
        self.width = len(self._paths) * self._across
        self._row_bytes = self._dtype.itemsize * self._across
        if self.width > MOST_COLUMNS or self._row_bytes > _LONGEST_ROW:
            raise ReadError(
                f"the array's rows are wider than {MOST_COLUMNS:,} columns or"
                f" {_LONGEST_ROW >> 20} MB; each observation should be a row"
            )
        if not self._row_bytes:
            raise ReadError("the array has no columns")
        self._by_column = fortran and self._across > 1
        present = (file.seek(0, io.SEEK_END) - self._origin) // self._row_bytes
        if present < self._rows:
            if self._by_column:
                raise ReadError("the file is cut short, and in Fortran order no row is then whole")
            job.warn(f"the file is cut short: it has {present:,} of its {self._rows:,} rows")
            self._rows = present
        elif present > self._rows:
            job.warn(
                f"left out what follows the array's {self._rows:,} rows; was it saved to twice?"
            )

    def batches(self, indices: Sequence[int], size: int) -> Iterator[list[Any]]:
        for batch in self._batches(indices, size):
            yield [_valid_text(cells) if cells.dtype.kind == "U" else cells for cells in batch]

    def _batches(self, indices: Sequence[int], size: int) -> Iterator[list[Any]]:
        size = max(1, min(size, _BATCH_BYTES // self._row_bytes))
        for start in range(0, self._rows, size):
            count = min(size, self._rows - start)
            if self._by_column:
                yield [self._items(index * self._rows + start, count) for index in indices]
                continue
            items = self._items(start * self._across, count * self._across)
            if self.names:
                yield [_field(items, self._paths[index]) for index in indices]
            else:
                yield [items[index :: self._across] for index in indices]

    def _items(self, start: int, count: int) -> Any:
        self._file.seek(self._origin + start * self._dtype.itemsize)
        data = self._file.read(count * self._dtype.itemsize)
        if len(data) < count * self._dtype.itemsize:
            raise ReadError("the file shrank while it was being read")
        return np.frombuffer(data, self._dtype)


def read_header(file: BinaryIO) -> tuple[np.dtype[Any], tuple[int, ...], bool]:
    """The type of an item, the shape, and whether the order is Fortran's."""
    file.seek(6)
    major = int.from_bytes(file.read(2)[:1])
    length = int.from_bytes(file.read(2 if major == 1 else 4), "little")
    if major not in (1, 2, 3) or length > _LONGEST_HEADER:
        raise ReadError("the .npy header is damaged, too long, or of a version after 3")
    try:
        with warnings.catch_warnings(action="ignore"):
            fields = ast.literal_eval(file.read(length).decode("utf-8" if major == 3 else "latin1"))
            dtype, shape = np.lib.format.descr_to_dtype(fields["descr"]), tuple(fields["shape"])
        if not dtype.shape and all(type(size) is int and size >= 0 for size in shape):
            return dtype, shape, bool(fields["fortran_order"])
    except (ValueError, TypeError, LookupError, SyntaxError, RecursionError, MemoryError):
        pass
    raise ReadError("the .npy header is damaged")


def _fields(dtype: np.dtype[Any]) -> Iterator[tuple[str | int, ...]]:
    """The path to each single value in an item."""
    if dtype.names:
        for name in dtype.names:
            yield from ((name, *path) for path in _fields(dtype[name]))
    elif dtype.shape:
        inner = np.dtype((dtype.base, dtype.shape[1:]))
        for index in range(min(dtype.shape[0], MOST_COLUMNS + 1) if dtype.itemsize else 0):
            yield from ((index, *path) for path in _fields(inner))
    else:
        yield ()


def _valid_text(cells: Any) -> Any:
    """NumPy trusts that each four bytes of text are a character."""
    try:
        cells.astype(cells.dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
    except UnicodeDecodeError:
        raise ReadError("the array's text is damaged") from None
    return cells


def _field(items: Any, path: tuple[str | int, ...]) -> Any:
    for key in path:
        items = items[key] if isinstance(key, str) else items[:, key]
    return items
