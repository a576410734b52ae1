"""Lines at the top of a table that are not what they seem: remarks, units, and names in figures."""

import re
from itertools import pairwise

from ..columns.names import folded, names_a_counter
from ..columns.notation import is_unit
from ..columns.scalars import any_number, is_missing
from ..columns.schema import Schema
from ..lines import is_comment
from ..options import ColumnRequest, ReadError, Warn, quoted
from .candidates import Candidate
from .cells import Record

_ROWS_TO_JUDGE = 10  # fewer may rise evenly, or keep to a range, by chance
_WORD = re.compile(r"[^\W\d_]{4,}")  # x, r and phi may well name an axis
_IN_BRACKETS = re.compile(r"\(.+\)|\[.+\]")
_YEARS = range(1900, 2100)


def check_for_remark(
    header: Record, schema: Schema, rows: int, request: ColumnRequest, warn: Warn
) -> None:
    """In `# drift measurements`, the word that was asked for stands above the steps."""
    names, asked = schema.names, [folded(str(column)) for column in request.columns]
    if (
        len(names) < 2
        or rows < _ROWS_TO_JUDGE
        or asked != [folded(names[0])]
        or 0 in schema.measured
        or 0 not in schema.numeric()
        or not _WORD.fullmatch(names[0])
        or names_a_counter(names[0])
        or " ".join(names) not in header.text
    ):
        return
    doubt = (
        f"line {header.line} may be a remark, since the column below {quoted(names[0])} rises in"
        f" equal steps: {quoted(header.text)}; give -c a position, or --header {header.line}"
    )
    if is_comment(header.text):
        raise ReadError(doubt, header.line)
    warn(doubt)


def units_below(header: Record, candidate: Candidate) -> Record | None:
    """The next line, if it gives the unit of each column of numbers."""
    below = next((row for row in candidate.plain if row.line == header.line + 1), None)
    if not below or len(below.cells) > candidate.width:
        return None
    cells = [cell for at, cell in enumerate(below.cells) if at in candidate.numeric]
    units = [cell for cell in cells if not is_missing(cell)]
    fits = all(is_unit(cell) or _IN_BRACKETS.fullmatch(cell) for cell in units)
    return below if units and fits and not any(map(str.isdigit, "".join(units)[:2])) else None


def has_figures_for_names(first: Record, candidate: Candidate) -> bool:
    """Whether a row is `site,2025,2026`: rising whole numbers that are unlike all below them."""
    later = [row for row in candidate.rows if row is not first]
    cells = [first.cells[at] for at in candidate.numeric if at < len(first.cells)]
    if len(later) < _ROWS_TO_JUDGE or not cells:
        return False
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    names = list(map(int, cells))
    if any(before >= after for before, after in pairwise(names)):
        return False
    sizes = [abs(any_number(row.cells[at]) or 0) for row in later for at in candidate.numeric]
    if all(name in _YEARS for name in names):
        return names[0] > 2 * max(sizes) or 2 * names[-1] < min(sizes)
    return len(names) > 1 and 0 not in candidate.numeric and names[0] > 2 * max(sizes)
