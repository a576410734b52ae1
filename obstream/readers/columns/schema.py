"""A table's columns: which one a name or a position means, and which are worth a summary."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isclose
from typing import Any

from ..options import ReadError, quoted
from .dates import COMPACT, SHORT_FORMS, moments
from .names import ALWAYS_COUNTS, CLOCK, COUNTER, DATE, composed, folded, matching, nearest, stem
from .notation import DATES, NUMBERS, TEXT, Notation, infer_notation
from .quantities import any_quantity
from .scalars import is_missing

__all__ = ["MOST_COLUMNS", "Schema", "folded", "infer_schema"]

MOST_COLUMNS = 10_000
"""Of a form with no header, where a few bytes could declare more than memory holds."""

_NAMES_LISTED = 40  # a few lines of a message
_FIGURE = re.compile(r"[<>~≈(\[]?\s*[+-]?[0-9][0-9.,]*(?:\s*[^\s0-9]{1,6})?")


@dataclass(frozen=True, slots=True)
class Schema:
    """The columns of a table: their names, and which hold measurements and times."""

    names: Sequence[str]
    """One for each column, or none at all."""
    width: int
    measured: Sequence[int] = ()
    """The numeric columns, without the counters."""
    clock: int | None = None
    """The column that holds each row's time."""
    nested: bool = False
    """Whether names are dotted paths, so that the end of one may stand for it."""
    notations: Sequence[Sequence[Any]] = ()
    """A `Notation` for each column, or its saved fields. With none, all hold plain numbers."""
    doubtful: Sequence[int] = ()
    """The columns that are taken for text though they hold figures, or have only NA and its kin."""

    def notation(self, index: int) -> Notation:
        return Notation(*self.notations[index]) if index < len(self.notations) else Notation()

    def numeric(self) -> list[int]:
        return [index for index in range(self.width) if self.notation(index).holds == NUMBERS]

    def label(self, index: int) -> str:
        return (self.names[index] if self.names else "") or str(index + 1)

    def labels(self) -> list[str]:
        """No two are the same, so that results are not mixed up, and `find` takes each."""
        plain = list(map(self.label, range(self.width)))
        counts = Counter(map(composed, plain))
        return [
            label if counts[composed(label)] == 1 else f"{label} (column {place})"
            for place, label in enumerate(plain, 1)
        ]

    def find(self, column: str | int) -> int:
        """The index of a column, given its name or else its position from 1."""
        if isinstance(column, str) and (found := self._named(column)):
            if len(found) == 1:
                return found[0]
            places = " and ".join(str(index + 1) for index in found[:_NAMES_LISTED])
            raise ReadError(f"{quoted(column)} names columns {places}; give -c a position")
        if re.fullmatch(r"\s*[0-9]{1,9}\s*", str(column)) and 1 <= int(column) <= self.width:
            return int(column) - 1
        if column in (labels := self.labels()):
            return labels.index(str(column))
        close = nearest(str(column), self.names)
        guess = f" (did you mean {quoted(close)}?)" if close else ""
        raise ReadError(f"there is no column {quoted(str(column))}; {self.listing()}{guess}")

    def find_all(self, columns: Sequence[str | int]) -> list[int]:
        """The same for several, of which any may be a pattern."""
        found: list[int] = []
        for column in columns:
            is_pattern = isinstance(column, str) and ("*" in column or "?" in column)
            fitting = matching(str(column), self.names) if is_pattern else []
            if fitting and not self._named(str(column)):
                found += [index for index in fitting if index not in found]
            else:
                found.append(self.find(column))
        return found

    def _named(self, column: str) -> list[int]:
        for form in (composed, folded, lambda name: folded(name).lstrip("#%@ ")):
            wanted = form(column)
            if found := [i for i, name in enumerate(self.names) if name and form(name) == wanted]:
                return found
        if column.strip().isdigit():
            return []
        ends = [i for i, name in enumerate(self.names) if folded(name).endswith(f".{wanted}")]
        if self.nested and ends:
            return ends
        # A unit that was typed must be the column's own.
        words = folded(column).replace("_", " ")
        return [i for i, name in enumerate(self.names) if words and stem(name) == words]

    def listing(self) -> str:
        if not self.names:
            return f"no header was found, so give -c a position from 1 to {self.width}" + (
                "" if self.nested else ", or give --header the line of names"
            )
        listing = "the columns are " + ", ".join(map(quoted, self.names[:_NAMES_LISTED]))
        if self.width > _NAMES_LISTED:
            listing += f" and {self.width - _NAMES_LISTED:,} more"
        if not "".join(self.names).isascii():
            listing += " (if these are misspelt, give --encoding)"
        return listing


