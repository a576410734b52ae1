"""Cells that are more than a plain number: booleans, durations, percentages and money."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from .scalars import is_number, number

BOOLEAN, SECONDS, PERCENT = "boolean", "seconds", "percent"
MINUTES_OR_METRES = "m"
"""The unit of `5m`, which is a duration only among other durations."""

# With Fortran's, and those of spreadsheets in German, French and Spanish.
_BOOLEANS = dict.fromkeys(("true", "yes", ".true.", "wahr", "vrai", "verdadero"), 1.0)
_BOOLEANS |= dict.fromkeys(("false", "no", ".false.", "falsch", "faux", "falso"), 0.0)
# In nanoseconds, so that a whole count is rounded only once, by the last division.
TIME_UNITS = {
    name: size
    for names, size in {
        "ns nsec nanosecond nanoseconds": 1,
        "us µs μs usec microsecond microseconds": 10**3,
        "ms msec millisecond milliseconds": 10**6,
        "s sec secs second seconds": 10**9,
        "m min mins minute minutes": 60 * 10**9,
        "h hr hrs hour hours": 3600 * 10**9,
        "d day days": 86400 * 10**9,
        "week weeks": 7 * 86400 * 10**9,
    }.items()
    for name in names.split()
}
_LONGEST = 80  # characters; no quantity is longer, and prose need not be searched
_DIGITS = r"[0-9.,](?:[0-9.,'’]|\s(?=[0-9]{3}))*+(?:[eE][+-]?[0-9]++)?"
_SIGN = r"(?:US|[ACR])?[$€£¥₹₩₽₺₪¢]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł|Kč"
_MONEY = re.compile(rf"([+-]?)(?:({_SIGN})\s*([+-]?{_DIGITS})|({_DIGITS})\s*({_SIGN}))")
_PART = re.compile(rf"({_DIGITS})\s*([a-zµμ]++)\s*")
_PARTS = re.compile(rf"(?:{_PART.pattern})++")
_CLOCK = re.compile(
    r"(?:([+-]?\d++)(?:\s*days?,?\s*\+?|[-:])|([+-]))?(\d++):([0-5]\d):([0-5]\d(?:[.,]\d++)?)",
    re.ASCII,
)
_STOPWATCH = re.compile(r"(\d++):([0-5]\d[.,]\d++)", re.ASCII)  # 1:30 alone may be hours
_AMOUNT = r"(?:(\d++(?:[.,]\d++)?){})?"
# Years and months have no fixed length.
_ISO = re.compile(
    # pandas gives the days a sign of their own: P-1DT23H is an hour before zero.
    r"P(?=.*[WDHMS]$)(?:0Y)?(?:0M)?{}(?:(-?\d++(?:[.,]\d++)?)D)?(?:T{}{}{})?".format(
        *map(_AMOUNT.format, "WHMS")
    ),
    re.ASCII,
)
_ISO_SIZES = (604800, 86400, 3600, 60, 1)
_GROUPS = re.compile(
    r"([+-]?[1-9]\d{0,2}([.,' ])(?:\d{3}\2)*\d{3}|[+-]?[1-9]\d?(,)(?:\d\d,)+\d{3})([.,]\d*)?",
    re.ASCII,
)
_ONE_SPELLING = str.maketrans("\xa0\u202f\u2009’−", "   '-")


class Quantity(NamedTuple):
    """A cell's value, and its unit: one of this module's, a currency's sign, or none."""

    value: float
    unit: str = ""


def quantity(cell: str, decimal: str, thousands: str = "") -> Quantity | None:
    """`thousands` is needed only where its mark could be a decimal one, as in 1,234."""
    if len(cell) > _LONGEST:
        return None if (value := number(cell, decimal)) is None else Quantity(value)
    cell = cell.translate(_ONE_SPELLING)
    if (value := _amount(cell, decimal, thousands)) is not None:
        return Quantity(value)
    if (value := _BOOLEANS.get(cell.lower())) is not None:
        return Quantity(value, BOOLEAN)
    if cell.endswith("%"):
        value = _amount(cell[:-1].rstrip(), decimal, thousands)
        return None if value is None else Quantity(value, PERCENT)
    owed = cell.startswith("(") and cell.endswith(")")  # as accountants write a negative sum
    if money := _MONEY.fullmatch(cell[1:-1] if owed else cell):
        value = _amount(("-" * owed) + money[1] + (money[3] or money[4]), decimal, thousands)
        return None if value is None else Quantity(value, money[2] or money[5])
    return _duration(cell, decimal, thousands)


