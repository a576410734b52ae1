"""Reads a block of clean rows all at once, and declines any other block."""

import re
from collections.abc import Sequence

import numpy as np

from ..._native import loops
from ..._native.twin.decimals import Bytes
from ..._types import Counts, Floats
from ..chunks import Chunk
from ..columns.selector import ColumnSelector
from ..lines import COMMENT_MARKS, decode
from .cells import SPACES, TOTAL_LABELS
from .dialect import Dialect

_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
_MAY_START_A_COMMENT = np.zeros(256, bool)
_MAY_START_A_COMMENT[[ord(mark[0]) for mark in COMMENT_MARKS]] = True
_END_COMMENT = re.compile(rb"[0-9][ \t]++# ")
_MOST_PADDING = 64  # each space before a cell costs a pass, so more are left to `RowReader`
# By decimal mark. A question mark makes `float` refuse what it would otherwise take.
_SPELLINGS = {".": bytes.maketrans(b"dD_", b"ee?"), ",": bytes.maketrans(b"dD_,.", b"ee?.?")}

Spans = list[tuple[Counts, Counts]]


def read_clean(
    data: bytes, lines: Counts, dialect: Dialect, selector: ColumnSelector
) -> Chunk | None:
    """What `RowReader` would give, or None if these lines need it."""
    text, width = np.frombuffer(data, np.uint8), selector.schema.width
    wanted = sorted({0, *selector.needed})
    if dialect.delimiter == SPACES:
        found = None if b'"' in data or not data.isascii() else _words(text, width, wanted)
    else:
        found = _fields(text, data, dialect.delimiter, len(lines), width, wanted)
    if found is None or (b"#" in data and _END_COMMENT.search(data)):
        return None
    if _may_not_all_be_rows(text, found[0][0], dialect):
        return None
    spans = dict(zip(wanted, found, strict=True))

    def stamp(row: int) -> str:
        starts, ends = spans[selector.stamp or 0]
        return decode(text[starts[row] : ends[row]].tobytes()).strip()

    # Even rows that are not wanted must hold numbers, or one may be a header with other columns.
    values = []
    for index in selector.indices:
        if (column := numbers(text, *spans[index], dialect.decimal)) is None:
            return None
        values.append(column)
    for row_filter in selector.filters:
        cells, codes = _distinct(text, *spans[row_filter.index])
        kept = np.flatnonzero(np.array(list(map(row_filter.holds, cells)))[codes])
        if not len(kept):
            return selector.take()
        spans = {index: (starts[kept], ends[kept]) for index, (starts, ends) in spans.items()}
        lines, values = lines[kept], [column[kept] for column in values]
    times = None
    if selector.time is not None:
        times = numbers(text, *spans[selector.time], dialect.decimal)
        if times is None:
            cells, codes = _distinct(text, *spans[selector.time])
            times = np.array(list(map(selector.time_of, cells)))[codes]
        if np.isnan(times).any():
            return None
    groups = None
    if selector.by is not None:
        cells, codes = _distinct(text, *spans[selector.by])
        groups = np.array(cells, object)[codes]
    return Chunk(values, lines, groups, times, None if selector.stamp is None else stamp)


def numbers(text: Bytes, starts: Counts, ends: Counts, decimal: str) -> Floats | None:
    """The cells in these spans, each rounded as by `float`; None unless all are finite numbers."""
    values = loops.decimals(text, starts, ends, ord(decimal))
    if len(rest := np.flatnonzero(np.isnan(values))):  # the loop leaves hard cases to its caller
        data, spelling = text.data, _SPELLINGS[decimal]
        spans = zip(starts[rest].tolist(), ends[rest].tolist(), strict=True)
        try:
            values[rest] = [float(bytes(data[a:b]).translate(spelling)) for a, b in spans]
        except ValueError:
            return None
        if not np.isfinite(values[rest]).all():
            return None
    return values


def _distinct(text: Bytes, starts: Counts, ends: Counts) -> tuple[list[str], Counts]:
    """The different cells in order of appearance, and which of them each row has."""
    data = text.tobytes()
    cells = [data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    found = np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
    return [decode(cell).strip() for cell in codes], found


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
    blank = (text == _SPACE) | (text == _TAB)
    blank[newlines] = True
    if ((text < _SPACE) & ~blank).any():  # some control characters count as spaces
        return None
    edges = np.flatnonzero(np.diff(blank, prepend=True))
    if len(edges) != 2 * width * len(newlines):
        return None
    rows = edges.reshape(-1, 2 * width)
    if (rows[:, -1] > newlines).any() or (rows[1:, 0] < newlines[:-1]).any():
        return None
    return [(rows[:, 2 * index], rows[:, 2 * index + 1]) for index in indices]


def _quoted_cell_ends(text: Bytes, delimiter: str, count: int) -> Counts | None:
    """By row, if quotes stand only round whole cells, and hold no line break."""
    newlines = text == _NEWLINE
    marks = newlines | (text == ord(delimiter))
    ends, quotes = np.flatnonzero(marks), np.flatnonzero(text == _QUOTE)
    marks[quotes] = True
    # For a quote that opens the text, the byte before is the last, which is a line feed.
    if len(quotes) % 2 or not (marks[quotes[::2] - 1].all() and marks[quotes[1::2] + 1].all()):
        return None
    ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    if len(ends) % count:
        return None
    rows = ends.reshape(count, -1)
    return rows if newlines[rows[:, -1]].all() else None


def _fields(
    text: Bytes, data: bytes, delimiter: str, count: int, width: int, indices: Sequence[int]
) -> Spans | None:
    """Where the cells start and end, if one character parts them."""
    if has_quotes := b'"' in data:
        rows = _quoted_cell_ends(text, delimiter, count)
    else:
        cells = data.count(delimiter.encode(), 0, data.index(b"\n")) + 1
        rows = loops.cell_ends(text, ord(delimiter), count, cells)
    if rows is None or rows.shape[1] < width or (np.diff(rows[:, width - 1 :]) != 1).any():
        return None
    has_padding = b" " in data or b"\t" in data
    spans = []
    for index in indices:
        starts = rows[:, index - 1] + 1 if index else np.append(0, rows[:-1, -1] + 1)
        stops = rows[:, index]
        if has_quotes:
            wrapped = text[starts] == _QUOTE
            starts, stops = starts + wrapped, stops - wrapped
        if has_padding:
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
