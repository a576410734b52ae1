"""`obstream.read`."""

import os
import warnings
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from reprlib import repr as brief
from typing import BinaryIO

import numpy as np

from .._arguments import choice, count
from .._types import Floats
from .options import DATE_ORDERS, THOUSANDS_MARKS, ColumnRequest, ReadError, ReadOptions, quoted
from .reader import Reader


def read(
    path: str | os.PathLike[str] | BinaryIO,
    column: str | int,
    *,
    where: Mapping[str, str | float] | Mapping[int, str | float] | None = None,
    skip_invalid: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    thousands: str | None = None,
    dates: str | None = None,
    sheet: str | int | None = None,
    match: str | None = None,
) -> Iterator[Floats]:
    r"""Yields one column of a file as arrays of floats, in order, in memory that does not grow.

    The form is recognised by content: delimited text, JSON, JSON Lines, .xlsx, .ods, .npy, .npz,
    Parquet, or the output of a program such as OpenMM, GROMACS, PLUMED, LAMMPS, CmdStan, JMeter or
    k6. Text may be compressed with gzip, bzip2, xz or Zstandard. A JSON document or a spreadsheet
    is held whole. Whatever is left out is reported in a `UserWarning`. The arguments from
    `delimiter` to `dates` settle an ambiguous text file.

    Args:
        path: A path, or a binary file object, which is left open.
        column: The column's name, or its position from 1.
        where: Keeps only the rows that have the given value in each given column.
        skip_invalid: Whether to leave out cells that are not finite numbers, and rows that have
            the wrong number of fields.
        delimiter: The character between cells. A space stands for any run of spaces and tabs.
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1251".
        header: The line that names the columns, from 1, or 0 if there is none.
        thousands: The mark between groups of three digits: ",", ".", " " or "'".
        dates: "day-first" or "month-first", for dates such as 01/02/2026.
        sheet: A spreadsheet's sheet, by name or by position from 1.
        match: A regular expression. Each match is a row, and its named groups are the columns.

    Raises:
        ValueError: During the iteration, if the file cannot be read as asked. The message gives
            the line and column of a bad cell.

    Examples:
        >>> import obstream as ob
        >>> from pathlib import Path
        >>> _ = Path("jobs.csv").write_text("queue,wait\nA,1.5\nB,9\nA,2.5\n")
        >>> stream = ob.Stream(ob.Mean())
        >>> for waits in ob.read("jobs.csv", "wait", where={"queue": "A"}):
        ...     stream.update_many(waits)
        >>> stream.n, stream.estimate
        (2, 2.0)
    """
    if not isinstance(path, str | os.PathLike) and not hasattr(path, "read"):
        raise TypeError(f"path must be a path or a binary file object, not {brief(path)}")
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(f"where must map columns to values, not {brief(where)}")
    if delimiter is not None and not (
        isinstance(delimiter, str)
        and len(delimiter) == 1
        and delimiter.isascii()
        and not delimiter.isalnum()
        and delimiter not in '"\r\n\0.+-'
    ):
        raise ValueError(f"delimiter must be one character such as ';', not {brief(delimiter)}")
    if encoding is not None and not isinstance(encoding, str):
        raise TypeError(f"encoding must be a name such as 'cp1251', not {brief(encoding)}")
    if match is not None and not isinstance(match, str):
        raise TypeError(f"match must be a regular expression, as text, not {brief(match)}")
    pairs = [(_column("a key of where", key), _text(value)) for key, value in (where or {}).items()]
    options = ReadOptions(
        encoding=encoding,
        delimiter=delimiter,
        decimal=None if decimal is None else choice("decimal", decimal, (".", ",")),
        header=None if header is None else count("header", header, 0),
        skip_invalid=skip_invalid,
        thousands=None if thousands is None else choice("thousands", thousands, THOUSANDS_MARKS),
        dates=None if dates is None else choice("dates", dates, DATE_ORDERS),
        sheet=None if sheet is None else str(_column("sheet", sheet)),
        match=match,
    )
    return _arrays(path, ColumnRequest([_column("column", column)], pairs), options)


def _column(name: str, value: object) -> str | int:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a name or a position from 1, not {brief(value)}")
    return count(name, value)


def _text(value: object) -> str:
    if not isinstance(value, str | Real | np.bool_):
        raise TypeError(f"a value of where must be text or a number, not {brief(value)}")
    return str(value)


def _arrays(
    path: str | os.PathLike[str] | BinaryIO, request: ColumnRequest, options: ReadOptions
) -> Iterator[Floats]:
    prefix = f"{os.fspath(path)}: " if isinstance(path, str | os.PathLike) else ""
    messages: list[str] = []

    def tell() -> None:  # from here, the warning can point at the caller's loop
        while messages:
            warnings.warn(prefix + messages.pop(0), stacklevel=3)

    try:
        with Reader(path, request, options, messages.append) as reader:
            for chunk in reader:
                if len(reader.names) > 1:
                    raise ReadError(
                        f"{quoted(str(request.columns[0]))} fits {len(reader.names):,} columns,"
                        f" such as {quoted(reader.names[0])} and {quoted(reader.names[1])};"
                        " read yields one, so give its name"
                    )
                tell()
                if len(chunk.values[0]):
                    yield chunk.values[0]
    except ReadError as error:
        raise type(error)(f"{prefix}{error}", error.line, error.column) from None
    except GeneratorExit:
        tell()
        raise
    tell()
