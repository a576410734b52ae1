"""Joins the layers: a source of bytes in, arrays of observations out."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..._types import Floats
from ..options import ReadError, ReadOptions
from ..text import LONGEST_LINE, Block, Source, blocks
from .careful import CarefulReader
from .cells import is_comment
from .fast import read_clean
from .sniff import sniff

_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**17  # wide rows make a sample sooner
_FEWEST_ROWS = 4
_MOST_LINES_ABOVE = 100_000


class Table:
    """Some columns of delimited text. Iterating gives, for each block, an array for each column.

    The arrays of one block differ in length only where `skip_invalid` has left cells out. `warn`
    is told of every row or cell that is left out. Memory does not grow with the file.
    """

    def __init__(
        self,
        source: Source,
        columns: Sequence[str],
        options: ReadOptions,
        warn: Callable[[str], None],
    ) -> None:
        rest = blocks(source, options.encoding)
        head, lines = _sample(rest, options.header or 0)
        self._blocks = chain(head, rest)
        self.dialect = sniff(lines, columns, options, warn)
        self._indices = [self.dialect.find(column) for column in columns]
        self.names = [self.dialect.label(index) for index in self._indices]
        self._careful = CarefulReader(self.dialect, self._indices, options.skip_invalid, warn)

    def __iter__(self) -> Iterator[list[Floats]]:
        _keep_freed_memory()
        block = None
        for block in self._blocks:
            yield self._read(block)
        if block:
            self._careful.finish(block)

    def _read(self, block: Block) -> list[Floats]:
        dialect = self.dialect
        if (above := dialect.first_line - block.line) > 0:
            data = block.data.split(b"\n", above)[-1]
            block = block._replace(data=data, line=dialect.first_line)
        # A header with a number for a name would pass for a clean row when it is repeated.
        plain = block.data and self._careful.idle and not dialect.numbered(self._indices)
        columns = read_clean(block.data, dialect, self._indices) if plain else None
        return self._careful.read(block) if columns is None else columns


def _keep_freed_memory() -> None:
    """Stops glibc from handing back, after every block, the pages that the next one needs.

    Its thresholds rise to the largest allocation freed so far. This one is never touched, so it
    costs nothing, and it saves about a sixth of the time of a long read.
    """
    np.empty(2**24, np.uint8)


def _sample(source: Iterator[Block], header: int) -> tuple[list[Block], list[tuple[int, str]]]:
    """The first blocks, and enough of their lines to show the dialect."""
    head, lines = [], []
    rows = characters = 0
    for block in source:
        head.append(block)
        for line, text in block.lines():
            lines.append((line, text))
            if line > header and text.strip() and not is_comment(text):
                rows, characters = rows + 1, characters + len(text)
            if rows >= _SAMPLE_ROWS or (rows >= _FEWEST_ROWS and characters > _SAMPLE_CHARACTERS):
                return head, lines
        if len(lines) > _MOST_LINES_ABOVE or block.end > 4 * LONGEST_LINE:
            if rows:
                break
            raise ReadError(f"the first {len(lines):,} lines hold no rows")
    return head, lines