def infer_schema(
    names: Sequence[str], width: int, rows: Sequence[Sequence[str]], nested: bool = False
) -> Schema:
    """Tells measurements from counters, by their names and their cells in the first rows."""
    numeric, measured, clocks, dates, notations, doubtful = [], [], [], [], [], []
    for index in range(width):
        cells = [row[index] for row in rows if index < len(row)]
        name = names[index] if names else ""
        word = stem(name.rpartition(".")[2] if nested else name)
        notation = infer_notation(cells)
        if notation.holds == NUMBERS and notation.order == COMPACT:
            notation = _dates_or_numbers(notation, word, cells)
        elif notation.holds == NUMBERS and (DATE.fullmatch(word) or word in ("month", "yyyymm")):
            notation = notation._replace(order=_short_form(cells))
        notations.append(notation)
        if notation.holds == DATES:
            dates.append(index)
        elif notation.holds != NUMBERS:
            clocks += [index] if CLOCK.fullmatch(word) else []
            if _has_figures(cells) if notation.holds == TEXT else _has_only_gaps(cells):
                doubtful.append(index)
        else:
            numeric.append(index)
            if not _counts(word, index, cells, is_row_name=bool(names) and not name):
                measured.append(index)
            elif CLOCK.fullmatch(word):
                clocks.append(index)
    clock = next(iter(dates + clocks), None)
    return Schema(tuple(names), width, measured or numeric, clock, nested, notations, doubtful)


def _dates_or_numbers(notation: Notation, word: str, cells: list[str]) -> Notation:
    """For cells such as 20260131. Where that is in doubt, they are dates only as a row's time."""
    if COUNTER.fullmatch(word):
        return notation._replace(order=None)
    sure = DATE.fullmatch(word) or len(set(cells)) > 2
    return notation._replace(holds=DATES) if sure else notation


def _short_form(cells: list[str]) -> str | None:
    return next((form for form in SHORT_FORMS if all(moments(cell, form) for cell in cells)), None)


def _has_only_gaps(cells: list[str]) -> bool:
    """Whether they say that values are missing. A column that is just empty may be for text."""
    return any(cells) and all(map(is_missing, cells))


def _has_figures(cells: list[str]) -> bool:
    """Whether a tenth of the cells are numbers, perhaps with a unit that is not known."""
    present = [cell for cell in cells if not is_missing(cell)]
    figures = [cell for cell in present if _FIGURE.fullmatch(cell) and cell.count(".") < 2]
    return 10 * len(figures) >= len(present)


def _counts(word: str, index: int, cells: list[str], is_row_name: bool) -> bool:
    if ALWAYS_COUNTS.fullmatch(word):
        return True
    named = CLOCK.fullmatch(word) or COUNTER.fullmatch(word)
    of_day = all(cell.count(":") == 2 and cell[2:3] == ":" for cell in cells) and len(cells) > 9
    if index and not named and not of_day:
        return False
    values = [found.value for found in map(any_quantity, cells) if found]
    steps = [after - before for before, after in pairwise(values)]
    # A "time" that often falls is a duration; one that seldom does was restarted.
    if named or of_day:
        return 10 * sum(step < 0 for step in steps) <= len(steps)
    if is_row_name and all(map(str.isdigit, cells)):
        return True
    return len(steps) > 1 and steps[0] > 0 and all(isclose(step, steps[0]) for step in steps)
