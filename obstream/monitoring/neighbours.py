"""Whether neighbouring blocks are correlated, by a measure that steps in the level hardly move.

If they are not, an estimate is as often nearer to the fourth before it as to the last, whatever
their distribution. A step upsets only three such comparisons.
"""

import math

import numpy as np

from .._native import loops
from .._state import Saved, State

_LAG = 4
_LONGEST_REST = 255
_MEMORY = 4096  # comparisons, over which the share is averaged
# The share at which blocks of normal noise have a correlation of about 0.4. Above it, a queue's
# long excursions pass for steps.
_MOST = 0.58


class Neighbours:
    """How often a block's estimate lies nearer to the last than to one further back."""

    def __init__(self) -> None:
        self._latest: list[float] = []
        self._count, self._share = 0, 0.5

    def add(self, estimates: list[float]) -> None:
        series = self._latest + estimates
        self._count, self._share = loops.nearer_share(
            series, _LAG, self._count, _MEMORY, self._share
        )
        self._latest = series[-_LAG:]

    @property
    def rest(self) -> int:
        """How many blocks a scale that is too correlated sits out, before it is tried again."""
        return min(self._count, _LONGEST_REST)

    def correlated(self, doubt: float) -> bool:
        """Whether the share is too high by more than so many of its standard errors."""
        return self._share > _limit(doubt, self._count)

    def safe(self, doubt: float, blocks: int) -> int:
        """For how many of so many more blocks it cannot be `correlated`."""
        room = _limit(doubt, min(self._count + blocks, _MEMORY)) - self._share
        return min(blocks, int(room * self._count))

    def state(self) -> State:
        return {"latest": np.array(self._latest), "count": self._count, "share": self._share}

    def restore(self, saved: Saved) -> None:
        self._latest = saved.array("latest", None, finite=True).tolist()[-_LAG:]
        self._count, self._share = saved.count("count", most=_MEMORY), saved.get("share", float)


def _limit(doubt: float, count: int) -> float:
    return _MOST + doubt * 0.5 / math.sqrt(count + 1)
