"""Reads a block of clean rows all at once, and declines any other block."""

import re
from collections.abc import Sequence

import numpy as np

from ..._native import loops
from ..._native.twin.decimals import Bytes
from ..._types import Counts, Floats
from ..chunks import Chunk
from ..columns.notation import CellReader
from ..columns.selector import ColumnSelector
from ..labels import label_column, label_table
from ..lines import COMMENT_MARKS, decode
from .cells import SPACES
from .dialect import Dialect
from .fit import RowFit
from .totals import AGGREGATED, label_of, labels

_NEWLINE, _QUOTE, _SPACE, _TAB, _PLUS, _NINE = b'\n" \t+9'
_IS_A_FIGURE = np.isin(np.arange(256), range(_PLUS, _NINE + 1))
_MAY_START_A_COMMENT = np.zeros(256, bool)
_MAY_START_A_COMMENT[[ord(mark[0]) for mark in COMMENT_MARKS]] = True
_END_COMMENT = re.compile(rb"[0-9][ \t]++# ")
_MOST_PADDING = 64  # each space before a cell costs a pass, so more are left to `RowReader`
# By decimal mark. A question mark makes `float` refuse what it would otherwise take.
_SPELLINGS = {".": bytes.maketrans(b"dD_", b"ee?"), ",": bytes.maketrans(b"dD_,.", b"ee?.?")}

Spans = list[tuple[Counts, Counts]]


def read_clean(
    data: bytes, lines: Counts, dialect: Dialect, selector: ColumnSelector, fit: RowFit
) -> Chunk | None:
    """What `RowReader` would give, or None if these lines need it."""
    text, width = np.frombuffer(data, np.uint8), selector.schema.width
    if dialect.joins_units:
        return None
    # A block of nothing but figures has no stray line, and no label.
    parting = b" \t" if dialect.delimiter == SPACES else dialect.delimiter.encode()
    has_text = not loops.only_figures(text, parting[0], parting[-1])
    looked_at = (0, *fit.checked, *dialect.label_columns) if has_text else ()
    wanted = sorted({*selector.needed, *selector.watched, *looked_at})
    if dialect.delimiter == SPACES:
        found = None if b'"' in data or not data.isascii() else _words(text, width, wanted)
    else:
        found = _fields(text, data, dialect.delimiter, len(lines), width, wanted, has_text)
    if found is None or (has_text and b"#" in data and _END_COMMENT.search(data)):
        return None
    spans = dict(zip(wanted, found, strict=True))
    if has_text and _MAY_START_A_COMMENT.take(text[spans[0][0]]).any():
        return None
    if has_text and (_has_totals(text, spans, dialect, fit) or _has_strays(text, spans, fit)):
        return None

    def stamp(row: int) -> str:
        starts, ends = spans[selector.stamp or 0]
        return selector.stamp_of(decode(text[starts[row] : ends[row]].tobytes()).strip())

    # Even rows that are not wanted must hold numbers, or one may be a header with other columns.
    values = []
    for index, reader in zip(selector.indices, selector.readers, strict=True):
        if (column := _values(text, *spans[index], reader)) is None:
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
        if selector.times_are_numbers:
            times = numbers(text, *spans[selector.time], dialect.decimal)
        if times is None:
            cells, codes = _distinct(text, *spans[selector.time])
            times = np.array(list(map(selector.time_of, cells)))[codes]
        if np.isnan(times).any():
            return None
    row_labels = []
    for index in selector.label_indices:
        cells, codes = _distinct(text, *spans[index])
        # `RowReader` undoes doubled quotes. A lone label keeps them, as its checkpoints spell it.
        if len(selector.label_indices) > 1 and any('"' in cell for cell in cells):
            return None
        row_labels.append(label_column(cells)[codes])
    for index, beside in selector.unit_columns.items():
        cells, codes = _distinct(text, *spans[beside])
        met = dict.fromkeys(zip(codes.tolist(), *row_labels, strict=True))
        if not all(selector.keeps_unit(index, tuple(own), cells[code]) for code, *own in met):
            return None
    for index in sorted(selector.watched):
        starts, ends = spans[index]
        for cell in _distinct(text, starts[starts < ends], ends[starts < ends])[0]:
            selector.notice(index, cell)
    table = label_table(row_labels)
    return Chunk(values, lines, table, times, None if selector.stamp is None else stamp)


def _values(text: Bytes, starts: Counts, ends: Counts, reader: CellReader) -> Floats | None:
    if reader.takes_plain_numbers:
        return numbers(text, starts, ends, reader.decimal)
    if reader.unit is None:
        return None
    cells, codes = _distinct(text, starts, ends)
    values = np.array(list(map(reader.value, cells)), float)
    return values[codes] if np.isfinite(values).all() else None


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
    data = text.tobytes() if len(starts) else b""
    cells = [data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    found = np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
    return [decode(cell).strip() for cell in codes], found


def _has_strays(text: Bytes, spans: dict[int, tuple[Counts, Counts]], fit: RowFit) -> bool:
    for index in fit.checked:
        starts, ends = spans[index]
        if fit.holds_dates(index):
            plain = _IS_A_FIGURE.take(text[starts])
        elif index:
            plain = _IS_A_FIGURE.take(text[starts]) & _IS_A_FIGURE.take(text[ends - 1])
        else:
            plain = ~np.isnan(loops.decimals(text, starts, ends, ord(".")))
        cells = _distinct(text, starts[~plain], ends[~plain])[0]
        if any(fit.is_foreign(index, cell) for cell in cells):
            return True
    return False


def _has_totals(
    text: Bytes, spans: dict[int, tuple[Counts, Counts]], dialect: Dialect, fit: RowFit
) -> bool:
    """Whether any row is to be left out or refused for its label."""
    if (index := dialect.only_totals) is not None:
        cells = [] if fit.parts_by(index) else _distinct(text, *spans[index])[0]
        return any(label_of(cell) != AGGREGATED for cell in cells)
    for index in dialect.label_columns:
        (starts, ends), known = spans[index], labels(index, dialect.totals_add_up)
        if (first := text[starts]).max() <= _NINE:
            continue
        pairs = (first | 0x20).astype(np.uint16) << 8 | text.take(starts + 1, mode="clip") | 0x20
        alike = np.isin(pairs, [ord(label[0]) << 8 | ord(label[1]) for label in known])
        cells = _distinct(text, starts[alike], ends[alike])[0]
        if any(label_of(cell) in known and not fit.keeps(index, cell) for cell in cells):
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
    text: Bytes,
    data: bytes,
    delimiter: str,
    count: int,
    width: int,
    indices: Sequence[int],
    has_text: bool,
) -> Spans | None:
    """Where the cells start and end, if one character parts them."""
    if has_quotes := has_text and b'"' in data:
        rows = _quoted_cell_ends(text, delimiter, count)
    else:
        cells = data.count(delimiter.encode(), 0, data.index(b"\n")) + 1
        rows = loops.cell_ends(text, ord(delimiter), count, cells)
    if rows is None or rows.shape[1] < width or (np.diff(rows[:, width - 1 :]) != 1).any():
        return None
    has_padding = has_text and (b" " in data or b"\t" in data)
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
