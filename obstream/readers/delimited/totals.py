"""Rows that total or average other rows, and so are no observations."""

from collections.abc import Sequence
from math import isclose

from ..columns.scalars import any_number

AGGREGATED = "aggregated"
"""Locust's label. Its history has one such row for each second, and may have no others."""
_ANYWHERE = (AGGREGATED, "total", "totals", "grand total", "subtotal", "overall")
# As spreadsheets label it in other languages.
_TRANSLATED = (
    *("summe", "gesamt", "gesamtergebnis", "gesamtsumme", "mittelwert"),
    *("total général", "moyenne", "total general", "total geral", "promedio", "totale", "totaal"),
)
_IN_THE_FIRST_COLUMN = (*_ANYWHERE, "sum", "average", "avg", "mean", *_TRANSLATED)
FOOTER = (
    *("min", "minimum", "max", "maximum", "median", "count", "variance"),
    *("sd", "std", "stdev", "stddev", "std dev", "std. dev.", "standard deviation"),
)
"""These may be the labels of ordinary rows, unless they come straight after a total."""
_LABELS_IF_THEY_ADD_UP = ("all",)


def labels(index: int, adds_up: bool = False) -> tuple[str, ...]:
    """Those that mark a total in this column. `adds_up` says that the first rows bore that out."""
    return (_ANYWHERE if index else _IN_THE_FIRST_COLUMN) + _LABELS_IF_THEY_ADD_UP * adds_up


def label_of(cell: str) -> str:
    return cell.lower().removesuffix(":")


def total_column(cells: Sequence[str], columns: Sequence[int], adds_up: bool = False) -> int | None:
    """Which of these columns labels the row as a total, if any does."""
    found = (i for i in columns if i < len(cells) and label_of(cells[i]) in labels(i, adds_up))
    return next(found, None)


def total_columns(
    rows: Sequence[Sequence[str]], columns: Sequence[int], adds_up: bool
) -> list[int | None]:
    """The same for each of these rows, with the `FOOTER` below a total taken for totals too."""
    found: list[int | None] = []
    for cells in rows:
        in_footer = found[-1:] == [0] and label_of(cells[0]) in FOOTER
        found.append(0 if in_footer else total_column(cells, columns, adds_up))
    return found


def add_up(rows: Sequence[Sequence[str]], columns: Sequence[int]) -> bool:
    """Whether in some column each total is the sum or the mean of the rows before it, or after."""
    marked = [total_column(row, columns, adds_up=True) is not None for row in rows]
    if all(marked) or not any(marked):
        return False
    for index in range(min(map(len, rows))):
        pairs = [(any_number(row[index]), mark) for row, mark in zip(rows, marked, strict=True)]
        if _each_adds_up(pairs) or _each_adds_up(pairs[::-1]):
            return True
    return False


def _each_adds_up(pairs: Sequence[tuple[float | None, bool]]) -> bool:
    parts: list[float] = []
    fits = []
    for value, is_total in pairs:
        if value is None:
            return False
        if not is_total:
            parts.append(value)
            continue
        if len(set(parts)) > 1:  # a time that all of them share is their mean too
            sums = (sum(parts), sum(parts) / len(parts))
            fits.append(any(isclose(value, each, rel_tol=0.005) for each in sums))
        parts = []
    return bool(fits) and all(fits[:-1] or fits)  # the sample may have cut the last short
