"""Checks on arguments, and warnings. An error names the argument, its value and what is allowed."""

import math
import os
import sys
import warnings
from collections.abc import Collection
from decimal import Decimal
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

LARGEST_COUNT = 2**53
_PASSED_THROUGH = ("obstream", "numpy", "contextlib")  # the last two lend decorators


def warn(message: str) -> None:
    """A RuntimeWarning that points at the user's own line, however deep the call."""
    frame, level = sys._getframe(), 1  # noqa: SLF001 (the one way to this hook)
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _PASSED_THROUGH:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def warn_unbounded(cause: str) -> None:
    warn(f"{cause}, so the interval is unbounded")


def counted(number: int, noun: str) -> str:
    """For a message: "1 observation", "2,000 observations"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def real(name: str, value: Any, allowed: str = "a finite number", as_written: bool = True) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{name} must be {allowed}, not {brief(value)}")
    try:
        # A float32 0.07 means 0.07, not 0.07000000029.
        number = float(str(value) if as_written and isinstance(value, np.floating) else value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be {allowed}, not {brief(value)}")
    return number


def between(name: str, value: Any, low: float, high: float) -> float:
    allowed = f"a number from {low:g} to {high:g}"
    number = real(name, value, allowed)
    if not low <= number <= high:
        raise ValueError(f"{name} must be {allowed}, not {brief(value)}")
    return number


def fraction(name: str, value: Any) -> float:
    allowed = "a number strictly between 0 and 1"
    number = real(name, value, allowed)
    if not 0 < number < 1:
        raise ValueError(f"{name} must be {allowed}, not {brief(value)}")
    return number


def count(name: str, value: Any, least: int = 1) -> int:
    """A whole number; 1e6 is one."""
    allowed = f"a whole number from {least} to 2**53"
    number = real(name, value, allowed)
    if number != int(number) or not least <= value <= LARGEST_COUNT:
        raise ValueError(f"{name} must be {allowed}, not {brief(value)}")
    return int(number)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, allowed))}, not {brief(value)}"
        )
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)


def function(name: str, value: Any) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be a function, not {brief(value)}")


def path(value: Any) -> str:
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"path must be a file's name or a Path, not {brief(value)}")
    return os.fsdecode(value)


def generator(rng: Any) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"rng must be None, a seed of 0 or more, or a numpy.random.Generator, not {brief(rng)}"
        ) from None
