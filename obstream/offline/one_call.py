"""An interval in one call."""

from typing import Any

from ..observations import as_observations, warn_if_transposed
from ..results import Interval
from ..statistics import Statistic
from ..statistics.mean import MEAN, Mean
from ..stream import add_named
from ..stream.stream import Stream
from .plain_mean import plain_interval, plain_options


def interval(
    data: Any,
    statistic: Statistic = MEAN,
    *,
    alternative: str = "two-sided",
    simultaneous: bool = False,
    **options: Any,
) -> Interval:
    """The interval that a `Stream` gives after being fed the data, in one call.

    Args:
        data: An array, a list, a data frame's column or any iterable of observations.
        statistic: What to estimate.
        alternative: As in SciPy, "less" gives only an upper bound, and "greater" only a lower.
        simultaneous: Whether the level is to hold for all components of a vector at once.
        **options: Those of `Stream`, such as `method` and `warmup`.

    Examples:
        >>> import obstream as ob
        >>> print(ob.interval([30, 3, 1, 4, 1, 5, 9, 2, 6, 5, 3], warmup=1))
        3.9 in [1.9, 5.9] (95% OB-I, n = 10 after 1 discarded)
    """
    usual = type(alternative) is str and alternative == "two-sided" and simultaneous is False
    if usual and type(statistic) is Mean and (plain := plain_options(options)):
        data = as_observations(data, "data")
        if data.ndim == 1 and (found := plain_interval(data, plain)):
            return found
    stream = Stream(statistic, **options)
    warn_if_transposed(observations := as_observations(data, "data"), "data")
    add_named(stream, observations, "data")
    return stream.interval(alternative=alternative, simultaneous=simultaneous)
