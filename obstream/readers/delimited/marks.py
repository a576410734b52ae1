"""Finds a file's decimal mark, and refuses to guess where a mark could part thousands."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..columns.quantities import decimal_shown, has_doubtful_mark
from ..columns.schema import Schema
from ..options import ReadError, ReadOptions, Warn, quoted
from .cells import Record

_MANY = 10  # cells that all have just three decimals, which is then hardly by chance
_MOST_CELLS = 4000  # ample to show the mark, and bounds the work on wide rows


def settle_marks(
    rows: Sequence[Record],
    schema: Schema,
    indices: list[int],
    delimiter: str,
    options: ReadOptions,
    warn: Warn,
) -> tuple[str, Schema]:
    """The decimal mark, and the schema with any thousands that it settles.

    The mark comes from the columns asked for if they show it, else from the others.
    """
    if options.decimal and options.decimal == options.thousands:
        raise ReadError("--decimal and --thousands must be different marks")
    if given := options.decimal or {".": ",", ",": "."}.get(options.thousands or ""):
        return given, schema
    asked = _cells(rows, indices)
    decimal = _shown(asked) or _shown(_cells(rows, schema.numeric()))
    if decimal:
        return decimal, _with_thousands(rows, schema, indices, "," if decimal == "." else ".")
    doubtful = [(line, cell) for line, cell in asked if has_doubtful_mark(cell, ",")]
    semicolons = delimiter == ";"
    if doubtful and not semicolons:  # which are used because the comma is the decimal mark
        raise _doubt(*doubtful[0], "comma", ",")
    name, mark = ("comma", ",") if doubtful else ("point", ".")
    fewest = 1 if semicolons and not doubtful else _MANY
    unsettled = []
    for index in indices if delimiter in (";", "\t") else ():
        # Here, 987 above 1.234 may well be a column of whole numbers.
        cells = _cells(rows, [index])
        grouped = [(line, cell) for line, cell in cells if has_doubtful_mark(cell, mark)]
        if len(grouped) >= fewest and any(cell.isdigit() and len(cell) == 3 for _, cell in cells):
            raise _doubt(*grouped[0], name, mark)
        unsettled += grouped
    if semicolons and not doubtful and len(unsettled) >= _MANY:
        warn(
            f"took the point in {quoted(unsettled[0][1])} for a decimal mark;"
            " if it marks thousands, give --thousands ."
        )
    return mark, schema


def _doubt(line: int, cell: str, name: str, mark: str) -> ReadError:
    return ReadError(
        f"line {line}: the {name} in {quoted(cell)} may mark decimals or thousands;"
        f" give --decimal {mark} or --thousands {mark}"
    )


def _cells(rows: Sequence[Record], indices: Sequence[int]) -> list[tuple[int, str]]:
    rows = rows[: max(4, _MOST_CELLS // max(1, len(indices)))]
    return [(row.line, row.cells[i]) for row in rows for i in indices if i < len(row.cells)]


def _shown(cells: list[tuple[int, str]]) -> str | None:
    marks = Counter(filter(None, (decimal_shown(cell) for _, cell in cells)))
    return marks.most_common(1)[0][0] if marks else None


def _with_thousands(
    rows: Sequence[Record], schema: Schema, indices: list[int], mark: str
) -> Schema:
    """Where other columns show the decimal mark, 987 above 1,234 is a column of whole numbers."""
    notations = list(schema.notations)
    for index in indices:
        marked = [cell for _, cell in _cells(rows, [index]) if "," in cell or "." in cell]
        # Points with three decimals are too usual for that: one program may have written them.
        whole = mark == "," or any(cell.isdigit() for _, cell in _cells(rows, [index]))
        if marked and whole and all(has_doubtful_mark(cell, mark) for cell in marked):
            notations[index] = schema.notation(index)._replace(thousands=mark)
    return replace(schema, notations=notations)
