"""Reads the rows of delimited text, sending as few as it can through the careful reader."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import ClassVar, Self

import numpy as np

from ..chunks import Chunk
from ..layout import Layout
from ..picker import Job, Picker
from ..scalars import is_missing, is_number
from ..tables import Lines, State
from ..text import Block, decode
from .careful import CarefulReader
from .cells import SPACES, is_comment, split, trimmed
from .dialect import Dialect
from .fast import read_clean

_PARTS = 8
_SMALLEST_PART = 2048
_STARTS_AN_ASIDE = np.isin(np.arange(256), list(b"\n#%@"))


class Delimited:
    form: ClassVar[str] = "delimited"

    def __init__(self, dialect: Dialect, layout: Layout, job: Job) -> None:
        self.picker = Picker(layout, job, dialect.decimal)
        self._careful = CarefulReader(dialect, self.picker)
        self._dialect = dialect
        self._described = {"dialect": asdict(dialect), "layout": asdict(layout)}
        # A header with a number for a name would pass for a clean row when it is repeated.
        self._numbered = all(map(is_number, self.picker.names)) and bool(layout.names)

    def state(self) -> State:
        return self._described | self._careful.state()

    @classmethod
    def restore(cls, state: State, job: Job) -> Self:
        table = cls(Dialect(**state["dialect"]), Layout(**state["layout"]), job)
        table._careful.restore(state)
        return table

    @property
    def is_spaced(self) -> bool:
        """Whether spaces part the cells, as they do the words of any text."""
        return self._dialect.delimiter == SPACES

    def is_row(self, text: str) -> bool:
        cells, width = split(text, self._dialect.delimiter) or [], self.picker.layout.width
        return (
            not is_comment(text)
            and len(trimmed(cells)) <= width <= len(cells)
            and any(value is not None for value in self.picker.numbers(cells))
        )

    def has_gap(self, rows: list[str]) -> bool:
        """Whether a named column has no value in any of these rows."""
        columns = zip(*(split(text, self._dialect.delimiter) or [] for text in rows), strict=False)
        named = zip(self.picker.layout.names, columns, strict=False)
        return any(name and all(map(is_missing, cells)) for name, cells in named)

    def carries_on(self, lines: Lines) -> bool:
        if not self.is_row(next((text for _, text in lines if text.strip()), "")):
            return False
        self._dialect = replace(self._dialect, first_line=1)
        self._described = self._described | {"dialect": asdict(self._dialect)}
        return True

    def read(self, block: Block) -> Iterator[Chunk]:
        if (above := self._dialect.first_line - block.line) > 0:
            data = block.data.split(b"\n", above)[-1]
            block = block._replace(
                data=data, line=self._dialect.first_line, count=block.count - above
            )
        if block.data:
            yield from self._rows(block)

    def finish(self) -> None:
        self._careful.finish()

    def _rows(self, block: Block) -> Iterator[Chunk]:
        if (chunk := self._all_at_once(block)) is not None:
            yield chunk
        elif len(block.data) > _SMALLEST_PART and block.count > _PARTS and not self._numbered:
            for part in block.parts(_PARTS):
                yield from self._rows(part)
        else:
            self._careful.read(list(block.lines()), block.ended)
            yield self.picker.take()

    def _all_at_once(self, block: Block) -> Chunk | None:
        if not self._careful.idle or self._numbered or not block.ended:
            return None
        lines = np.arange(block.line, block.line + block.count)
        chunk = read_clean(block.data, lines, self._dialect, self.picker)
        if chunk is not None or b'"' in block.data:
            return chunk
        # Blank lines and comments are taken out, and the rest is tried again.
        text = np.frombuffer(b"\n" + block.data, np.uint8)
        edges = np.flatnonzero(text == ord("\n"))  # where each line starts in the block
        places = np.flatnonzero(_STARTS_AN_ASIDE[text[edges[:-1] + 1]])
        if not 0 < len(places) < block.count:
            return None
        starts, ends = edges[places].tolist(), edges[places + 1].tolist()
        asides: dict[bytes, int] = {}
        for start, end, line in zip(starts, ends, lines[places].tolist(), strict=True):
            asides.setdefault(block.data[start : end - 1], line)
        if not all(self._careful.passes_over(line, decode(each)) for each, line in asides.items()):
            return None
        between = zip([0, *ends], [*starts, len(block.data)], strict=True)
        rest = b"".join([block.data[start:end] for start, end in between])
        return read_clean(rest, np.delete(lines, places), self._dialect, self.picker)
