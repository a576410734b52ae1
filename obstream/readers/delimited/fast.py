"""Reads a block of clean rows all at once, and declines any other block."""

import re
from collections.abc import Sequence

import numpy as np

from ..._types import Counts
from ..chunks import Chunk
from ..decimals import Bytes, padded, parse
from ..layout import folded
from ..picker import Picker
from ..text import decode
from .cells import COMMENT_MARKS, SPACES, TOTAL_LABELS
from .dialect import Dialect

_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
_MAY_START_A_COMMENT = np.zeros(256, bool)
_MAY_START_A_COMMENT[[ord(mark[0]) for mark in COMMENT_MARKS]] = True
_END_COMMENT = re.compile(rb"[0-9][ \t]++# ")
_MOST_PADDING = 64

Spans = list[tuple[Counts, Counts]]


def read_clean(data: bytes, lines: Counts, dialect: Dialect, picker: Picker) -> Chunk | None:
    """What the careful reader would give, or None if these lines need that reader."""
    text, width = padded(data), picker.layout.width
    wanted = sorted({0, *picker.needed})
    if dialect.delimiter == SPACES:
        found = None if b'"' in data or not data.isascii() else _words(text, width, wanted)
    else:
        found = _fields(text, data, dialect.delimiter, width, wanted)
    if found is None or (b"#" in data and _END_COMMENT.search(data)):
        return None
    if _may_not_all_be_rows(text, found[0][0], dialect):
        return None
    spans = dict(zip(wanted, found, strict=True))
    origin = len(text) - len(data)

    def texts(index: int, rows: slice = slice(None)) -> list[str]:
        starts, ends = ((edges[rows] - origin).tolist() for edges in spans[index])
        cells = [data[start:end] for start, end in zip(starts, ends, strict=True)]
        decoded = {cell: decode(cell).strip() for cell in set(cells)}
        return [decoded[cell] for cell in cells]

    for condition in picker.conditions:
        cells = texts(condition.index)
        if picker.layout.names and folded(picker.layout.names[condition.index]) in map(
            folded, set(cells)
        ):
            return None  # a header, whose columns may have moved
        kept = np.flatnonzero(list(map(condition.holds, cells)))
        if not len(kept):
            return picker.take()
        spans = {index: (starts[kept], ends[kept]) for index, (starts, ends) in spans.items()}
        lines = lines[kept]
    values = []
    for index in picker.indices:
        if (column := parse(text, *spans[index], dialect.decimal)) is None:
            return None
        values.append(column)
    times = None
    if picker.time is not None:
        times = parse(text, *spans[picker.time], dialect.decimal)
        if times is None:
            times = np.array(list(map(picker.moment, texts(picker.time))))
        if np.isnan(times).any():
            return None
    groups = None if picker.by is None else np.array(texts(picker.by), object)
    clock = picker.stamp
    stamps = None if clock is None else lambda row: texts(clock, slice(row, row + 1 or None))[0]
    return Chunk(values, lines, groups, times, stamps)


def _may_not_all_be_rows(text: Bytes, starts: Counts, dialect: Dialect) -> bool:
    """Whether any of these first cells begins like a comment, or like the label of a total."""
    first = text[starts]
    if first.min() >= ord("0") and first.max() <= ord("9"):
        return False
    if _MAY_START_A_COMMENT.take(first).any():
        return True
    for label in () if dialect.keeps_totals else TOTAL_LABELS:
        places = starts[first | 0x20 == ord(label[0])]
        for letter in label[1:].encode():
            places = places[text[places + 1] | 0x20 == letter] + 1
        if (text[places + 1] < ord("A")).any() or (
            text[places + 1] == ord(dialect.delimiter)
        ).any():
            return True
    return False


def _words(text: Bytes, width: int, indices: Sequence[int]) -> Spans | None:
    """Where the cells start and end, if runs of spaces part them."""
    newlines = np.flatnonzero(text == _NEWLINE)
    blank = (text == _SPACE) | (text == _TAB) | (text == 0)
    blank[newlines] = True
    if ((text < _SPACE) & ~blank).any():  # some control characters count as spaces
        return None
    edges = np.flatnonzero(blank[1:] != blank[:-1]) + 1
    if len(edges) != 2 * width * len(newlines):
        return None
    rows = edges.reshape(-1, 2 * width)
    if (rows[:, -1] > newlines).any() or (rows[1:, 0] < newlines[:-1]).any():
        return None
    return [(rows[:, 2 * index], rows[:, 2 * index + 1]) for index in indices]


def _fields(
    text: Bytes, data: bytes, delimiter: str, named: int, indices: Sequence[int]
) -> Spans | None:
    """Where the cells start and end, if one character parts them."""
    newlines = text == _NEWLINE
    count = np.count_nonzero(newlines)
    marks = newlines | (text == ord(delimiter))
    ends, origin = np.flatnonzero(marks), len(text) - len(data)
    if has_quotes := b'"' in data:
        quotes = np.flatnonzero(text == _QUOTE)
        marks[quotes] = marks[origin - 1] = True
        if len(quotes) % 2 or not (marks[quotes[::2] - 1].all() and marks[quotes[1::2] + 1].all()):
            return None
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    width, uneven = divmod(len(ends), int(count))
    if uneven or width < named:
        return None
    rows = ends.reshape(-1, width)
    if not newlines[rows[:, -1]].all() or (np.diff(rows[:, named - 1 :]) != 1).any():
        return None
    spans = []
    for index in indices:
        starts = rows[:, index - 1] + 1 if index else np.append(origin, rows[:-1, -1] + 1)
        stops = np.ascontiguousarray(rows[:, index])
        if has_quotes:
            wrapped = text[starts] == _QUOTE
            starts, stops = starts + wrapped, stops - wrapped
        if b" " in data or b"\t" in data:
            for _ in range(_MOST_PADDING):
                first = text[starts]
                padding = ((first == _SPACE) | (first == _TAB)) & (starts < stops)
                if not padding.any():
                    break
                starts += padding
            else:
                return None
        spans.append((starts, stops))
    return spans
