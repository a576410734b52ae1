"""JSON Lines: an object on each line, whose nested fields are named by dotted paths."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import compress, islice
from typing import Any, Self

import numpy as np

from ..._types import Counts, Floats
from ..chunks import Chunk
from ..columns.schema import MOST_COLUMNS, Schema, infer_schema
from ..columns.selector import ColumnSelector
from ..documents.json_records import Path, cell_at, numbers_at, parse_lines, texts_at
from ..documents.json_text import DECODER, DEEPEST, cell_text, is_part_of_a_document
from ..job import ReadJob
from ..labels import label_column, label_table
from ..lines import LineBlock, Lines, has_content
from ..options import NoRowsError, ReadError, State, quoted
from .base import SAMPLE_ROWS, FirstLines, TextTable

_PARTS, _FEWEST_LINES = 8, 64  # a block that is not clean is cut up, until its parts are so short


def holds_json_lines(first: FirstLines) -> bool:
    if first.job.options.says_delimited:
        return False
    texts = [text.lstrip() for _, text in first.lines if has_content(text)]
    later = texts[len(texts) // 2 :]
    if is_part_of_a_document([text.rstrip() for text in texts]):
        raise ReadError(
            "the file is neither JSON Lines, with an object on each line, nor one JSON document"
            " that is complete and stands alone; `jq -c` puts each value on a line"
        )
    return bool(later) and 2 * sum(text.startswith("{") for text in later) >= len(later)


def records(lines: Lines) -> Iterator[dict[str, Any]]:
    """The objects that are rows."""
    objects = (_object(text) for _, text in lines)
    return (each for each in objects if each is not None and not _declares_a_metric(each))


def find_fields(lines: Lines) -> tuple[list[Path], Schema, list[dict[Path, str]]]:
    """The path of each field, their schema, and the cells of each row by path."""
    rows = [dict(islice(_leaves(record, ()), MOST_COLUMNS)) for record in records(lines)]
    if not rows:
        damaged = any(has_content(text) and _object(text) is None for _, text in lines)
        kind = ReadError if damaged else NoRowsError
        raise kind("the file has no rows: no line holds a whole JSON object of data")
    paths = list(islice(dict.fromkeys(path for row in rows for path in row), MOST_COLUMNS))
    names = [cell_text(".".join(map(str, path))) for path in paths]
    cells = [[row.get(path, "") for path in paths] for row in rows[:SAMPLE_ROWS]]
    return paths, infer_schema(names, len(names), cells, nested=True), rows


class JsonLines(TextTable):
    """A table with a JSON object for each row."""

    form = "json"
    selector: ColumnSelector

    def __init__(
        self, paths: Sequence[Path], schema: Schema, first_line: int, job: ReadJob
    ) -> None:
        super().__init__(job)
        self.selector = ColumnSelector(schema, job)
        self._paths, self._first_line = paths, first_line
        self._described = {"paths": paths, "layout": asdict(schema)}
        # A broken line is a fault only once another line follows it.
        self._broken: tuple[int, str] | None = None

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        if not holds_json_lines(first):
            return None
        paths, schema, rows = find_fields(first.lines)
        measured = [i for i in schema.measured if all(paths[i] in row for row in rows)]
        table = cls.begin(paths, replace(schema, measured=measured or schema.measured), first)
        partial = [schema.names[i] for i in schema.measured if measured and i not in measured]
        if partial and not first.job.request.columns:
            more = f" and {len(partial) - 1:,} more" if len(partial) > 1 else ""
            first.job.warn(
                f"left out the field {quoted(partial[0])}{more}, which some rows lack;"
                " give -c and --skip-invalid to read such a field"
            )
        return table

    @classmethod
    def begin(cls, paths: Sequence[Path], schema: Schema, first: FirstLines) -> Self:
        """The table that starts at the first object, with a warning if text is above it."""
        start = next(line for line, text in first.lines if text.lstrip().startswith("{"))
        table = cls(paths, schema, start, first.job)
        if above := [text for line, text in first.lines if line < start and has_content(text)]:
            first.job.warn(f"left out the text above line {start}, starting {quoted(above[0])}")
        return table

    def state(self) -> State:
        return self._described | {"first_line": self._first_line, "broken": self._broken}

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        table = cls(state["paths"], Schema(**state["layout"]), int(state["first_line"]), job)
        table._broken = state["broken"]
        return table

    def continues_in(self, lines: Lines) -> bool:
        if _object(next((text for _, text in lines if text.strip()), "")) is None:
            return False
        self._first_line = 1
        return True

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        ready = not self._broken and block.line >= self._first_line
        if ready and (rows := parse_lines(block.data)):
            lines = np.arange(block.line, block.line + len(rows))
            if b"Metric" in block.data:
                rows, lines = _only(rows, lines, [not _declares_a_metric(row) for row in rows])
            if (chunk := self._all_at_once(rows, lines)) is None:
                for line, row in zip(lines.tolist(), rows, strict=True):
                    self._add(line, row)
                chunk = self.selector.take()
            yield chunk
        elif block.count > _FEWEST_LINES:
            for part in block.parts(_PARTS):
                yield from self.read(part)
        else:
            yield self._one_by_one(block)

    def _all_at_once(self, rows: list[Any], lines: Counts) -> Chunk | None:
        """What `_add` would give for each row, or None if some cell needs it."""
        selector, paths = self.selector, self._paths
        if selector.unit_columns or any(reader.unit is None for reader in selector.readers):
            return None
        for each in selector.filters:
            rows, lines = _only(
                rows, lines, list(map(each.holds, texts_at(rows, paths[each.index])))
            )
        values = []
        for index, reader in zip(selector.indices, selector.readers, strict=True):
            plain = reader.takes_plain_numbers and reader.decimal == "."
            if (column := numbers_at(rows, paths[index]) if plain else None) is None:
                column = _converted(texts_at(rows, paths[index]), reader.value)
            values.append(column)
        times = stamps = None
        if selector.time is not None:
            times = numbers_at(rows, paths[selector.time]) if selector.times_are_numbers else None
            if times is None:
                times = _converted(texts_at(rows, paths[selector.time]), selector.time_of)
        if not np.isfinite(values).all() or (times is not None and not np.isfinite(times).all()):
            return None
        labels = [label_column(texts_at(rows, paths[index])) for index in selector.label_indices]
        if selector.stamp is not None:
            stamps = texts_at(rows, paths[selector.stamp])
        stamp = None if stamps is None else lambda row: selector.stamp_of(stamps[row])
        return Chunk(values, lines, label_table(labels), times, stamp)

    def _add(self, line: int, record: dict[str, Any]) -> None:
        cells = [""] * self.selector.schema.width
        for index in (*self.selector.needed, *self.selector.watched):
            cells[index] = cell_at(record, self._paths[index])
        self.selector.add(line, cells)

    def _one_by_one(self, block: LineBlock) -> Chunk:
        selector = self.selector
        for line, text in block.lines():
            record = _object(text)
            if line < self._first_line or (record is None and not has_content(text)):
                continue
            if broken := self._broken:
                self._broken = None
                selector.invalid_line(broken[0], f"is not a JSON object: {broken[1]}")
            if record is None:
                self._broken = line, quoted(text)
            elif not _declares_a_metric(record):
                self._add(line, record)
        return selector.take()

    def finish(self) -> None:
        if self._broken:
            self.job.warn(
                f"left out the last line, {self._broken[0]}, which is incomplete or not JSON"
            )
            self._broken = None


def _object(text: str) -> dict[str, Any] | None:
    try:
        found = DECODER.decode(text)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def _declares_a_metric(record: dict[str, Any]) -> bool:
    """k6 describes each metric on a line of its own, before its first point."""
    return record.get("type") == "Metric" and "metric" in record and "data" in record


def _leaves(value: Any, path: tuple[str | int, ...]) -> Iterator[tuple[Path, str]]:
    if not isinstance(value, dict | list):
        yield path, cell_text(value)
    elif len(path) < DEEPEST:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, (*path, key))


def _converted(cells: list[str], convert: Callable[[str], float | None]) -> Floats:
    values = {cell: convert(cell) for cell in dict.fromkeys(cells)}
    return np.array(list(map(values.__getitem__, cells)), float)


def _only(rows: list[Any], lines: Counts, kept: list[bool]) -> tuple[list[Any], Counts]:
    return list(compress(rows, kept)), lines[np.array(kept, bool)]
