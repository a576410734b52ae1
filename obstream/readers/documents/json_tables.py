"""Finds the table in a parsed JSON document."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, TypeAlias

import numpy as np

from ..columns.names import stem
from ..columns.scalars import is_number
from ..columns.schema import MOST_COLUMNS, folded
from ..formats.base import SAMPLE_ROWS, BinaryTable
from ..job import ReadJob
from ..options import NoRowsError, ReadError, quoted
from .benchmark_results import benchmark_records, without_aggregates
from .json_text import Document, cell_text

Columns: TypeAlias = dict[str, list[Any]]

MOST_CELLS = 50_000_000  # records with few fields in common make far more cells than bytes
_LISTED = 20
_ROW_LABEL = re.compile(r"-?\d+(?:\.\d+)?|\d{4}-\d\d-\d\d.*|\(.*\)")


@dataclass
class _Found:
    """One of a document's tables."""

    path: str
    columns: Columns
    repeated: Sequence[str] = ()
    """The columns that describe a whole series, and so repeat in each of its rows."""
    warning: str = ""


class JsonTable(BinaryTable):
    """The table of a JSON document, which has the columns that were asked for."""

    def __init__(self, found: _Found, default: str) -> None:
        self._cells = list(found.columns.values())
        self.names = [cell_text(name) for name in found.columns]
        self.width = len(self.names)
        self.repeated = [
            index
            for index, name in enumerate(found.columns)
            if name in found.repeated or (default and name != default)
        ]

    def batches(self, indices: Sequence[int], size: int) -> Iterator[list[Any]]:
        for start in range(0, len(self._cells[0]), size):
            parts = (self._cells[index][start : start + size] for index in indices)
            yield [np.array(list(map(cell_text, part)), object) for part in parts]


def find_table(document: Document, job: ReadJob) -> JsonTable | None:
    """None if the document is better taken for the only row of JSON Lines."""
    value, request = without_aggregates(document.value, job), job.request
    asked = [str(column) for column in request.columns]
    default = ""
    if results := benchmark_records(value, job.warn):
        value, series = results
        if all(column.strip().isdigit() for column in asked):
            default, asked = ("" if asked else series), [series]
    tables = [each for each in _tables(value, "", asked) if any(each.columns.values())]
    fitting = [each for each in tables if all(_matches(name, _paths(each)) for name in asked)]
    if isinstance(value, dict):
        if all(each == [] for each in value.values()) and value:
            raise NoRowsError
        single = _records([value], "", [])
        fields = [name for name, cell in _fields(value, "") if not isinstance(cell, list)]
        if document.one_line and not fitting and asked:
            fields = list(single.columns)
        if (
            document.one_line
            and document.ended
            and not asked
            and any(map(_is_numeric, value.values()))
        ):
            fitting = [each for each in fitting if not each.path and not _has_lists(value)]
            tables = fitting
        if not tables or (not fitting and all(_matches(name, fields) for name in asked)):
            if document.one_line or not single.columns:
                return None
            fitting = [single]
    tables = fitting or tables
    tables = [each for each in tables if _has_numbers(each)] or tables
    if not tables:
        raise NoRowsError
    if len(tables) > 1:
        listing = "; ".join(", ".join(map(quoted, _paths(t)[:_LISTED])) for t in tables[:_LISTED])
        raise ReadError(f"the document has several tables; give -c columns of one: {listing}")
    found = tables[0]
    if found.warning and not (found.repeated and (request.where or request.labels)):
        job.warn(found.warning)
    if found.path and any(not _matches(name, found.columns) for name in asked if "." in name):
        found.columns = dict(zip(_paths(found), found.columns.values(), strict=True))
        found.repeated = [_join(found.path, name) for name in found.repeated]
    return JsonTable(found, default)


def _is_numeric(cell: Any) -> bool:
    return isinstance(cell, str) and is_number(cell)


def _has_lists(value: dict[str, Any]) -> bool:
    """Whether it has arrays short enough to be the vectors of one row."""
    return any(isinstance(each, list) and len(each) < _LISTED for each in value.values())


def _has_numbers(table: _Found) -> bool:
    return any(any(map(_is_numeric, cells[:SAMPLE_ROWS])) for cells in table.columns.values())


def _join(path: str, name: object) -> str:
    return f"{path}.{name}" if path else str(name)


def _paths(table: _Found) -> list[str]:
    return [_join(table.path, name) for name in table.columns]


def _matches(asked: str, names: Iterable[str]) -> list[str]:
    """The names that are the one asked for, or else that end with it or fit it."""
    wanted, names = folded(asked), list(names)
    if wanted.isdigit():  # it may be a position
        return [name for name in names if name == wanted]
    return (
        [name for name in names if folded(name) == wanted]
        or [name for name in names if folded(name).endswith(f".{wanted}")]
        or [name for name in names if stem(name) == wanted or fnmatchcase(folded(name), wanted)]
    )


