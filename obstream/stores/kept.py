"""The base of the stores that keep every observation."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._native import loops
from .._state import Saved, State
from .._types import Floats, Marks, Shape
from ..batching.sliding_array import SlidingArray
from .base import Store

_NO_PAIRS = np.empty((0, 2), dtype=np.int64)


def unit_means(rows: Floats, unit: int) -> Floats:
    return loops.summarise(rows, rows.shape[1], _NO_PAIRS, unit, unit)


@np.errstate(all="ignore")
def standard_deviations(rows: Floats) -> Floats:
    """Of each column, even where the squares would overflow or vanish."""
    found = rows.std(axis=0)
    if ((found > 1e-140) & (found < 1e140)).all():
        return np.asarray(found)
    size = abs(rows).max(axis=0)
    return np.asarray((rows / np.where(size > 0, size, 1)).std(axis=0) * size)


class KeptStore(Store):
    """A store that keeps every observation. A subclass says how to evaluate a stretch."""

    def __init__(self, observation: Shape) -> None:
        self._observation = observation
        self._rows = SlidingArray()

    @property
    def count(self) -> int:
        return len(self._rows)

    @property
    def rows(self) -> Floats:
        """The observations, which must not be changed."""
        return self._rows.items

    def observations(self) -> Floats:
        return self.rows

    def extend(self, rows: Floats) -> None:
        self._rows.append(rows)

    def state(self) -> State:
        return {"rows": self._rows.items}

    def restore(self, saved: Saved) -> None:
        rows = saved.array("rows", None, math.prod(self._observation), finite=True)
        self._rows = SlidingArray(rows[:0].copy())
        self._rows.append(rows)  # which makes room, so that the next update need not move them

    def drop(self, count: int) -> None:
        self._forget_caches()
        self._rows.forget_before(self._rows.start + count)

    def check(self) -> None:
        if len(rows := self.rows):
            assert rows.shape[1:] == (math.prod(self._observation),)
            assert np.isfinite(rows).all()

    def _forget_caches(self) -> None:
        """Positions are about to move."""

    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        rows = self._rows.items[:stop]
        return unit_means(rows, unit), standard_deviations(rows)

    def constant(self) -> Marks:
        return np.asarray((self._rows.items == self._rows.items[0]).all(axis=0))

    def levels(self, unit: int) -> Floats:
        return unit_means(self._rows.items, unit)

    def _batches(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """A read-only view, indexed by batch, component and time."""
        rows = self._rows.items[start : start + size + (batches - 1) * offset]
        if batches > 1:
            return sliding_window_view(rows, size, axis=0)[::offset]
        view = rows.T[None]
        view.flags.writeable = False
        return view
