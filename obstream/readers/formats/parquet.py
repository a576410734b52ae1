"""Parquet, through PyArrow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from ..job import ReadJob
from ..options import ReadError, quoted
from .base import BinaryTable


class Parquet(BinaryTable):
    """A Parquet file, with the fields of its structs as columns."""

    magic, description = b"PAR1\x15", "Parquet"  # a header of text may well begin with PAR1

    def __init__(self, file: BinaryIO, job: ReadJob) -> None:
        try:
            self._arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
        except ImportError:
            raise ReadError(
                "the file is Parquet, which needs PyArrow: pip install 'obstream[parquet]'"
            ) from None
        with self._faults():
            # Without these, PyArrow loads whole row groups ahead.
            self._file = parquet.ParquetFile(file, buffer_size=2**16, pre_buffer=False)
            self._paths = list(self._leaves(self._file.schema_arrow))
        self.names = [".".join(path) for path in self._paths]
        self.width = len(self.names)

    def batches(self, indices: Sequence[int], size: int) -> Iterator[list[Any]]:
        tops = list(dict.fromkeys(self._paths[index][0] for index in indices))
        with self._faults():
            for batch in self._file.iter_batches(size, columns=tops, use_threads=False):
                if batch.num_rows:
                    yield [_column(batch, self._paths[index]) for index in indices]

    def _leaves(self, fields: Any) -> Iterator[tuple[str, ...]]:
        for field in fields:
            if self._arrow.types.is_struct(field.type):
                yield from ((field.name, *path) for path in self._leaves(field.type))
            else:
                yield (field.name,)

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except (self._arrow.ArrowException, OSError, ValueError, KeyError) as error:
            raise ReadError(
                f"the Parquet file is damaged or unfinished: {quoted(str(error))}"
            ) from None


def _column(batch: Any, path: tuple[str, ...]) -> Any:
    cells = batch.column(path[0])
    for name in path[1:]:
        cells = cells.flatten()[cells.type.get_field_index(name)]  # keeps the parent's nulls
    if hasattr(cells, "dictionary_decode"):
        cells = cells.dictionary_decode()
    if cells.null_count and str(cells.type).startswith(("int", "uint")):
        # As floats, they would be spelled 1.0 here and 1 in a batch with no null.
        return np.array(cells.to_pylist(), object)
    return cells.to_numpy(zero_copy_only=False)
