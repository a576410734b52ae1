"""The ways in which a file's first lines could be cut into cells, and which of them fits best."""

import re
from collections import Counter
from itertools import pairwise

from ..columns.names import folded, names_a_counter, stem
from ..columns.quantities import is_quantity, shared_unit, unit_of
from ..columns.scalars import any_number, is_grouped, is_missing, is_number, seconds
from ..lines import Lines, is_comment
from ..options import ReadError, ReadOptions, quoted
from .cells import SPACES, Record, RecordJoiner, is_filler, joined_units, trimmed
from .dialect import is_remark, readings

_DELIMITERS = ("\t", ";", ",", "|", SPACES)  # of two that fit equally well, the earlier wins
_ROW_IN_ONE_CELL = re.compile(r"[0-9][0-9.]*+(?:[,;][0-9.]++)++")  # cut by the wrong delimiter
_COLUMNS_JUDGED = 2000  # bounds the work on very wide rows; so many are ample to show the form


class Candidate:
    """One possible reading of the first lines: as one delimiter would cut them."""

    def __init__(self, lines: Lines, delimiter: str, wanted: set[str], joins: bool = False) -> None:
        self.delimiter, self._wanted, self.joins_units = delimiter, wanted, joins
        joiner = RecordJoiner(delimiter, joins)
        self.records: list[Record] = []
        try:
            for line, text in lines:
                record = joiner.add(line, text)
                if record and not is_filler(record.text, delimiter):
                    self.records.append(record)
        except ReadError:
            pass  # if this delimiter is the right one, reading the rows will meet the fault again
        self.open_since = joiner.open_since
        self.plain = [record for record in self.records if not is_comment(record.text)]
        self.named = next(filter(self._names_a_wanted_column, self.plain), None)
        below = [row for row in self.plain if not self.named or row.line > self.named.line]
        rows = [row for row in below if any(map(is_quantity, row.cells[:_COLUMNS_JUDGED]))] or below
        widths = Counter(len(row.cells) for row in rows)
        self.width = max(widths, key=lambda width: (widths[width], width), default=0)
        self.rows = [row for row in rows if len(row.cells) == self.width]
        self.filled = min((len(trimmed(row.cells)) for row in self.rows), default=0)
        # The later rows show best which columns hold numbers, as titles and headers come first.
        later = self.rows[len(self.rows) // 2 :]
        self._units = {
            index: unit
            for index in range(min(self.width, _COLUMNS_JUDGED))
            if (unit := _unit([row.cells[index] for row in later])) is not None
        }
        self.numeric = list(self._units)
        self.first = next(filter(self.is_data, below), None)
        self.header, self.names = self._find_header()

    def _has_wanted(self, names: list[str]) -> bool:
        return not self._wanted.isdisjoint(map(folded, names))

    def _names_a_wanted_column(self, record: Record) -> bool:
        return (
            bool(self._wanted)
            and any(name in folded(record.text.replace('""', '"')) for name in self._wanted)
            and any(map(self._has_wanted, readings(record, self.delimiter)))
            and not any(map(is_number, record.cells))
        )

    def has_value(self, cells: list[str], index: int) -> bool:
        """A name may be a quantity too, such as 95%, but seldom in the unit of its column."""
        return index < len(cells) and unit_of(cells[index]) in ("", self._units[index])

    def is_data(self, record: Record) -> bool:
        cells, indices = record.cells, [i for i in self.numeric if i < len(record.cells)]
        return (
            len(cells) >= self.filled
            and bool(indices)
            and all(self.has_value(cells, i) or is_missing(cells[i]) for i in indices)
            and (any(self.has_value(cells, i) for i in indices) or all(map(is_missing, cells)))
        )

    def fitting_names(self, record: Record) -> list[str]:
        if self.has_row_names(record):
            return ["", *record.cells]
        for names in readings(record, self.delimiter):
            if self.filled <= len(names) <= self.width:
                return names
        return []

    def has_row_names(self, header: Record) -> bool:
        """R names every column but the first, which holds row names: quoted, or else 1, 2, 3."""
        if len(header.cells) != self.width - 1 or is_comment(header.text):
            return False
        if not any(row.cells[-1] for row in self.rows):
            return False
        if all(row.text[0] == '"' for row in self.rows):
            return True
        # With commas, one field too many is more likely a decimal comma.
        return (
            self.delimiter != ","
            and len(self.rows) > 2
            and all(row.cells[0] == str(at) for at, row in enumerate(self.rows, 1))
            and header is self.named
            and not names_a_counter(header.cells[0])
        )

    def is_remark(self, record: Record, names: list[str]) -> bool:
        """Whether a line is a phrase that merely has a word for each column."""
        text = record.text.strip()
        if " ".join(names) not in text or text.startswith("#! FIELDS") or len(names) < 2:
            return False
        if any(" " in name for name in names):
            return False
        # The steps are plainly in the first column, though the line has them in another.
        steps = [at for at, name in enumerate(names) if at and stem(name) in ("step", "steps")]
        misplaced = (
            is_comment(text)
            and len(self.rows) > 2
            and not names_a_counter(names[0])
            and all(row.cells[0].isdigit() for row in self.rows)
            and any(all("." in row.cells[at] for row in self.rows) for at in steps)
        )
        return misplaced or is_remark(names)

    def _find_header(self) -> tuple[Record | None, list[str]]:
        above = [row for row in self.records if not self.first or row.line < self.first.line]
        if not self.first:
            above = [self.named] if self.named else self.plain[:1]
        fits = [(row, names) for row in reversed(above) if (names := self.fitting_names(row))]
        fits = [(row, names) for row, names in fits if not self.is_remark(row, names)]
        for row, names in fits:
            if self._has_wanted(names):
                return row, names
        if self.named:
            return self.named, []
        fits = [(row, names) for row, names in fits if not self._is_like_a_row(names)]
        # A comment is taken for the header only if nothing else can be.
        return min(fits, key=lambda fit: is_comment(fit[0].text), default=(None, []))

    def _is_like_a_row(self, names: list[str]) -> bool:
        """By a number, by nothing but NaN and its kin, or by a timestamp above timestamps."""
        cells = [names[index] for index in self.numeric if index < len(names)]
        if any(self.has_value(names, index) for index in self.numeric):
            return True
        if any(map(_ROW_IN_ONE_CELL.fullmatch, cells)):
            return True
        if any(cells) and all(map(is_missing, cells)):
            return True
        below = self.first.cells if self.first else []
        return any(seconds(a) and seconds(b) for a, b in zip(names, below, strict=False))

    def score(self) -> tuple[int, ...]:
        return (
            self._has_wanted(self.names) and self.width > 1,
            self.named is not None and not self.rows,
            bool(self.numeric),
            bool(self.names) and self.width > 1,
            len(self.numeric),
            bool(self.names),
            len(self.numeric) - self.width,
            len(self.rows),
        )


def _unit(cells: list[str]) -> str | None:
    if all(map(is_number, cells)):
        return ""
    return shared_unit(cell for cell in cells if not is_missing(cell))


def best_candidate(lines: Lines, wanted: set[str], options: ReadOptions) -> Candidate:
    if options.delimiter:
        return Candidate(lines, options.delimiter, wanted)
    texts = [text for _, text in lines if not is_comment(text)]
    present = [mark for mark in _DELIMITERS if mark == ";" or any(mark in text for text in texts)]
    candidates = {mark: Candidate(lines, mark, wanted) for mark in present}
    whole, tabs = candidates[";"], candidates.get("\t")
    if tabs and not tabs.names and tabs.rows and not any(row.cells[0] for row in tabs.rows):
        # The tab indents the rows, unless it also parts cells that spaces would not.
        spaced = Candidate(lines, SPACES, wanted)
        if spaced.width == len(list(filter(None, tabs.rows[0].cells))):
            candidates = {mark: each for mark, each in candidates.items() if mark != "\t"}
            candidates[SPACES] = spaced
    if (spaced_out := candidates.get(SPACES)) and any(joined_units(t) != t for t in texts):
        joined = Candidate(lines, SPACES, wanted, joins=True)
        unbroken = any("\xa0" in text or "\u202f" in text for text in texts)
        if unbroken or (joined.names and not spaced_out.names):
            candidates[SPACES] = joined
    best = max(candidates.values(), key=Candidate.score)
    if best.width == 1 and not best.names and spaced_out and spaced_out.numeric == [0]:
        # Under no name, numbers that all have one unit are read as they stand.
        words = {tuple(row.cells[1:]) for row in spaced_out.rows}
        if spaced_out.width == 2 and len(words) == 1 and len(spaced_out.rows) >= len(best.rows):
            return spaced_out
    if best.delimiter in (SPACES, ",") and whole.width == 1 and whole.numeric:
        best = _one_quantity_or_several(whole, best, options)
    if whole.width == 1 and whole.numeric and (best.width == 1 or best.delimiter == ","):
        # One column with decimal commas looks like two columns of whole numbers.
        commas = [row for row in whole.rows if "," in row.cells[0] and is_number(row.cells[0])]
        split_only = any(best.is_data(row) and not is_number(row.text.strip()) for row in best.rows)
        if not commas or (best.width > 1 and (best.names or split_only)):
            return best
        if best.width == 1 or options.decimal == "," or (whole.named and whole.names):
            return whole
        if options.decimal is None:
            raise ReadError(
                f"line {commas[0].line}: {quoted(commas[0].text)} may be one number or two;"
                " give --decimal , for one, or --delimiter , for two"
            )
    return best


def _one_quantity_or_several(whole: Candidate, cut: Candidate, options: ReadOptions) -> Candidate:
    """For lines such as `1 234,5`, `1,234.5` and `1 days 02:00:00`."""
    rows = [row for row in whole.rows if whole.is_data(row)]
    cells = [row.cells[0] for row in rows]
    if (cut.names and cut.width > 1) or len(rows) < sum(map(cut.is_data, cut.rows)):
        return cut
    grouped = [row for row in rows if is_grouped(row.cells[0]) and not is_number(row.cells[0])]
    if not grouped:
        has_units = all(unit_of(cell) for cell in cells if not is_missing(cell))
        cut_apart = whole.names or cut.delimiter == "," or any(":" in cell for cell in cells)
        return whole if has_units and cut_apart else cut
    mark = re.sub(r"[\d+-]", "", grouped[0].cells[0])[0]
    if options.thousands or whole.names or any(mark not in cell for cell in cells):
        return whole
    firsts = [any_number(cell.split(mark)[0]) or 0 for cell in cells]
    if all(before < after for before, after in pairwise(firsts)):  # as steps do
        return cut
    raise ReadError(
        f"line {grouped[0].line}: {quoted(grouped[0].text)} may be one number or several;"
        f" give --thousands {mark!r} for one, or --delimiter {mark!r} for several"
    )
