"""Lines to records, and records to cells."""

import re
from functools import cache
from typing import NamedTuple

from ..columns.quantities import TIME_UNITS
from ..columns.scalars import is_number
from ..lines import LONGEST_LINE, is_comment
from ..options import ReadError

SPACES = " "
NUMBER_START = re.compile(rb'[\s"]*(?:[+-]|\xe2\x88\x92)?(?:[\d.]|nan|inf)', re.IGNORECASE)
MOST_LINES_IN_A_RECORD = 1000  # room for a stack trace, while a stray quote is still caught soon

_END_COMMENT = re.compile(r"(?<=[0-9])[ \t]++# ")
_WITHIN_A_CELL = re.compile(
    rf"(?<=[0-9])\s(?=(?:{'|'.join(TIME_UNITS)}|[%$€£])(?:\s|$))"
    r"|(?:(?<=[0-9] day)|(?<=[0-9] days)) (?=\+?[0-9]+:)|(?<=[0-9])[\xa0\u202f](?=[0-9]{3})"
)
_RULE = re.compile(r"[\s,;|+:]*+[-=]{3}[-=\s,;|+:]*+|```\w*")


def joined_units(text: str) -> str:
    """Without the spaces within cells such as `850 ms` and `0 days 00:38:15`."""
    return _WITHIN_A_CELL.sub("", text)


def is_filler(text: str, delimiter: str) -> bool:
    """A blank row, or a rule or a Markdown fence across the table."""
    if not text.replace(delimiter, "").strip():
        return True
    return bool(_RULE.fullmatch(text))


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that trailing separators make."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    inside = r'"((?:[^"]++|"")*+)("|\Z)'
    if delimiter == SPACES:
        return re.compile(rf'(?:{inside}|(?!")(\S*+))(\s++|\Z)')
    mark = re.escape(delimiter)
    return re.compile(rf'(?: *+{inside} *+|(?! *+")([^{mark}]*+))({mark}|\Z)')


def split(text: str, delimiter: str) -> list[str] | None:
    """The cells, without quotes or padding; None if a quote is still open."""
    if "#" in text and (comment := _END_COMMENT.search(text, text.rfind('"') + 1)):
        before = text[: comment.start()]
        if is_number(_split_plainly(before, delimiter)[-1]):  # "room 1 # 2" is a label
            text = before
    if '"' not in text:
        return _split_plainly(text, delimiter)
    if delimiter == SPACES:
        text = text.strip()
    cells, place, pattern = [], 0, _cell_pattern(delimiter)
    while match := pattern.match(text, place):
        inside, closing, bare, separator = match.groups()
        if closing == "":
            return None
        cells.append((inside.replace('""', '"') if bare is None else bare).strip())
        if not separator:
            return cells
        place = match.end()
    if "\n" in text[place:]:
        return None  # two stray quotes must not swallow the rows between them
    # Text follows a closing quote, so these quotes are part of the cell.
    return cells + _split_plainly(text[place:], delimiter)


def _split_plainly(text: str, delimiter: str) -> list[str]:
    return text.split() if delimiter == SPACES else [cell.strip() for cell in text.split(delimiter)]


class Record(NamedTuple):
    """One row of delimited text, with the number of its first line."""

    line: int
    text: str
    cells: list[str]


class RecordJoiner:
    """A buffer that turns lines into records, and joins them where a quoted cell spans several."""

    def __init__(self, delimiter: str, joins_units: bool = False) -> None:
        self._delimiter, self._joins_units = delimiter, joins_units
        self.held: list[str] = []
        self.open_since = 0
        """The first line of the unfinished record; 0 if there is none."""

    def add(self, line: int, text: str) -> Record | None:
        if not self.held:
            cells = split(joined_units(text) if self._joins_units else text, self._delimiter)
            if cells is not None or is_comment(text):
                return Record(line, text, cells or [])
            self.held, self.open_since = [text], line
            return None
        self.held.append(text)
        if len(self.held) > MOST_LINES_IN_A_RECORD or sum(map(len, self.held)) > LONGEST_LINE:
            raise self.unclosed()
        if '"' not in text.replace('""', ""):
            return None
        cells = split(text := "\n".join(self.held), self._delimiter)
        if cells is None:
            return None
        record = Record(self.open_since, text, cells)
        self.held, self.open_since = [], 0
        return record

    def unclosed(self) -> ReadError:
        return ReadError(
            f"line {self.open_since} opens a quote that is not closed", self.open_since
        )
