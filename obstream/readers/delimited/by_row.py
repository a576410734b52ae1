"""Reads rows one at a time. This defines what a file means, and says where a fault is."""

from ..columns.names import folded
from ..columns.scalars import is_number, number
from ..columns.selector import ColumnSelector
from ..lines import Lines, is_comment
from ..options import ReadError, State, quoted
from .cells import Record, RecordJoiner, is_filler, split, trimmed
from .dialect import Dialect, readings
from .fit import RowFit


class RowReader:
    """A reader of delimited text that judges each line by itself."""

    def __init__(self, dialect: Dialect, selector: ColumnSelector) -> None:
        self._dialect, self._selector = dialect, selector
        self._indices, self._width = selector.indices, selector.schema.width
        self._names = [folded(name) for name in selector.schema.names]
        self._header = list(selector.schema.names)
        self._preamble = frozenset(dialect.preamble)
        self._joiner = RecordJoiner(dialect.delimiter, dialect.joins_units)
        self.fit = RowFit(dialect, selector)
        # A short row is a fault only once another row follows it.
        self._short: Record | None = None

    @property
    def idle(self) -> bool:
        """Whether nothing is held over for the next block."""
        return self._short is None and not self._joiner.open_since and not self.fit.below_total

    def state(self) -> State:
        short = self._short and list(self._short)
        quote = [self._joiner.open_since, *self._joiner.held]
        return {"short": short, "quote": quote, "below_total": self.fit.below_total}

    def restore(self, state: State) -> None:
        self._short = state["short"] and Record(*state["short"])
        self._joiner.open_since, *self._joiner.held = state["quote"]
        self.fit.below_total = bool(state.get("below_total"))

    def read(self, lines: Lines, ended: bool = True) -> None:
        """Gives the selector the rows among these lines."""
        for line, text in lines:
            record = self._joiner.add(line, text)
            if record and self._is_row(record):
                self._take(record, ended)

    def passes_over(self, line: int, text: str) -> bool:
        """Whether a blank line or a comment, with no quotes in it, is no row."""
        record = Record(line, text, split(text, self._dialect.delimiter) or [])
        return not (self._has_a_label_and_numbers(record) or self._is_row(record))

    def finish(self) -> None:
        if len(self._joiner.held) > 1:
            raise self._joiner.unclosed()
        if self._joiner.open_since:
            self._settle_short()
        if line := self._joiner.open_since or (self._short.line if self._short else 0):
            self._selector.job.warn(f"left out the last line, {line}, which is incomplete")
        self._joiner = RecordJoiner(self._dialect.delimiter, self._dialect.joins_units)
        self._short = None

    def _is_row(self, record: Record) -> bool:
        dialect, text = self._dialect, record.text.strip()
        if text in self._preamble or is_filler(text, dialect.delimiter):
            return False
        if self.fit.is_total(record):
            return False
        if not is_comment(text):
            return True
        if not self._has_a_label_and_numbers(record):
            self._repeats_header(record)
            return False
        if text[1:2] != " ":
            return True
        self._selector.job.omit(
            "comment", f"left out line {record.line}, a comment that may be a row: {quoted(text)}"
        )
        return False

    def _has_a_label_and_numbers(self, record: Record) -> bool:
        cells = record.cells
        return (
            self._dialect.labelled
            and len(cells) >= self._width
            and any(is_number(cells[index]) for index in self._indices)
        )

    def _runs_into_header(self, record: Record) -> bool:
        """Whether a program was killed within this row, and then wrote its header again."""
        text, preamble = record.text.strip(), self._dialect.preamble
        if not (len(self._names) > 1 and preamble and text.endswith(preamble[-1])):
            return False
        return is_number((split(text[: -len(preamble[-1])], self._dialect.delimiter) or [""])[0])

    def _repeats_header(self, record: Record) -> bool:
        """Refuses a header with its columns moved, as the rows below it would be misread."""
        names = self._names
        if not names:
            return False
        found = [list(map(folded, each)) for each in readings(record, self._dialect.delimiter)]
        if names in found:
            return True
        for other in found:
            if is_comment(record.text):
                changed = len(names) > 1 and set(names) <= set(other)
                changed = changed and len(other) == len(names)
                # PLUMED and OpenMM mark their headers beyond doubt.
                text = record.text.lstrip()
                changed = changed or text.startswith("#! FIELDS")
                changed = changed or (text.startswith('#"') and other[:1] == names[:1])
            else:
                changed = any(names[index] and names[index] in other for index in self._indices)
            if changed:
                raise ReadError(
                    f"line {record.line} is a header with other columns: {quoted(record.text)};"
                    " split the file there",
                    record.line,
                )
        return False

    def _take(self, record: Record, ended: bool) -> None:
        cells, width = record.cells, self._width
        fits = len(cells) >= width and not any(cells[width:])
        values = self._selector.numbers(cells) if fits else []
        suspect = not fits or None in values
        if suspect and self._runs_into_header(record):
            self._selector.job.omit(
                "cut", f"left out line {record.line}, which a restart cut short"
            )
            return
        # Names such as 50% would pass for values.
        if (suspect or record.cells == self._header) and self._repeats_header(record):
            return
        self._settle_short()
        if len(cells) < width or (not ended and self._stops_within_a_row(cells)):
            self._short = record
        elif not fits:
            self._wrong_width(record)
        elif not self.fit.is_stray(record, suspect):
            self._selector.add(record.line, cells, values)

    def _stops_within_a_row(self, cells: list[str]) -> bool:
        """Whether the last cell is needed, and is only the beginning of a number."""
        last, decimal = len(cells) - 1, self._dialect.decimal
        return (
            last == self._width - 1
            and last in self._indices
            and number(cells[last], decimal) is None
            and number(cells[last] + "0", decimal) is not None
        )

    def _settle_short(self) -> None:
        if self._short:
            self._wrong_width(self._short)
            self._short = None

    def _wrong_width(self, record: Record) -> None:
        count = len(record.cells if len(record.cells) < self._width else trimmed(record.cells))
        fields = f"{count} {'field' if count == 1 else 'fields'}"
        self._selector.invalid_line(
            record.line, f"has {fields}, not {self._width}: {quoted(record.text)}"
        )