def _amount(text: str, decimal: str, thousands: str) -> float | None:
    if (value := number(text, decimal)) is not None or not (match := _GROUPS.fullmatch(text)):
        return value
    mark = match[2] or match[3]
    plain = mark in " '" or match[4] or text.count(mark) == 2 or text.count(",") > 2
    if mark == decimal or not (mark == thousands or plain):
        return None
    return number(text.replace(mark, ""), decimal)


def _duration(cell: str, decimal: str, thousands: str) -> Quantity | None:
    if clock := _CLOCK.fullmatch(cell):
        if (clock[1] or "").startswith("-") and "day" not in cell:
            return None
        # In "-1 days +23:59:59", as pandas and Python write it, the sign is the days' alone.
        whole = 86400 * int(clock[1] or 0) + 3600 * int(clock[3]) + 60 * int(clock[4])
        total = whole + _fraction(clock[5])
        return Quantity(-total if clock[2] == "-" else total, SECONDS)
    sign, cell = (-1, cell[1:]) if cell.startswith("-") else (1, cell.removeprefix("+"))
    if watch := _STOPWATCH.fullmatch(cell):
        return Quantity(sign * (60 * int(watch[1]) + _fraction(watch[2])), SECONDS)
    if iso := _ISO.fullmatch(cell):
        sizes = zip(iso.groups("0"), _ISO_SIZES, strict=True)
        return Quantity(sign * sum(_fraction(text) * size for text, size in sizes), SECONDS)
    if not _PARTS.fullmatch(cell):
        return None
    total, larger, parts = 0.0, float("inf"), _PART.findall(cell)
    for text, name in parts:
        value, size = _amount(text, decimal, thousands), TIME_UNITS.get(name, larger)
        if value is None or size >= larger:
            return None
        total += value * (size // 10**9) if size >= 10**9 else value / (10**9 // size)
        larger = size
    doubtful = len(parts) == 1 and parts[0][1] == "m"
    return Quantity(sign * total, MINUTES_OR_METRES if doubtful else SECONDS)


def _fraction(text: str) -> float:
    return float(text.replace(",", "."))


def any_quantity(cell: str) -> Quantity | None:
    """With whichever marks make sense of it."""
    if (value := number(cell, ".")) is not None:
        return Quantity(value)
    return quantity(cell, ".") or quantity(cell, ",")


def unit_of(cell: str) -> str | None:
    """Empty for a plain number, and None for what is no quantity."""
    if is_number(cell):
        return ""
    return found.unit if (found := any_quantity(cell)) else None


def is_quantity(cell: str) -> bool:
    return unit_of(cell) not in (None, MINUTES_OR_METRES)


def shared_unit(present: Iterable[str]) -> str | None:
    """The unit of a column with these cells; None unless half of them are quantities."""
    units = Counter(map(unit_of, present))
    doubtful = units.pop(MINUTES_OR_METRES, 0)
    units[SECONDS if units[SECONDS] else None] += doubtful
    others = units.pop(None, 0)
    if units.total() < max(others, 1):
        return None
    # A spreadsheet may show the currency on the first row alone.
    money = (unit for unit, _ in units.most_common() if unit and is_currency(unit))
    return next(money, None) or units.most_common(1)[0][0]


def is_currency(unit: str) -> bool:
    return unit not in ("", BOOLEAN, SECONDS, PERCENT, MINUTES_OR_METRES)


def decimal_shown(cell: str) -> str | None:
    """The decimal mark, if the cell has a mark and only one reading of it makes a quantity."""
    if "," not in cell and "." not in cell:
        return None
    if is_number(cell) and not _GROUPS.fullmatch(cell.replace("−", "-")):
        return "," if "," in cell else "."
    point, comma = quantity(cell, ".", ","), quantity(cell, ",", ".")
    if (point is None) == (comma is None) or cell.count(".") == 3:  # which is an address
        return None
    return "." if point else ","


def has_doubtful_mark(cell: str, mark: str) -> bool:
    """Whether the mark may be for decimals or for thousands, as in 1,234."""
    if mark not in cell or (is_number(cell) and not _GROUPS.fullmatch(cell.replace("−", "-"))):
        return False
    point, comma = quantity(cell, ".", ","), quantity(cell, ",", ".")
    return point is not None and comma is not None and point != comma
