"""obstream's statistics and monitor as river objects."""

import math
from typing import Any

import numpy as np

from ..monitoring import Monitor
from ..statistics.base import traits_of
from ..statistics.mean import MEAN

try:
    from river import base, stats
except ImportError as error:
    raise ImportError("this needs river; install obstream with its 'river' extra") from error

from .._arguments import choice
from ..results import Interval
from ..statistics import Statistic
from ..stream.stream import Stream

__all__ = ["DriftDetector", "Univariate"]

_WHOLE = (int, np.integer, np.bool_)
_OUTPUTS = ("estimate", "half_width", "standard_error", "low", "high")


class Univariate(stats.base.Univariate):
    """A river statistic that gives an estimate, or a part of its interval.

    Args:
        statistic: What to estimate. It must have one component.
        output: What `get` gives: "estimate", "half_width", "standard_error", "low" or "high".
        **options: As for `Stream`.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.river import Univariate
        >>> upper = Univariate(ob.Mean(), "high")
        >>> upper.update_many([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
        >>> round(upper.get(), 1)
        5.9
    """

    def __init__(
        self, statistic: Statistic = MEAN, output: str = "estimate", **options: Any
    ) -> None:
        # river clones an object from the attributes that are named like its arguments.
        self.statistic = statistic
        self.output = choice("output", output, _OUTPUTS)
        self.options = options
        self.stream = Stream(statistic, **options)
        if traits_of(statistic).shape:
            raise ValueError(f"statistic must have one component, which {statistic!r} has not")

    def update(self, x: float) -> None:
        self.stream.update(x)

    def update_many(self, xs: Any) -> None:
        self.stream.update_many(xs)

    def get(self) -> float | None:
        """None until there is a finite value, as is river's custom."""
        cheap = self.output in ("estimate", "half_width")
        value = getattr(self.stream if cheap else self.stream.interval(), self.output)
        return value if math.isfinite(value) else None

    def interval(self, **options: Any) -> Interval:
        return self.stream.interval(**options)

    @property
    def name(self) -> str:
        """What `feature_extraction.Agg` names the feature after."""
        words = [type(self.statistic).__name__.lower()]
        words += [str(value) for value in vars(self.statistic).values() if type(value) is float][:1]
        return "_".join(words if self.output == "estimate" else [*words, self.output])


class DriftDetector(base.DriftDetector):
    """A river drift detector that allows for dependent data. It wraps a `Monitor`.

    Args:
        statistic: What to watch. It must have one component.
        window: How many observations count as recent; at least 64.
        target: What the statistic should be. Without one, recent data are compared with earlier.
        tolerance: How far from the target it may lie.
        false_alarm_rate: The most alarms to expect in a window of observations, with no change.
        direction: Which alarms count as drift: "up", "down" or "both". The default, "auto", is
            "up" while every input has been a boolean, or the whole number 0 or 1, which is how
            river feeds a classifier's errors, and else "both". A model should not be thrown away
            because it has improved.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.river import DriftDetector
        >>> detector = DriftDetector(ob.Mean(), window=640)
        >>> for i, x in enumerate([3] * 1000 + [4] * 100):
        ...     detector.update(x)
        ...     if detector.drift_detected:
        ...         print(i)
        1019
    """

    def __init__(
        self,
        statistic: Statistic = MEAN,
        *,
        window: int = 1000,
        target: float | None = None,
        tolerance: float = 0.0,
        false_alarm_rate: float = 0.01,
        direction: str = "auto",
    ) -> None:
        super().__init__()
        self.statistic = statistic
        self.window = window
        self.target = target
        self.tolerance = tolerance
        self.false_alarm_rate = false_alarm_rate
        self.direction = choice("direction", direction, ("auto", "up", "down", "both"))
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._fed_errors = True
        self.monitor = Monitor(
            self.statistic,
            window=self.window,
            target=self.target,
            tolerance=self.tolerance,
            false_alarm_rate=self.false_alarm_rate,
        )

    def update(self, x: float) -> None:
        self.monitor.update(x)
        if self._fed_errors and not (isinstance(x, _WHOLE) and x in (0, 1)):
            self._fed_errors = False
        self._drift_detected = self.monitor.drift_detected and self._counts()

    def _counts(self) -> bool:
        wanted = self.direction
        if wanted == "auto":
            wanted = "up" if self._fed_errors else "both"
        return wanted in ("both", self.monitor.alarms[-1].direction)

    @property
    def warning_detected(self) -> bool:
        """Always false: there is no warning zone, but `DriftRetrainingClassifier` asks."""
        return False
