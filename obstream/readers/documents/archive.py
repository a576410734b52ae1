"""Zip files, which hold both spreadsheets and NumPy's .npz."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ..options import ReadError, quoted

ZIP_MAGIC = b"PK\x03\x04"
LARGEST_UNPACKED = 256 * 2**20
"""Bytes. A full sheet of a million rows and five columns comes to about 200 MB."""


@contextmanager
def zip_faults() -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except (
        BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,  # a password, or a feature that zipfile lacks
        ValueError,
    ) as error:
        raise ReadError(
            f"the workbook or zip archive is damaged or unfinished: {quoted(str(error))}"
        ) from None


def open_archive(file: BinaryIO) -> ZipFile:
    """It holds nothing that needs closing, as the file is the caller's."""
    with zip_faults():
        archive = ZipFile(file)
    # zipfile would unpack the other kinds with no bound on their size.
    if any(each.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for each in archive.infolist()):
        raise ReadError("the zip archive is not compressed as a workbook or an .npz file is")
    return archive