def _are(kind: type | tuple[type, ...], values: Iterable[Any]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _are_cells(values: Iterable[Any]) -> bool:
    return {dict, list}.isdisjoint(map(type, values))


def _check_size(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise ReadError(
            f"the document's table has more than {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells"
        )


def _tables(value: Any, path: str, asked: Sequence[str]) -> Iterator[_Found]:
    if isinstance(value, list):
        if _are_cells(value):
            yield _Found(path, {"value": value})
        elif _are(list, value):
            yield _grid(value, path)
        elif _are(dict, value):
            yield _records(value, path, asked)
        elif not path:
            raise ReadError("the document's array mixes objects, arrays and single values")
    elif table := _pandas_table(value, path, asked):
        yield table
    else:
        series: dict[int, Columns] = {}
        for key, inner in value.items():
            if isinstance(inner, list) and _are_cells(inner):
                series.setdefault(len(inner), {})[key] = inner
            elif isinstance(inner, dict | list):
                yield from _tables(inner, _join(path, key), asked)
        for length, columns in series.items():
            _check_size(length, len(columns))
            yield _Found(path, columns)


def _pandas_table(value: dict[str, Any], path: str, asked: Sequence[str]) -> _Found | None:
    """The orients that are objects: split, table, columns and index."""
    data, names = value.get("data"), value.get("columns")
    if isinstance(data, list):
        if "schema" in value and _are(dict, data):
            return _records(data, path, asked)
        table = None
        if isinstance(names, list) and _are(list, data):
            table = _grid(data, path, names)
        elif "name" in value and set(value) <= {"name", "index", "data"} and _are_cells(data):
            table = _Found(path, {cell_text(value["name"] or "value"): data})
        if table and isinstance(index := value.get("index"), list) and len(index) == len(data):
            table.columns.setdefault("index", index)
        if table:
            return table
    labelled = all(map(_ROW_LABEL.fullmatch, value))
    if len(value) > 1 and labelled and _are_cells(value.values()):
        return _Found(path, {"value": list(value.values()), "index": list(value)})
    if not value or not _are(dict, value.values()):
        return None
    inner = next(iter(value.values())).keys()
    if not all(each.keys() == inner and _are_cells(each.values()) for each in value.values()):
        return _records(list(value.values()), path, asked) if labelled else None
    worded = [name for name in asked if not name.strip().isdigit()]
    outside, inside = (any(_matches(name, keys) for name in worded) for keys in (value, inner))
    warning = ""
    if outside != inside:
        by_column = outside
    elif labelled != all(map(_ROW_LABEL.fullmatch, inner)):
        by_column = not labelled
    else:
        by_column = len(inner) >= len(value)
        warning = (
            f"took the document's {'inner' if by_column else 'outer'} keys for its rows, since"
            " they are no fewer than the others"
        )
    _check_size(0, len(value if by_column else inner))
    if by_column:
        columns = {name: [cells[key] for key in inner] for name, cells in value.items()}
    else:
        columns = {name: [row[name] for row in value.values()] for name in inner}
    columns.setdefault("index", list(inner if by_column else value))
    return _Found(path, columns, warning=warning)


def _grid(rows: list[list[Any]], path: str, names: list[Any] | None = None) -> _Found:
    """An array of rows, of which the first may hold the names."""
    first = rows[0] if rows else []
    worded = _are(str, first) and not any(map(_is_numeric, first))
    if names is None and worded and len(rows) > 1 and any(map(_is_numeric, rows[1])):
        names, rows = first, rows[1:]
    width = len(first if names is None else names)
    if odd := next((place for place, row in enumerate(rows, 1) if len(row) != width), 0):
        if path:
            return _Found(path, {})
        raise ReadError(f"row {odd} has {len(rows[odd - 1])} fields, not {width}")
    _check_size(len(rows), width)
    columns: Columns = {}
    for index in range(width):
        name = str(index + 1) if names is None else names[index]
        label = ".".join(map(cell_text, name)) if isinstance(name, list) else cell_text(name)
        label += f" (column {index + 1})" if label in columns else ""
        columns[label] = [row[index] for row in rows]
    return _Found(path, columns)


def _fields(value: Any, path: str, spread: bool = False) -> Iterator[tuple[str, Any]]:
    """Each field by its dotted path. An array is one field, unless it is `spread`."""
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(inner, dict) or (spread and isinstance(inner, list)):
            yield from _fields(inner, _join(path, key), spread)
        else:
            yield _join(path, key), inner


def _records(records: list[dict[str, Any]], path: str, asked: Sequence[str]) -> _Found:
    """A row for each record; or, if an array of theirs is asked for, for each of its items."""
    rows = [each if _are_cells(each.values()) else dict(_fields(each, "")) for each in records]
    arrays = {_join(path, k): k for row in rows for k, v in row.items() if isinstance(v, list)}
    if wanted := [arrays[name] for column in asked for name in _matches(column, arrays)]:
        return _series(rows, path, wanted[0])
    if arrays:
        rows = [dict(_fields(row, "", spread=True)) for row in rows]
    names = dict.fromkeys(name for row in rows for name in row)
    if len(names) > MOST_COLUMNS and arrays:  # these are series, and not vectors
        rows = [dict(_fields(each, "")) for each in records]
        names = dict.fromkeys(name for row in rows for name in row)
    _check_size(len(rows), len(names))
    return _Found(path, {name: [row.get(name, "") for row in rows] for name in names})


def _series(rows: list[dict[str, Any]], path: str, series: str) -> _Found:
    lengths = [len(row[series]) if isinstance(row.get(series), list) else 1 for row in rows]
    names = dict.fromkeys(name for row in rows for name in row)
    _check_size(max(sum(lengths), len(rows)), len(names))
    columns: Columns = {name: [] for name in names}
    repeated = []
    for name, cells in columns.items():
        varies = False
        for row, length in zip(rows, lengths, strict=True):
            cell = row.get(name, "")
            fits = isinstance(cell, list) and len(cell) == length
            cells += cell if fits else [cell] * length
            varies |= fits
        if not varies:
            repeated.append(name)
    labels = [n for n in repeated if len({cell_text(row.get(n)) for row in rows}) > 1]
    advice = f"; give --by {labels[0]}, or --where {labels[0]}=..." if labels else ""
    warning = f"the rows mix {len(rows):,} series of {quoted(series)}{advice}"
    return _Found(path, columns, repeated, warning if len(rows) > 1 else "")
