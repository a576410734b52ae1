"""A statistic from the river library, or any other with `clone`, `update` and `get`."""

import inspect
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any

from ..stores.base import Store, StoreOptions
from ..stores.functions import EstimatorStore
from .base import Statistic, Traits


@dataclass(frozen=True)
class FromRiver(Statistic):
    """Any univariate statistic of river, such as `river.stats.Skew()`.

    Each batch has its own estimator, which catches up when a result is read. When the batches grow,
    those that keep their start go on from where they were, and the others are replayed.

    Args:
        stat: The river statistic. It is cloned, so what it has been fed does not count.

    Examples:
        >>> import obstream as ob
        >>> from river import stats
        >>> ob.interval([3, 1, 4, 1, 5], ob.FromRiver(stats.Mean())).estimate
        2.8
    """

    stat: Any

    _traits = Traits(undefined="the river statistic gives None, NaN or infinity")

    def __post_init__(self) -> None:
        if isinstance(self.stat, type) or not all(
            hasattr(self.stat, name) for name in ("clone", "update", "get")
        ):
            raise TypeError(
                f"stat must be a river statistic such as river.stats.Skew(), not {brief(self.stat)}"
            )
        if not _takes_one_value(self.stat.update):
            raise TypeError(
                f"stat must be univariate, but the update of {type(self.stat).__name__} does not "
                f"take one value"
            )
        # A wrapper passes `clone` on to what it wraps, whose copy would stand in for it.
        if type(clone := self.stat.clone()) is not type(self.stat):
            raise TypeError(
                f"stat cannot be a {type(self.stat).__name__}, since its clone is a plain "
                f"{type(clone).__name__}; for the latest observations alone, give the plain "
                f"statistic to a Stream with window="
            )
        object.__setattr__(self, "stat", clone)

    def _make_store(self, options: StoreOptions) -> Store:
        return EstimatorStore(self.stat)


def _takes_one_value(update: Any) -> bool:
    try:
        signature = inspect.signature(update)
    except (TypeError, ValueError):  # a compiled method may not tell
        return True
    try:
        signature.bind(0.0)
    except TypeError:
        return False
    return True
