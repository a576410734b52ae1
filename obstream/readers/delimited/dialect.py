"""How one file lays out its table, and which column a name or a position means."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from ..options import ReadError, quoted
from .cells import SPACES, Record, is_comment, is_number, split, trimmed

_NAMES_LISTED = 40
_HEADER_MARK = re.compile(r"\s*(?:#!\s*FIELDS\b|[#%@]+|//) *")


def folded(name: str) -> str:
    """A name without its letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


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
    delimiter: str
    decimal: str
    width: int
    names: tuple[str, ...]
    """One for each column, or none at all."""
    first_line: int
    """Where the rows start."""
    preamble: frozenset[str]
    """The title and header lines, which a restarted program writes again."""
    labelled: bool
    """Whether the first column is text, so that a row may begin like a comment."""
    keeps_totals: bool
    """Whether labels such as "total" are found among the rows, and so mark ordinary ones."""

    def label(self, index: int) -> str:
        return (self.names[index] if self.names else "") or str(index + 1)

    def numbered(self, indices: Sequence[int]) -> bool:
        """Whether all these columns have numbers for names."""
        return bool(self.names) and all(is_number(self.names[index]) for index in indices)

    def find(self, column: str) -> int:
        """The index of a column, given its name or else its position from 1."""
        for form in (str, folded, lambda name: folded(name).lstrip("#%@ ")):
            found = [i for i, name in enumerate(self.names) if name and form(name) == form(column)]
            if len(found) == 1:
                return found[0]
            if found:
                places = " and ".join(str(index + 1) for index in found[:_NAMES_LISTED])
                raise ReadError(f"{quoted(column)} names columns {places}; give -c a position")
        if re.fullmatch(r"\s*[0-9]{1,9}\s*", column) and 1 <= int(column) <= self.width:
            return int(column) - 1
        raise ReadError(f"there is no column {quoted(column)}; {self.listing()}")

    def listing(self) -> str:
        if not self.names:
            return (
                f"no header was found, so give -c a position from 1 to {self.width},"
                " or give --header the line of names"
            )
        listing = "the columns are " + ", ".join(map(quoted, self.names[:_NAMES_LISTED]))
        if self.width > _NAMES_LISTED:
            listing += f" and {self.width - _NAMES_LISTED:,} more"
        if not "".join(self.names).isascii():
            listing += " (if these are misspelt, give --encoding)"
        return listing
