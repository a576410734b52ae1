"""Files and pipes to arrays of observations.

A `Reader` takes a source and a `ColumnRequest`, and yields `Chunk`s. The data go through four
steps, which `file_pass` joins for a text file, and `binary_pass` for any other:

1. Bytes: `sources` reads a file, and `compression` unpacks it. For a file that is still being
   written, `following` goes from one file to the next, as `rotations` finds them.
2. Lines: `lines` decodes the bytes, and cuts them into blocks of whole lines.
3. Tables: `recogniser` finds which of the `formats` the lines are in, and that form cuts them
   into cells. `delimited` holds the grammar that several forms share.
4. Columns: `columns` finds the cells that were asked for, and turns them into numbers. Cells that
   name a row's group stay text, and `labels` finds the rows of each combination of them.

JSON documents and spreadsheets are read whole, by `documents`.
"""

from .chunks import Chunk
from .options import ColumnRequest, ReadError, ReadOptions
from .public import read
from .reader import Reader

__all__ = ["Chunk", "ColumnRequest", "ReadError", "ReadOptions", "Reader", "read"]
