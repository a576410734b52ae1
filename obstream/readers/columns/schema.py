"""A table's columns: which one a name or a position means, and which are worth a summary."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isclose

from ..options import ReadError, quoted
from .scalars import any_number, mostly_numbers, seconds

MOST_COLUMNS = 10_000
"""Of a form with no header, where a few bytes could declare more than memory holds."""

_NAMES_LISTED = 40  # a few lines of a message
_UNIT = re.compile(r"\s*[(\[].*")
_ALWAYS_COUNTS = re.compile(r"step|time ?stamp|time ?step|unnamed: 0|index level 0")
_CLOCK = re.compile(
    r"t|ts|date|date ?time|clock|now|time ?stamp"
    r"|(?:(?:sim|simulation|wall|elapsed|unix) ?)?time(?: (?:[fpnum]?s|sec|seconds))?"
)
_COUNTER = re.compile(
    r"i|n|id|idx|index|row|n?steps?|iter|iteration|frame|tick|cycle|sweep|epoch|draw|sample"
    r"|customer|progress"
)


def folded(name: str) -> str:
    """A name without its letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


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

    def label(self, index: int) -> str:
        return (self.names[index] if self.names else "") or str(index + 1)

    def labels(self) -> list[str]:
        """No two are the same, so that results are not mixed up, and `find` takes each."""
        plain = list(map(self.label, range(self.width)))
        counts = Counter(plain)
        return [
            label if counts[label] == 1 else f"{label} (column {place})"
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
        raise ReadError(f"there is no column {quoted(str(column))}; {self.listing()}")

    def _named(self, column: str) -> list[int]:
        for form in (str, folded, lambda name: folded(name).lstrip("#%@ ")):
            wanted = form(column)
            if found := [i for i, name in enumerate(self.names) if name and form(name) == wanted]:
                return found
        if not self.nested or column.strip().isdigit():
            return []
        return [i for i, name in enumerate(self.names) if folded(name).endswith(f".{wanted}")]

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
    numeric, measured, clocks, dates = [], [], [], []
    for index in range(width):
        cells = [row[index] for row in rows if index < len(row)]
        name = names[index] if names else ""
        word = _UNIT.sub("", folded(name.rpartition(".")[2] if nested else name))
        word = word.replace("_", " ").strip("#%@ ")
        if cells and seconds(cells[0]) is not None:
            dates.append(index)
        elif not mostly_numbers(cells, or_grouped=True):  # so that those are refused aloud
            clocks += [index] if _CLOCK.fullmatch(word) else []
        else:
            numeric.append(index)
            if not _counts(word, index, cells):
                measured.append(index)
            elif _CLOCK.fullmatch(word):
                clocks.append(index)
    clock = next(iter(dates + clocks), None)
    return Schema(tuple(names), width, measured or numeric, clock, nested)


def _counts(word: str, index: int, cells: list[str]) -> bool:
    if _ALWAYS_COUNTS.fullmatch(word):
        return True
    named = _CLOCK.fullmatch(word) or _COUNTER.fullmatch(word)
    if index and not named:
        return False
    values = [value for value in map(any_number, cells) if value is not None]
    steps = [after - before for before, after in pairwise(values)]
    if named:  # a "time" that often falls is a duration; one that seldom does was restarted
        return 10 * sum(step < 0 for step in steps) <= len(steps)
    return len(steps) > 1 and steps[0] > 0 and all(isclose(step, steps[0]) for step in steps)
