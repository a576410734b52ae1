"""JSON Lines: an object on each line, whose nested fields are named by dotted paths."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import islice
from typing import Any, Self, TypeAlias

from ..chunks import Chunk
from ..columns.schema import MOST_COLUMNS, Schema, infer_schema
from ..columns.selector import ColumnSelector
from ..job import ReadJob
from ..lines import LineBlock, Lines, has_content
from ..options import ReadError, State, quoted
from .base import SAMPLE_ROWS, FirstLines, TextTable

Path: TypeAlias = Sequence[str | int]

_DEEPEST = 32  # far deeper than records are nested, and far from Python's limit on recursion
# Numbers stay as text, so that they are judged just as the cells of any other form are.
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode


def holds_json_lines(first: FirstLines) -> bool:
    if first.job.options.says_delimited:
        return False
    texts = [text.lstrip() for _, text in first.lines if has_content(text)]
    later = texts[len(texts) // 2 :]
    opens = texts and (texts[0] in ("[", "{") or texts[0].startswith("[{"))
    if opens and texts[-1][0] in '"[]{}':
        raise ReadError(
            "the file is one JSON document, not JSON Lines with an object on each line;"
            " `jq -c '.[]'` turns an array into lines"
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
        raise ReadError("the file has no rows: no line holds a whole JSON object of data")
    paths = list(islice(dict.fromkeys(path for row in rows for path in row), MOST_COLUMNS))
    names = [_text(".".join(map(str, path))) for path in paths]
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
        selector = self.selector
        cells = [""] * selector.schema.width
        needed = [(index, self._paths[index]) for index in selector.needed]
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
                for index, path in needed:
                    cells[index] = _at(record, path)
                selector.add(line, cells)
        yield selector.take()

    def finish(self) -> None:
        if self._broken:
            self.job.warn(
                f"left out the last line, {self._broken[0]}, which is incomplete or not JSON"
            )
            self._broken = None


def _object(text: str) -> dict[str, Any] | None:
    try:
        found = _decode(text)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def _declares_a_metric(record: dict[str, Any]) -> bool:
    """k6 describes each metric on a line of its own, before its first point."""
    return record.get("type") == "Metric" and "metric" in record and "data" in record


def _leaves(value: Any, path: tuple[str | int, ...]) -> Iterator[tuple[Path, str]]:
    if not isinstance(value, dict | list):
        yield path, _text(value)
    elif len(path) < _DEEPEST:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, (*path, key))


def _at(value: Any, path: Path) -> str:
    try:
        for key in path:
            if isinstance(value, str):
                return ""
            value = value[key]
    except (LookupError, TypeError):
        return ""
    return _text(value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        # An escape can spell half a character, which could not be printed.
        return (value if value.isascii() else value.encode(errors="replace").decode()).strip()
    if isinstance(value, dict | list):
        return "{...}" if isinstance(value, dict) else "[...]"
    return json.dumps(value)
