"""How one column writes its values, as its first rows show, and later cells read to match."""

from collections.abc import Sequence
from typing import NamedTuple

from ..options import ReadOptions
from .dates import date_order
from .quantities import (
    BOOLEAN,
    MINUTES_OR_METRES,
    PERCENT,
    SECONDS,
    TIME_UNITS,
    decimal_shown,
    has_doubtful_mark,
    is_currency,
    quantity,
    shared_unit,
)
from .scalars import is_missing, is_number, number, seconds

NUMBERS, DATES, TEXT, BLANK, UNITS = "numbers", "dates", "text", "blank", "units"

_SIZES = {
    prefix + size + rate
    for prefix in ("", *"kKMGT", "Ki", "Mi", "Gi", "Ti")
    for size in ("B", "bit", "bits", "Bytes", "bytes", "bps", "Hz", "eV", "Pa", "W", "Wh", "J")
    for rate in ("", "/s", "/sec")
}
_SMALL = {prefix + base for prefix in ("", *"nµμumk") for base in ("m", "g", "V", "A", "W", "J")}
_UNIT_WORDS = {*TIME_UNITS, *_SIZES, *_SMALL, "cm", "fs", "ps"}
# Each may be a label, so a column of them is read only if it is asked for.
_SWITCHES = ({"t": 1.0, "f": 0.0}, {"y": 1.0, "n": 0.0}, {"on": 1.0, "off": 0.0})
_SWITCH_VALUES = {word: value for pair in _SWITCHES for word, value in pair.items()}
_OTHER_MARK = {".": ",", ",": "."}
_WORDS = {"": "a plain number", BOOLEAN: "a boolean", SECONDS: "a duration"}
_WORDS |= {PERCENT: "a percentage", MINUTES_OR_METRES: "in minutes or metres"}


class Notation(NamedTuple):
    """What a column holds, and how it is written."""

    holds: str = NUMBERS
    unit: str = ""
    """Of numbers. Of a column of `UNITS`, it is `SECONDS` if they are several units of time."""
    thousands: str = ""
    """A point or a comma that marks thousands even in a cell such as 1,234."""
    order: str | None = None
    """Of the parts of a date, as `date_order` gives it."""


def infer_notation(cells: Sequence[str]) -> Notation:
    if not (present := [cell for cell in cells if not is_missing(cell)]):
        return Notation(BLANK)
    if seconds(present[0]) is not None:
        return Notation(DATES)
    order = date_order(present)
    if all(map(is_number, present)):
        return Notation(order=order)
    if order is not None:
        return Notation(DATES, order=order)
    if (words := set(present)) <= _UNIT_WORDS:
        mixed = words <= TIME_UNITS.keys() and len({TIME_UNITS[word] for word in words}) > 1
        # Single letters may as well be labels.
        if any(len(word) > 1 for word in words) or words == {"s"}:
            return Notation(UNITS, SECONDS if mixed else "")
    if (unit := shared_unit(present)) is None:
        is_switch = any({word.lower() for word in words} == pair.keys() for pair in _SWITCHES)
        return Notation(TEXT, BOOLEAN if is_switch else "")
    marks = (
        mark
        for cell in present
        if (decimal := decimal_shown(cell)) and (mark := _OTHER_MARK[decimal]) in cell
    )
    return Notation(NUMBERS, unit, next(marks, ""))


def is_unit(word: str) -> bool:
    return word in _UNIT_WORDS or word in ("K", "%", "$", "€", "°C", "bar", "kJ/mol", "kcal/mol")


def unit_in_words(unit: str) -> str:
    return _WORDS.get(unit, f"in {unit}")


class CellReader:
    """A converter of one column's cells, which refuses any in another unit than the column's."""

    def __init__(self, notation: Notation, decimal: str, options: ReadOptions) -> None:
        self.decimal = decimal
        self.unit = None if notation.holds == BLANK else notation.unit
        """None until the first value, if the first rows had none."""
        by_option = _OTHER_MARK[decimal] if options.decimal else ""
        self._thousands = options.thousands or notation.thousands or by_option
        self.takes_plain_numbers = self.unit == ""

    def value(self, cell: str) -> float | None:
        if self.takes_plain_numbers and (value := number(cell, self.decimal)) is not None:
            return value
        if (found := quantity(cell, self.decimal, self._thousands)) is None:
            return _SWITCH_VALUES.get(cell.lower()) if self.unit == BOOLEAN else None
        value, unit = found
        if self.unit is None and unit != MINUTES_OR_METRES:
            self.unit, self.takes_plain_numbers = unit, not unit
        if unit == self.unit or (unit, self.unit) == (MINUTES_OR_METRES, SECONDS):
            return value
        if unit or self.unit is None:
            return None
        needs_none = value == 0 or is_currency(self.unit) or (value, self.unit) == (1, BOOLEAN)
        return value if needs_none else None

    def hint(self, cell: str) -> str:
        """What to add to the message that a cell is no number."""
        other = _OTHER_MARK[self.decimal]
        if found := quantity(cell, self.decimal, self._thousands):
            if found.unit == self.unit:
                return ""
            return (
                f" like the others: it is {unit_in_words(found.unit)}, and each of them is"
                f" {unit_in_words(self.unit or '')}"
            )
        if has_doubtful_mark(cell, other):
            return f" unless {other!r} marks thousands (see --thousands and --decimal)"
        if quantity(cell, other):
            return f" with the decimal mark {self.decimal!r} (see --decimal)"
        if cell.count(":") == 1 and cell.replace(":", "").isdigit():
            return " (it may be hours or minutes; h:mm:ss is read)"
        return ""
