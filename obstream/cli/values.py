"""The values of options, from their text. argparse puts the option's name before each message."""

import math
import re
import signal
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from .._arguments import LARGEST_COUNT

if TYPE_CHECKING:
    from ..statistics import Statistic

_DECIMAL = r"[0-9]*\.?[0-9]+"
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def _refusal(text: str, allowed: str) -> ArgumentTypeError:
    return ArgumentTypeError(f"must be {allowed}, not {text!r}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _percentage(digits: str) -> float:
    # In floats, 99.9 / 100 is not 0.999.
    return float(Decimal(digits) / 100)


def _fraction(text: str) -> float:
    return _percentage(text[:-1]) if re.fullmatch(f"{_DECIMAL}%", text) else _number(text)


def statistic(text: str) -> tuple[str, "Statistic"]:
    """The name to print, and the statistic."""
    from ..statistics.names import NAMED, statistic_named

    if (found := statistic_named(text)) is None:
        raise _refusal(text, NAMED)
    return text.strip().lower(), found


def condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()) or column.endswith(("!", "<", ">")):
        raise _refusal(text, "COLUMN=VALUE, as in success=true")
    return column, value


def finite(text: str) -> float:
    if not math.isfinite(value := _number(text)):
        raise _refusal(text, "a finite number")
    return value


def positive(text: str) -> float:
    if not 0 < (value := _number(text)) < math.inf:
        raise _refusal(text, "a positive number")
    return value


class Margin(NamedTuple):
    """The value of --margin, and whether it was written as a percentage."""

    size: float
    is_percentage: bool

    def __str__(self) -> str:
        return f"{100 * self.size:.10g}%" if self.is_percentage else f"{self.size:.10g}"


def margin(text: str) -> Margin:
    if not 0 <= (value := _fraction(text)) < math.inf:
        raise _refusal(text, "a number of 0 or more, or with --ratio a share such as 5%")
    return Margin(value, text.endswith("%"))


def beta(text: str) -> float:
    from ..stream.options import BETA_RANGE

    return between(*BETA_RANGE, _fraction)(text)


def batches(text: str) -> float:
    return math.inf if _number(text) == math.inf else count(2)(text)


def path(text: str) -> str:
    if text in ("", "-"):
        raise _refusal(text, "the name of a file")
    return text


def confidence(text: str) -> float:
    if not 0 < (level := _fraction(text)) < 1:
        raise _refusal(text, "a level between 0 and 1, such as 0.95 or 95%")
    return level


def between(
    low: float, high: float, parse: Callable[[str], float] = _number
) -> Callable[[str], float]:
    def convert(text: str) -> float:
        if not low <= (value := parse(text)) <= high:
            raise _refusal(text, f"a number from {low:g} to {high:g}")
        return value

    return convert


def count(least: int, most: int = LARGEST_COUNT) -> Callable[[str], int]:
    """Whole numbers; 1e6 is one."""

    def convert(text: str) -> int:
        value = _number(text)
        if not (least <= value <= most and value.is_integer()):
            limit = "2**53" if most == LARGEST_COUNT else f"{most:,}"
            raise _refusal(text, f"a whole number from {least} to {limit}")
        return int(value)

    return convert


def length(least: int, auto: bool = False) -> Callable[[str], int | str]:
    """A count; or a duration, which stays text."""

    def convert(text: str) -> int | str:
        from .._time import duration

        if auto and text.lower() == "auto":
            return "auto"
        if (found := duration(text)) and found.seconds < math.inf:
            return text.strip()
        try:
            return count(least)(text)
        except ArgumentTypeError:
            allowed = "a whole number of observations, or a duration such as 90s, 6h or 1d"
            raise _refusal(text, "auto, " * auto + allowed) from None

    return convert


def period(text: str) -> float | str:
    """A cycle need not be a whole number of observations."""
    value = _number(text)
    return value if 2 < value < math.inf and not value.is_integer() else length(2)(text)


def alarm_kinds(text: str) -> list[str]:
    from ..results.alarm import KINDS

    if not (chosen := {each.strip().lower() for each in text.split(",")}) <= set(KINDS):
        raise _refusal(text, f"some of {', '.join(KINDS)}, with commas between")
    return [kind for kind in KINDS if kind in chosen]


def signal_name(text: str) -> str:
    """From a name, with or without SIG, or from a number."""
    wanted = text.strip().upper()
    for name, number in signal.Signals.__members__.items():
        if wanted in (name, name[3:], str(number.value)) and name not in ("SIGKILL", "SIGSTOP"):
            return name
    raise _refusal(text, "a signal that a program can catch, such as INT or USR1")


def delimiter(text: str) -> str:
    mark = _DELIMITERS.get(text.lower(), text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n.+-':
        raise _refusal(text, "tab, space, or one character that cannot be part of a number")
    return mark


def share(text: str) -> float:
    if not 0 < (value := _fraction(text)) < 1:
        raise _refusal(text, "a share such as 0.05 or 5%")
    return value
