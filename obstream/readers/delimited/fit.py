"""Whether a whole row fits its table, by the cells that were not asked for too."""

import re

from ..columns.dates import COMPACT, moments
from ..columns.names import CODE, stem
from ..columns.notation import DATES, NUMBERS
from ..columns.quantities import unit_of
from ..columns.scalars import is_missing
from ..columns.selector import ColumnSelector
from ..options import ReadError, quoted
from .cells import SPACES, Record
from .dialect import Dialect
from .totals import AGGREGATED, FOOTER, label_of, total_column

_MOST_COLUMNS = 32  # a stray line shows in its first cells, and each column checked costs time
# A block can be cleared of these at once, by its bytes or by the ends of its cells.
_FIGURES = re.compile(r"[\x00-!&-.0-9]*")
_FIGURES_AT_THE_ENDS = re.compile(r"[+-9](?:.*[+-9])?", re.DOTALL)


class RowFit:
    """A judge of rows that have the table's width, which tells stray lines and totals apart."""

    def __init__(self, dialect: Dialect, selector: ColumnSelector) -> None:
        self._dialect, self._selector, schema = dialect, selector, selector.schema
        self._notations = {
            index: notation
            for index in range(min(len(schema.notations), _MOST_COLUMNS))
            if (notation := schema.notation(index)).holds in (NUMBERS, DATES)
            and index not in selector.parting
            and not (CODE.fullmatch(stem(schema.label(index))) and not self._counts(index))
        }
        self._read = {*selector.indices, selector.time}
        self._measures_first = 0 in schema.measured
        self.below_total = False
        """Whether the last row was a total, with its label in the first column."""
        self.checked = [index for index in self._notations if index not in self._read]
        """The columns of numbers or dates that nothing else looks at."""

    def _counts(self, index: int) -> bool:
        return index == 0 and index not in self._selector.schema.measured

    def holds_dates(self, index: int) -> bool:
        return self._notations[index].holds == DATES

    def is_foreign(self, index: int, cell: str) -> bool:
        """Whether a cell is text, in one of the columns of numbers or dates."""
        if _FIGURES.fullmatch(cell) or is_missing(cell) or cell.isdecimal():
            return False
        if self.holds_dates(index):
            return not ("+" <= cell[0] <= "9" or moments(cell, COMPACT))
        if index and _FIGURES_AT_THE_ENDS.fullmatch(cell):
            return False
        return unit_of(cell) not in ("", self._notations[index].unit) and not (
            self._notations[index].unit and unit_of(cell)
        )

    def is_stray(self, record: Record, has_invalid_cell: bool) -> bool:
        """Whether to leave a line out, as other text amid the table. If so, it has been counted."""
        cells, job = record.cells, self._selector.job
        if job.options.header == 0 and record.line == 1:  # which the caller has said is a row
            return False
        columns = self._notations if has_invalid_cell else self.checked
        if not (foreign := [index for index in columns if self.is_foreign(index, cells[index])]):
            return False
        # Any sentence has words parted by spaces, but few have the table's delimiters.
        is_row = self._dialect.delimiter != SPACES and foreign[0] > 0
        if has_invalid_cell:
            # Text in place of a measurement is a bad cell, even if it comes first in its row.
            is_row |= self._dialect.delimiter != SPACES and self._measures_first
            if not job.options.skip_invalid or (is_row and self._read.issuperset(foreign)):
                return False  # the cell itself is refused or skipped
            self._selector.invalid_line(record.line, "does not fit the table")
            return True
        name = quoted(self._selector.schema.label(foreign[0]))
        if is_row and 2 * len(foreign) < len(self._notations):
            job.omit("text", f"kept line {record.line}, though it has text in column {name}")
            return False
        job.omit(
            "stray",
            f"left out line {record.line}, which has text in column {name}: {quoted(record.text)}",
        )
        return True

    def is_total(self, record: Record) -> bool:
        """Whether to leave a row out, as the total of others. If so, it has been counted."""
        dialect, cells = self._dialect, record.cells
        if (index := dialect.only_totals) is not None and len(cells) > index:
            self._refuse_a_part(record, index)
            return False
        index = total_column(cells, dialect.label_columns, dialect.totals_add_up)
        if index is None and self.below_total and cells and label_of(cells[0]) in FOOTER:
            index = 0
        self.below_total = False
        if index is None or self.keeps(index, cells[index]):
            return False
        self.below_total = index == 0 and label_of(cells[0]) != AGGREGATED
        self._selector.job.omit(
            "total", f"left out line {record.line}, a summary row: {quoted(record.text)}"
        )
        return True

    def keeps(self, index: int, label: str) -> bool:
        """Whether a row with this label of a total counts even so."""
        selector, recurs = self._selector, self._dialect.totals_add_up
        if any(each.index == index and each.holds(label) for each in selector.filters):
            return True
        if label_of(label) == AGGREGATED or (recurs and index):
            return index in selector.label_indices
        return self._dialect.keeps_totals

    def parts_by(self, index: int) -> bool:
        return index in self._selector.parting

    def _refuse_a_part(self, record: Record, index: int) -> None:
        cells, selector = record.cells, self._selector
        if label_of(cells[index]) == AGGREGATED or self.parts_by(index):
            return
        if len(cells) >= selector.schema.width and None not in selector.numbers(cells):
            name = selector.schema.label(index)
            raise ReadError(
                f"line {record.line} is for {quoted(cells[index])}, but the rows above it are"
                f" totals; give --where {name}=Aggregated, or --by {name}",
                record.line,
            )
