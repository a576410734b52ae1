"""Dates in other forms than ISO's: day first, month first, compact, or with the month's name."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

DAY_FIRST, MONTH_FIRST, COMPACT = "day-first", "month-first", "compact"
# Only a column's name tells these from numbers. With each goes what completes it to a compact date.
SHORT_FORMS = {"202601": "{}01", "260131": "20{}", "2026013108": "{}00"}

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {
    name[:size]: at for at, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, len(name))
}
_TIME = (
    r"(?:(?:,?\s+|[T:_])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY, _YEAR = r"(?:[a-z]{3,9},?\s)?", r"(?P<year>\d{4}|\d\d)"
_NUMERIC, *_PLAIN = (
    re.compile(date + _TIME, re.ASCII | re.IGNORECASE)
    for date in (
        rf"(?P<a>\d\d?)(?P<mark>[./-])(?P<b>\d\d?)(?P=mark){_YEAR}",
        r"(?P<year>\d{4})([./-])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)-(?P<month>\d\d)(?P<day>)",
        rf"{_WEEKDAY}(?P<day>\d\d?)\.?[ /-](?P<month>[a-z]{{3,9}})\.?[ /-]{_YEAR}",
        rf"{_WEEKDAY}(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?),? (?P<year>\d{{4}})",
        r"(?P<day>\d\d)(?P<month>[a-z]{3})(?P<year>\d{4})",
    )
)
_YEAR_LAST = re.compile(r"(\w{3} \w{3}) +(\d\d?) ([\d:]{8}(?: UTC| GMT)?) (\d{4})")  # C's asctime
_COMPACT = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:\.0|[T _-]?(?P<hour>\d\d):?"
    r"(?P<minute>\d\d)(?::?(?P<second>\d\d(?:\.\d+)?))?(?P<zone>Z|[+-]\d\d:?\d\d)?)?",
    re.ASCII,
)


def moments(cell: str, order: str = "") -> list[datetime]:
    """Each different time that a cell may mean. Digits alone are a date only if `COMPACT`."""
    if match := _NUMERIC.fullmatch(cell):
        a, b = match["a"], match["b"]
        days = {DAY_FIRST: [(a, b)], MONTH_FIRST: [(b, a)]}.get(order, [(a, b), (b, a)])
        found = [_moment(match.groupdict() | {"day": day, "month": month}) for day, month in days]
        return list(dict.fromkeys(filter(None, found)))
    if match := _YEAR_LAST.fullmatch(cell):
        cell = match.expand(r"\1 \2 \4 \3")
    if order in SHORT_FORMS and cell.isdigit() and len(cell) == len(order):
        cell, order = SHORT_FORMS[order].format(cell), COMPACT
    for pattern in (*_PLAIN, _COMPACT) if order == COMPACT else _PLAIN:
        if (match := pattern.fullmatch(cell)) and (moment := _moment(match.groupdict())):
            return [moment]
    return []


def may_start_with_year(cell: str) -> bool:
    """As 26/01/21 may, so that not even a first part over 12 settles the order."""
    match = _NUMERIC.fullmatch(cell)
    return match is not None and len(match["year"]) == 2 and int(match["b"]) <= 12


def _moment(parts: dict[str, str | None]) -> datetime | None:
    year, month, hour = int(parts["year"] or 0), parts["month"] or "", int(parts["hour"] or 0)
    if len(parts["year"] or "") == 2:
        year += 1900 if year >= 69 else 2000  # as POSIX has it
    if half := parts.get("half"):
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (half.upper() == "PM")
    place = int(month) if month.isdigit() else _MONTH.get(month.lower(), 0)
    zone = parts["zone"] or ""
    try:
        return datetime.fromisoformat(
            f"{year:04}-{place:02}-{int(parts['day'] or 1):02}T{hour:02}:{parts['minute'] or '00'}"
            f":{parts['second'] or '00'}{'Z' if zone.isalpha() else zone}"
        )
    except ValueError:
        return None


def since_1970(moment: datetime) -> float:
    """In seconds. A time with no zone is taken as UTC."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def date_order(present: Sequence[str]) -> str | None:
    """How these cells write dates: empty if they do not show it, and None if they are no dates."""
    if not present or (not moments(present[0], COMPACT) and not moments(present[-1], COMPACT)):
        return None
    if 10 * sum(not moments(cell, COMPACT) for cell in present) > len(present):
        return None
    if any(map(_COMPACT.fullmatch, present)):
        numbers = (cell for cell in present if cell.isdigit())
        return COMPACT if all(moments(cell, COMPACT) for cell in numbers) else None
    matches = [match for match in map(_NUMERIC.fullmatch, present) if match]
    if any(int(match["b"]) > 12 for match in matches):
        return MONTH_FIRST
    # Where points part a date, the day comes first.
    shown = (
        match["mark"] == "." or (int(match["a"]) > 12 and len(match["year"]) == 4)
        for match in matches
    )
    return DAY_FIRST if any(shown) else ""
