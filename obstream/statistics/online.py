"""A statistic from the river library, or any other with `clone`, `update` and `get`."""

import inspect
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any

from .._types import Shape
from .base import Ledger, Statistic
from .functions import CallingLedger

_MOST_ESTIMATORS = 1024


@dataclass(frozen=True)
class FromRiver(Statistic):
    """Any univariate statistic of river, such as `river.stats.Skew()`.

    Each batch has its own estimator, which catches up when a result is read. When the batches grow,
    those that keep their start go on from where they were, and the others are replayed.
    """

    stat: Any

    _undefined = "the river statistic gives None, NaN or infinity"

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
        object.__setattr__(self, "stat", self.stat.clone())

    def _ledger(self, observation: Shape, beta: float) -> Ledger:
        return _OnlineLedger(self.stat)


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


class _OnlineLedger(CallingLedger):
    def __init__(self, stat: Any) -> None:
        super().__init__((), 1)
        self._stat = stat
        self._estimators: dict[int, dict[int, Any]] = {}  # by start, then by stop

    def _forget_caches(self) -> None:
        self._estimators = {}

    def _call(self, start: int, stop: int) -> Any:
        # Taken out while it is fed, so that an exception cannot leave it half way.
        others = self._estimators.pop(start, {})
        fed = max((end for end in others if end <= stop), default=start)
        estimator = others.pop(fed) if fed in others else self._stat.clone()
        for x in self._rows.items[fed:stop, 0].tolist():
            estimator.update(x)
        # The first batch shares its start with the whole run, and with all that the batches span.
        self._estimators[start] = dict([*list(others.items())[-3:], (stop, estimator)])
        if len(self._estimators) > _MOST_ESTIMATORS:
            del self._estimators[next(at for at in self._estimators if at)]
        return estimator.get()
