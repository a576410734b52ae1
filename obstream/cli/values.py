"""The values of options, from their text. argparse puts the option's name before each message."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from .._arguments import LARGEST_COUNT
from ..statistics import Mean, Quantile, Statistic

_DECIMAL = r"[0-9]*\.?[0-9]+"
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


class Named(NamedTuple):
    name: str
    statistic: Statistic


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


def statistic(text: str) -> Named:
    name = text.strip().lower()
    if name == "mean":
        return Named(name, Mean())
    if name == "median":
        return Named(name, Quantile(0.5))
    if re.fullmatch(f"p{_DECIMAL}", name) and 0 < (p := _percentage(name[1:])) < 1:
        return Named(name, Quantile(p))
    raise _refusal(text, "mean, median, or p and a percentage between 0 and 100, as in p99.9")


def confidence(text: str) -> float:
    level = _percentage(text[:-1]) if re.fullmatch(f"{_DECIMAL}%", text) else _number(text)
    if not 0 < level < 1:
        raise _refusal(text, "a level between 0 and 1, such as 0.95 or 95%")
    return level


def between(low: float, high: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        if not low <= (value := _number(text)) <= high:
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


def warmup(text: str) -> int | str:
    try:
        return "auto" if text.lower() == "auto" else count(0)(text)
    except ArgumentTypeError:
        raise _refusal(text, "auto, or a whole number of observations") from None


def delimiter(text: str) -> str:
    mark = _DELIMITERS.get(text.lower(), text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n.+-':
        raise _refusal(text, "tab, space, or one character that cannot be part of a number")
    return mark


def share(text: str) -> float:
    """A share such as 0.05 or 5%."""
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = 0
    if not 0 < value < 1:
        raise ArgumentTypeError(f"must be a share such as 0.05 or 5%, not {text!r}")
    return value
