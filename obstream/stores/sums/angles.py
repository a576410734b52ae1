"""The store of a mean direction."""

import math

import numpy as np

from ..._types import Floats
from ..base import StoreOptions
from .store import SumFormula, SumStore

_SECTORS = 16  # of the circle; the cut moves only when the estimate enters another
_NO_DIRECTION = 1e-12  # a mean vector this short is rounding


def wrapped(angles: Floats, period: float, centre: float = 0.0) -> Floats:
    """The same angles, within half a period of the centre."""
    return angles - period * np.round((angles - centre) / period)


class AngleStore(SumStore):
    """A store of the sums of cosines and sines.

    Every stretch's angle is given within half a period of the whole run's, so that two which lie
    either side of where the angles wrap round do not look far apart.
    """

    def __init__(self, period: float, options: StoreOptions) -> None:
        self._period = period
        self._sector: tuple[int, int] | None = None  # with the count at which it was found
        super().__init__(SumFormula(self._angles, self._vectors, outputs=2), options)

    @property
    def revision(self) -> int:
        return self._current_sector(self.summary(self.count)) if self.count else 0

    def drop(self, count: int) -> None:
        self._sector = None
        super().drop(count)

    def _vectors(self, rows: Floats) -> Floats:
        """With whether each is negative, which says in what range to give the result."""
        radians = rows % self._period * (2 * math.pi / self._period)
        return np.hstack([np.cos(radians), np.sin(radians), rows < 0])

    def _directions(self, summaries: Floats) -> Floats:
        found = np.arctan2(summaries[:, 1], summaries[:, 0]) * (self._period / (2 * math.pi))
        return np.where(np.hypot(summaries[:, 0], summaries[:, 1]) > _NO_DIRECTION, found, np.nan)

    def _current_sector(self, summaries: Floats) -> int:
        """An empty store serves as a formula, and keeps the sector of what it is first shown."""
        if self._sector is None or self._sector[0] != self.count:
            whole = self.summary(self.count) if self.count else summaries.mean(0, keepdims=True)
            turns = np.nan_to_num(self._directions(whole)[0]) / self._period
            self._sector = self.count, math.floor(_SECTORS * (turns if whole[0, 2] else turns % 1))
        return self._sector[1]

    def _angles(self, summaries: Floats, size: int) -> Floats:
        centre = (self._current_sector(summaries) + 0.5) / _SECTORS * self._period
        return wrapped(self._directions(summaries), self._period, centre)
