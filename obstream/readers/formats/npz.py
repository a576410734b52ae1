"""NumPy's .npz: a zip archive of .npy files. Arrays of one length are the columns of a table."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, cast
from zipfile import ZIP_STORED, ZipFile

import numpy as np

from ..columns.schema import MOST_COLUMNS, folded
from ..documents.archive import LARGEST_UNPACKED, ZIP_MAGIC, open_archive, zip_faults
from ..job import ReadJob
from ..options import NoRowsError, ReadError, quoted
from .base import BinaryTable
from .npy import Npy, read_header

_ARRAYS_LISTED = 20


class Npz(BinaryTable):
    """The arrays of an .npz file that are as long as those asked for."""

    magic, description = ZIP_MAGIC, "a workbook or a zip archive"

    def __init__(self, file: BinaryIO, job: ReadJob) -> None:
        archive = open_archive(file)
        self._columns: list[tuple[Npy, int]] = []
        self._loaded = 0
        names: list[str] = []
        with zip_faults():
            for name in _choose(archive, job):
                array = Npy(self._member(archive, f"{name}.npy"), job)
                inner = array.names or (range(array.width) if array.width > 1 else ())
                names += [f"{name}.{each}" for each in inner] or [name]
                self._columns += [(array, index) for index in range(array.width)]
                if len(names) > MOST_COLUMNS:
                    raise ReadError(f"the arrays have more than {MOST_COLUMNS:,} columns")
        self.names, self.width = names, len(names)

    def _member(self, archive: ZipFile, name: str) -> BinaryIO:
        member, info = cast(BinaryIO, archive.open(name)), archive.getinfo(name)
        if not read_header(member)[2]:
            return member
        # Fortran order is read back and forth, and each step back in an archive starts it again.
        self._loaded += info.file_size
        if self._loaded > LARGEST_UNPACKED:
            packed = "" if info.compress_type == ZIP_STORED else " unpacked"
            raise ReadError(
                f"the arrays in Fortran order are larger than {LARGEST_UNPACKED >> 20} MB{packed};"
                " save them in C order, or as .npy"
            )
        member.seek(0)
        return io.BytesIO(member.read(info.file_size))

    def batches(self, indices: Sequence[int], size: int) -> Iterator[list[Any]]:
        wanted: dict[Npy, list[int]] = {}
        for array, place in (self._columns[index] for index in indices):
            wanted.setdefault(array, []).append(place)
        sources = {array: array.batches(places, size) for array, places in wanted.items()}
        held: dict[tuple[Npy, int], Any] = {}  # an array with wide rows gives shorter batches
        with zip_faults():
            while True:
                for array, places in wanted.items():
                    if not len(held.get((array, places[0]), ())):
                        batch = next(sources[array], [np.empty(0)] * len(places))
                        held |= {(array, p): cells for p, cells in zip(places, batch, strict=True)}
                if not (count := min(map(len, held.values()), default=0)):
                    return
                yield [held[self._columns[index]][:count] for index in indices]
                held = {column: cells[count:] for column, cells in held.items()}


def _choose(archive: ZipFile, job: ReadJob) -> list[str]:
    """The arrays of the table. Single values are settings, and no part of it."""
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if not members:
        raise ReadError(
            "the file is a zip archive, but not an .xlsx or .ods workbook or an .npz file;"
            " unpack it first"
        )
    lengths, unfit = {}, []
    for member in members:
        dtype, shape, _ = read_header(cast(BinaryIO, archive.open(member)))
        if dtype.hasobject or len(shape) > (1 if dtype.names else 2) or 0 in shape:
            unfit.append(member[:-4])
        elif shape:
            lengths[member[:-4]] = shape[0]
    asked = [f"{folded(str(column))}." for column in job.request.mentioned()]
    named = [n for n in [*lengths, *unfit] if any(a.startswith(f"{folded(n)}.") for a in asked)]
    if refused := [name for name in named or ([] if lengths else unfit) if name in unfit]:
        raise ReadError(
            f"the array {quoted(refused[0])} is not rows by columns, or holds Python objects,"
            " and pickles are never loaded"
        )
    sizes = {lengths[name] for name in named or lengths}
    if not sizes:
        raise NoRowsError("the file has no rows: its arrays are single values")
    if len(sizes) > 1:
        listed = [f"{quoted(name)} has {lengths[name]:,}" for name in named or lengths]
        raise ReadError(
            f"the arrays differ in their rows: {', '.join(listed[:_ARRAYS_LISTED])};"
            " give -c arrays of one length"
        )
    chosen = [name for name, length in lengths.items() if length in sizes]
    others = [name for name in [*lengths, *unfit] if name not in chosen]
    if others and not job.request.columns:
        listing = ", ".join(map(quoted, others[:_ARRAYS_LISTED]))
        job.warn(f"left out the arrays that do not fit the table: {listing}")
    return chosen
