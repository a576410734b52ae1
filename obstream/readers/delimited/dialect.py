"""How one file lays out its table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..lines import is_comment
from .cells import SPACES, Record, split, trimmed

_HEADER_MARK = re.compile(r"\s*(?:#!\s*FIELDS\b|[#%@]+|//) *(?:(?i:columns|fields): *)?")
_UNIT = re.compile(r"\([^()]+\)|\[[^\[\]]+\]")
_PROSE = re.compile(r"vs\.?|versus|against|of|the|and|for|with|is|are|was|as|over|per|using|=")
# Each may be a column's name, but then seldom without its partner.
_PREPOSITIONS = {"in": "out", "from": "to", "to": "from", "on": "off", "at": "", "by": ""}


def is_remark(words: list[str]) -> bool:
    """Whether words that are parted by spaces make a phrase, and so are no names of columns."""
    lower = [word.lower() for word in words]
    if len(words) > 1 and words[0].endswith(":") and not words[1].endswith(":"):
        return True
    return any(
        _PROSE.fullmatch(word) or (word in _PREPOSITIONS and _PREPOSITIONS[word] not in lower)
        for word in words[1:-1]
    )


def _with_units(words: list[str]) -> list[str]:
    """In `Time (ps) Energy (eV)`, each unit belongs to the name before it."""
    names: list[str] = []
    for word in words:
        if names and names[-1][-1:].isalnum() and _UNIT.fullmatch(word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def readings(record: Record, delimiter: str) -> list[list[str]]:
    """The lists of names that a record could be, were it a header; the likeliest first."""
    texts = [record.text]
    if is_comment(record.text) and (mark := _HEADER_MARK.match(record.text)):
        texts.insert(0, record.text[mark.end() :])
    found = [split(text, delimiter) or [] for text in texts]
    if delimiter == SPACES:  # aligned names may hold single spaces
        found = list(map(_with_units, found))
        found.append(re.split(r"\s{2,}|\t", texts[0].strip()))
    elif len(texts) > 1:  # numpy.savetxt writes its header as given, whatever the delimiter
        found.append(texts[0].split())
    return [trimmed(names) for names in found]


@dataclass(frozen=True, slots=True)
class Dialect:
    """The conventions of one file of delimited text."""

    delimiter: str
    decimal: str
    first_line: int
    """Where the rows start."""
    preamble: Sequence[str]
    """The title and header lines, which a restarted program writes again."""
    labelled: bool
    """Whether the first column is text, so that a row may begin like a comment."""
    keeps_totals: bool
    """Whether labels such as "total" are found among the rows, and so mark ordinary ones."""
    label_columns: Sequence[int] = (0,)
    """Those in which a label may mark a total."""
    totals_add_up: bool = False
    """Whether the first rows have totals that are plainly the sums or the means of others."""
    only_totals: int | None = None
    """The column that labels each of the first rows as Locust's total, if one does."""
    joins_units: bool = False
    """Whether a space before a unit is within a cell, though spaces part the cells."""
