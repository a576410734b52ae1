"""One cell's text as a number or a time."""

import re
from datetime import UTC, datetime

_NUMBER = {
    mark: re.compile(
        rf"([+-]?(?:\d++[{mark}]?\d*+|[{mark}]\d++))(?:[eEdD]([+-]?\d++))?", flags=re.ASCII
    )
    for mark in ".,"
}
# Fortran drops the letter from an exponent of three digits: 0.1234-100.
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d++)([+-][1-3]\d\d)", flags=re.ASCII)
_ANY_NUMBER = re.compile(
    r"[+−-]?(?:(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][+−-]?\d++)?|\d?\.\d++[+−-][1-3]\d\d)", re.ASCII
)
_ABSENT = re.compile(r"|n/?a|n\.a\.|<na>|nat|null|none|missing|-{1,3}|[?.–—]|#n/a", re.IGNORECASE)
_FAILED = re.compile(
    r"[+-]?(?:nan(?:\(ind\))?|inf|infinity)|\*+|#div/0!|#(?:value|num|ref|null)!", re.IGNORECASE
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d", flags=re.ASCII)


def number(cell: str, decimal: str) -> float | None:
    """Stricter than `float`, which takes 1_000, nan and the digits of other scripts."""
    cell = cell.replace("−", "-")
    match = _NUMBER[decimal].fullmatch(cell) or _BARE_EXPONENT.fullmatch(cell)
    return float(f"{match[1].replace(',', '.')}e{match[2] or 0}") if match else None


def any_number(cell: str) -> float | None:
    """With either decimal mark."""
    return number(cell, "," if "," in cell else ".")


def is_number(cell: str) -> bool:
    return _ANY_NUMBER.fullmatch(cell) is not None


def is_absent(cell: str) -> bool:
    """Whether it says that there is no value, as NA does. NaN may say that a program has failed."""
    return bool(_ABSENT.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_ABSENT.fullmatch(cell) or _FAILED.fullmatch(cell))


def is_grouped(cell: str) -> bool:
    """Whether it is written as 1,234.5 or 1 234 are. Four groups between points are an address."""
    return bool(_GROUPED.fullmatch(cell)) and cell.count(".") != 3


def seconds(cell: str) -> float | None:
    """An ISO timestamp as seconds since 1970. One with no zone is taken as UTC."""
    if not _DATE.match(cell):
        return None
    try:
        moment = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
