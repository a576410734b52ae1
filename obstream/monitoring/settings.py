"""A monitor's arguments, checked."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any, Self

import numpy as np

from .. import _arguments as check
from .._state import State
from .._time import Duration, duration
from ..results.alarm import KINDS
from ..statistics.base import Traits
from ..stream.options import IN_TIME, Options
from .detector import BLOCKS_A_WINDOW

AUTO = "auto"
AUTO_WINDOW = 10_000  # observations: what the interval and the false alarm rate are about
_DURATION = "a duration such as '90s', '6h' or a timedelta"


@dataclass(frozen=True)
class MonitorSettings:
    """What a monitor was asked for. A length is a count of observations, or a `Duration`."""

    window: int | Duration | str
    target: float | None
    tolerance: float
    false_alarm_rate: float
    nan_policy: str
    periods: tuple[float, ...]  # the shortest first; in seconds if `in_time`
    in_time: bool  # whether the window and the periods are
    warmup: int | Duration
    watch_for: tuple[str, ...]

    @classmethod
    def checked(cls, traits: Traits, given: dict[str, Any]) -> Self:
        window, target = given["window"], given["target"]
        if not (isinstance(window, str) and window == AUTO):
            least = BLOCKS_A_WINDOW * traits.least
            window = _length("window", window, "'auto', ") or check.count("window", window, least)
        Options(nan_policy=given["nan_policy"])
        target = None if target is None else check.real("target", target, as_written=False)
        allowed = "a finite number of 0 or more"
        if (tolerance := check.real("tolerance", given["tolerance"], allowed)) < 0:
            raise ValueError(f"tolerance must be {allowed}, not {given['tolerance']!r}")
        if tolerance and target is None:
            raise ValueError(f"tolerance={given['tolerance']!r} needs a target to lie round")
        rate = check.between("false_alarm_rate", given["false_alarm_rate"], 1e-6, 0.5)
        periods, in_time = _periods(given["period"], window)
        warmup = _length("warmup", given["warmup"], zero=True) or check.count(
            "warmup", given["warmup"], 0
        )
        watch_for = _kinds(given["watch_for"])
        return cls(
            window,
            target,
            tolerance,
            rate,
            given["nan_policy"],
            periods,
            in_time,
            warmup,
            watch_for,
        )

    def arguments(self) -> State:
        """What would give these again."""

        def plain(length: Any) -> Any:
            return f"{length.seconds!r}s" if isinstance(length, Duration) else length

        return {
            "window": plain(self.window),
            "target": self.target,
            "tolerance": self.tolerance,
            "false_alarm_rate": self.false_alarm_rate,
            "nan_policy": self.nan_policy,
            "period": [plain(Duration(x) if self.in_time else x) for x in self.periods] or None,
            "warmup": plain(self.warmup),
            "watch_for": list(self.watch_for),
        }

    @property
    def span(self) -> float:
        """The window, in seconds if `in_time`. An automatic one covers the longest period."""
        if isinstance(self.window, str):
            longest = max(self.periods, default=0)
            return longest if self.in_time else max(AUTO_WINDOW, math.ceil(longest))
        return self.window.seconds if isinstance(self.window, Duration) else self.window

    @property
    def band(self) -> tuple[float, float] | None:
        if self.target is None:
            return None
        return self.target - self.tolerance, self.target + self.tolerance

    @property
    def needs_times(self) -> str | None:
        """The argument that does, if any."""
        if self.in_time:
            return "window" if isinstance(self.window, Duration) else "period"
        return "warmup" if isinstance(self.warmup, Duration) else None

    def stream_options(self) -> Options:
        window = IN_TIME if self.in_time else int(self.span)
        warmup = 0 if isinstance(self.warmup, Duration) else self.warmup
        return Options(window=window, warmup=warmup, nan_policy=self.nan_policy)


def _length(name: str, value: Any, others: str = "", zero: bool = False) -> Duration | None:
    """None if it is meant as a count."""
    found = duration(value)
    if found is None and not isinstance(value, str) and type(value).__name__ != "timedelta64":
        return None
    if found is None or not (1e-9 <= found.seconds <= 1e15 or (zero and found.seconds == 0)):
        raise ValueError(
            f"{name} must be {others}a number of observations, or {_DURATION}, not {brief(value)}"
        )
    return found


def _periods(period: Any, window: Any) -> tuple[tuple[float, ...], bool]:
    period = list(period) if isinstance(period, np.ndarray) and period.ndim else period
    given = [] if period is None else list(period) if isinstance(period, list | tuple) else [period]
    found = [_length("period", x) or check.between("period", x, 2, 1e15) for x in given]
    kinds = {isinstance(x, Duration) for x in (*found, window) if not isinstance(x, str)}
    if len(kinds) > 1:
        raise ValueError(
            f"window and period must all be durations, or all be numbers of observations, not "
            f"{window} and {brief(period)}"
        )
    periods = sorted({x.seconds if isinstance(x, Duration) else x for x in found})
    for shorter, longer in itertools.pairwise(periods):
        if not math.isclose(longer / shorter, round(longer / shorter)):
            raise ValueError(
                f"each period must be a whole number of the next shorter, as a week is of days, "
                f"not {brief(period)}"
            )
    return tuple(periods), True in kinds


def _kinds(watch_for: Any) -> tuple[str, ...]:
    many = isinstance(watch_for, Iterable) and not isinstance(watch_for, str)
    found = {check.choice("watch_for", x, KINDS) for x in (watch_for if many else [watch_for])}
    if not found:
        raise ValueError(f"watch_for must hold at least one of {', '.join(map(repr, KINDS))}")
    return tuple(kind for kind in KINDS if kind in found)
