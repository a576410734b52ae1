"""How one file lays out its table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..lines import is_comment
from .cells import SPACES, Record, split, trimmed

_HEADER_MARK = re.compile(r"\s*(?:#!\s*FIELDS\b|[#%@]+|//) *")


def readings(record: Record, delimiter: str) -> list[list[str]]:
    """The lists of names that a record could be, were it a header; the likeliest first."""
    texts = [record.text]
    if is_comment(record.text) and (mark := _HEADER_MARK.match(record.text)):
        texts.insert(0, record.text[mark.end() :])
    found = [split(text, delimiter) or [] for text in texts]
    if delimiter == SPACES:  # aligned names may hold single spaces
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
