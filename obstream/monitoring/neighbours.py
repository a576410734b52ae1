"""Whether neighbouring blocks are correlated, by a measure that steps in the level hardly move.

If they are not, an estimate is as often nearer to the fourth before it as to the last, whatever
their distribution. A step upsets only three such comparisons.
"""

import math

import numpy as np

from .._state import Saved, State

_LAG = 4
_MEMORY = 4096  # comparisons, over which the share is averaged
# The share at which blocks of normal noise have a correlation of about 0.4. Above it, a queue's
# long excursions pass for steps.
_MOST = 0.58


class Neighbours:
    """How often a block's estimate lies nearer to the last than to one further back."""

    def __init__(self) -> None:
        self._latest: list[float] = []
        self._count, self._share = 0, 0.5

    def add(self, estimate: float) -> None:
        latest = self._latest
        if len(latest) == _LAG:
            near, far = abs(estimate - latest[-1]), abs(estimate - latest.pop(0))
            self._count += self._count < _MEMORY
            self._share += ((near < far) + (near == far) / 2 - self._share) / self._count
        latest.append(estimate)

    def correlated(self, doubt: float) -> bool:
        """Whether the share is too high by more than so many of its standard errors."""
        return self._share > _MOST + doubt * 0.5 / math.sqrt(self._count + 1)

    def state(self) -> State:
        return {"latest": np.array(self._latest), "count": self._count, "share": self._share}

    def restore(self, saved: Saved) -> None:
        self._latest = saved.array("latest", None, finite=True).tolist()[-_LAG:]
        self._count, self._share = saved.count("count", most=_MEMORY), saved.get("share", float)
