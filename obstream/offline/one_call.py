"""An interval in one call."""

from typing import Any

from ..results import Interval
from ..statistics import Statistic
from ..stream.stream import MEAN, Stream


def interval(
    data: Any,
    statistic: Statistic = MEAN,
    *,
    alternative: str = "two-sided",
    simultaneous: bool = False,
    **options: Any,
) -> Interval:
    """The interval that a `Stream` with these options gives after being fed the data.

    >>> interval(range(100), warmup=20).n
    80
    """
    stream = Stream(statistic, **options)
    stream._add_many(data, "data")
    return stream.interval(alternative=alternative, simultaneous=simultaneous)
