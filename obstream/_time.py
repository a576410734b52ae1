"""Durations and times, as users give them, in seconds."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from ._types import Floats

# How a user gives times: as plain numbers, as dates with no zone, or as dates with one.
SECONDS, NAIVE, ZONED = FORMS = ("seconds", "dates with no time zone", "dates with a time zone")

_UNITS = {"w": 604_800, "d": 86_400, "h": 3600, "min": 60, "ms": 1e-3, "m": 60, "s": 1}
_PART = rf"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?) *({'|'.join(_UNITS)}) *"
_EPOCH = datetime(1970, 1, 1)
_TIMES = "seconds, a datetime or a datetime64"


@dataclass(frozen=True)
class Duration:
    """A length of time, where a plain number would be a count of observations."""

    seconds: float

    def __str__(self) -> str:
        """To three digits, in a form that `duration` reads."""
        unit = next((x for x in ("d", "h", "min", "s") if self.seconds >= 2 * _UNITS[x]), "s")
        return f"{float(f'{self.seconds / _UNITS[unit]:.3g}'):g}{unit}"


def duration(value: Any) -> Duration | None:
    """From a timedelta, or a string such as "90s" or "1h30m"; None if it is neither."""
    if isinstance(value, Duration):
        return value
    if isinstance(value, timedelta):
        return Duration(value.total_seconds())
    if isinstance(value, np.timedelta64):
        fixed = np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic")
        return Duration(float(value / np.timedelta64(1, "s"))) if fixed else None
    if isinstance(value, str):  # as pandas spells them; M would be a month there
        value = re.sub("[WDHS]", lambda found: found[0].lower(), value)
    if isinstance(value, str) and len(value) < 100 and re.fullmatch(f" *(?:{_PART})+", value):
        return Duration(sum(float(x) * _UNITS[unit] for x, unit in re.findall(_PART, value)))
    return None


def as_time(time: Any, where: str = "time") -> tuple[float, str]:
    """In seconds, with its form. A date with no zone is counted as if it were in UTC."""
    seconds, form = math.nan, SECONDS
    if isinstance(time, datetime):
        if time == time:  # pandas' missing time is a datetime too
            form = NAIVE if time.utcoffset() is None else ZONED
            seconds = (
                time - (_EPOCH if form == NAIVE else _EPOCH.replace(tzinfo=UTC))
            ).total_seconds()
    elif isinstance(time, date | np.datetime64):
        seconds, form = float(_of_dates(np.array(time, "datetime64[us]"))), NAIVE
    elif not isinstance(time, str) and (elapsed := duration(time)):
        seconds = elapsed.seconds
    elif isinstance(time, Real) and not isinstance(time, bool | np.timedelta64):
        seconds = float(time) if abs(time) < 1e308 else math.inf  # type: ignore[operator, unused-ignore]
    else:
        raise TypeError(f"{where} must be {_TIMES}, not {brief(time)}")
    if not math.isfinite(seconds):
        raise ValueError(f"{where} must be {_TIMES}, not {brief(time)}")
    return seconds, form


def as_times(times: Any, name: str = "times") -> tuple[Floats, str]:
    if isinstance(times, str | bytes) or not hasattr(times, "__iter__"):
        raise TypeError(f"{name} must be an array or an iterable of times, not {brief(times)}")
    dtype = getattr(times, "dtype", None)
    zoned = getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None)  # pandas, and Polars
    array = np.asarray(times, "datetime64[us]" if zoned else None) if dtype is not None else None
    if array is None or array.ndim != 1 or array.dtype.kind not in "fiuMm":
        found = [as_time(x, f"{name}[{at}]") for at, x in enumerate(times)]
        if len(forms := {form for _, form in found}) > 1:
            raise ValueError(f"{name} must be of one kind, not both {' and '.join(sorted(forms))}")
        return np.array([seconds for seconds, _ in found]), next(iter(forms), SECONDS)
    if array.dtype.kind == "M":
        seconds, form = _of_dates(array), ZONED if zoned else NAIVE
    else:
        seconds = array / np.timedelta64(1, "s") if array.dtype.kind == "m" else array.astype(float)
        form = SECONDS
    for at in np.flatnonzero(~np.isfinite(seconds))[:1]:
        raise ValueError(f"{name}[{at}] must be {_TIMES}, not {array[at]}")
    return seconds, form


def _of_dates(dates: Any) -> Floats:
    # Through microseconds, as a datetime goes, so that equal times give equal seconds.
    elapsed = dates.astype("datetime64[us]") - np.datetime64(0, "us")
    return np.asarray(elapsed / np.timedelta64(1, "s"))


def in_form(seconds: float, form: str) -> float | datetime:
    """A time as the user gives them. One with a zone comes back in UTC."""
    if form == SECONDS:
        return seconds
    try:
        return (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=UTC if form == ZONED else None)
    except OverflowError:  # NumPy's dates reach further than Python's
        return seconds
