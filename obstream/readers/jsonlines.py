"""JSON Lines: an object on each line, whose nested fields are named by dotted paths."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import islice
from typing import Any, ClassVar, Self, TypeAlias

from .chunks import Chunk
from .delimited.cells import is_comment
from .delimited.programs import warn_of_mixed_metrics
from .layout import MOST_COLUMNS, Layout, survey
from .options import ReadError, quoted
from .picker import Job, Picker
from .tables import Lines, State
from .text import Block

Path: TypeAlias = Sequence[str | int]

_DEEPEST = 32
# Numbers stay as text, so that they are judged just as the cells of any other form are.
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode


def is_json_lines(lines: Lines) -> bool:
    texts = [text.lstrip() for _, text in lines if text.strip() and not is_comment(text)]
    later = texts[len(texts) // 2 :]
    opens = texts and (texts[0] in ("[", "{") or texts[0].startswith("[{"))
    if opens and texts[-1][0] in '"[]{}':
        raise ReadError(
            "the file is one JSON document, not JSON Lines with an object on each line;"
            " `jq -c '.[]'` turns an array into lines"
        )
    return bool(later) and 2 * sum(text.startswith("{") for text in later) >= len(later)


class JsonLines:
    form: ClassVar[str] = "json"

    def __init__(self, paths: Sequence[Path], layout: Layout, first_line: int, job: Job) -> None:
        self.picker = Picker(layout, job)
        self._paths, self._first_line = paths, first_line
        self._described = {"paths": paths, "layout": asdict(layout)}
        # A broken line is a fault only once another line follows it.
        self._broken: tuple[int, str] | None = None

    @classmethod
    def sniff(cls, lines: Lines, job: Job) -> Self:
        objects = [(line, found) for line, text in lines if (found := _object(text)) is not None]
        records = [record for _, record in objects if not _declares_a_metric(record)]
        if not records:
            raise ReadError("the file has no rows: no line holds a whole JSON object of data")
        rows = [dict(islice(_leaves(record, ()), MOST_COLUMNS)) for record in records]
        paths = list(islice(dict.fromkeys(path for row in rows for path in row), MOST_COLUMNS))
        names = [_text(".".join(map(str, path))) for path in paths]
        cells = [[row.get(path, "") for path in paths] for row in rows[:200]]
        layout = survey(names, len(names), cells, nested=True)
        if is_k6 := records[0].get("type") == "Point" and {"metric", "data.value"} <= set(names):
            measured = [names.index("data.value")]
        else:
            measured = [i for i in layout.measured if all(paths[i] in row for row in rows)]
        first_line = next(line for line, text in lines if text.lstrip().startswith("{"))
        table = cls(paths, replace(layout, measured=measured or layout.measured), first_line, job)
        if above := [each for each in lines if each[0] < first_line and _has_content(each[1])]:
            job.warn(f"left out the text above line {first_line}, starting {quoted(above[0][1])}")
        partial = [names[i] for i in layout.measured if measured and i not in measured]
        if partial and not (is_k6 or job.selection.columns):
            more = f" and {len(partial) - 1:,} more" if len(partial) > 1 else ""
            job.warn(
                f"left out the field {quoted(partial[0])}{more}, which some rows lack;"
                " give -c and --skip-invalid to read such a field"
            )
        if is_k6:
            metrics = {row.get(("metric",), "") for row in rows}
            warn_of_mixed_metrics(table.picker, names.index("metric"), metrics)
        return table

    def state(self) -> State:
        return self._described | {"first_line": self._first_line, "broken": self._broken}

    @classmethod
    def restore(cls, state: State, job: Job) -> Self:
        table = cls(state["paths"], Layout(**state["layout"]), int(state["first_line"]), job)
        table._broken = state["broken"]
        return table

    def carries_on(self, lines: Lines) -> bool:
        if _object(next((text for _, text in lines if text.strip()), "")) is None:
            return False
        self._first_line = 1
        return True

    def read(self, block: Block) -> Iterator[Chunk]:
        picker = self.picker
        cells = [""] * picker.layout.width
        needed = [(index, self._paths[index]) for index in picker.needed]
        for line, text in block.lines():
            record = _object(text)
            if line < self._first_line or (record is None and not _has_content(text)):
                continue
            if broken := self._broken:
                self._broken = None
                picker.misshapen(broken[0], f"is not a JSON object: {broken[1]}")
            if record is None:
                self._broken = line, quoted(text)
            elif not _declares_a_metric(record):
                for index, path in needed:
                    cells[index] = _at(record, path)
                picker.add(line, cells)
        yield picker.take()

    def finish(self) -> None:
        if self._broken:
            self.picker.job.warn(
                f"left out the last line, {self._broken[0]}, which is incomplete or not JSON"
            )
            self._broken = None


def _has_content(text: str) -> bool:
    return bool(text.strip()) and not is_comment(text)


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
