"""Files and pipes to arrays of observations.

A `Reader` takes a source and a `Selection`, and yields `Chunk`s; their docstrings say the rest.
Beneath it, `sources` gives bytes, `text` cuts them into lines, `forms` recognises what they hold,
and each form's table hands its cells to a `picker`.
"""

from .chunks import Chunk
from .options import ReadError, ReadOptions, Selection
from .reader import Reader


class Table:
    def __init__(self, source, columns, options, warn):  # type: ignore[no-untyped-def]
        self._reader = Reader(source, Selection(tuple(columns)), options, warn)
        self._chunks = iter(self._reader)
        self._first = next(self._chunks)
        self.names = self._reader.names

    def __iter__(self):  # type: ignore[no-untyped-def]
        yield self._first.values
        yield from (chunk.values for chunk in self._chunks)


__all__ = ["Chunk", "ReadError", "ReadOptions", "Reader", "Selection"]
