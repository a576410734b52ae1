"""The raw data of a run, reduced to a fixed number of bins."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._locks import new_lock
from .._types import Floats
from ..observations import as_observation, as_rows, spells

MOST_BINS = 512
MOST_COMPONENTS_KEPT = 16
_AT_ONCE = 2**16  # rows; this affects only speed and memory
_MOST_PENDING = 1024


class Bins(NamedTuple):
    """Consecutive observations, `size` to a bin. The values have a column for each component."""

    size: int
    edges: Floats  # the count seen before each bin, and after the last
    least: Floats
    mean: Floats
    most: Floats


class Envelope:
    """The least, mean and greatest value of each bin. Bins merge in pairs as the run grows.

    It takes what a stream has accepted. Of a timed statistic it keeps the level, and weights the
    mean by how long each level held.
    """

    def __init__(self, seen: int, last_update: Floats | None, timed: bool) -> None:
        self._first, self._last_update, self._timed = seen, last_update, timed
        self._count, self._size = 0, 1
        self._pending: list[Any] = []
        self._bins = np.empty((4, 0, 0))  # the least, the greatest, the weighted sum, the weight

    # One for all envelopes, so that they can be pickled. It is held only briefly.
    _lock = new_lock()

    def add(self, x: Any) -> None:
        if type(x) is not float:
            x = as_observation(x)
            if np.isnan(x).any():
                return
            x = x.ravel()[:MOST_COMPONENTS_KEPT].tolist() if x.ndim else float(x)
        self._pending.append(x)
        if len(self._pending) >= _MOST_PENDING:
            self._flush()

    def add_many(self, observations: Floats) -> None:
        with self._lock:
            self._flush()
            for start in range(0, len(observations), _AT_ONCE):
                self._take(as_rows(observations[start : start + _AT_ONCE]))

    @np.errstate(all="ignore")
    def bins(self) -> Bins:
        with self._lock:
            self._flush()
            used = math.ceil(self._count / self._size)
            least, most, total, weight = self._bins[:, :used].copy()
            edges = np.minimum(self._size * np.arange(used + 1.0), self._count)
            return Bins(self._size, self._first + edges, least, total / weight, most)

    def _flush(self) -> None:
        with self._lock:
            if rows := self._pending[:]:
                del self._pending[: len(rows)]
                self._take(as_rows(np.array([x for x in rows if x == x])))

    @np.errstate(all="ignore")
    def _take(self, rows: Floats) -> None:
        rows = rows[~np.isnan(rows).any(axis=1), :MOST_COMPONENTS_KEPT]
        weights = np.ones((len(rows), 1))
        if self._timed and len(rows):
            updates = rows if self._last_update is None else np.vstack([self._last_update, rows])
            rows, weights = np.hsplit(spells(updates), 2)
            self._last_update = updates[-1].copy()
        if not len(rows):
            return
        if not self._count:
            self._bins = _empty(MOST_BINS, rows.shape[1])
        while self._count + len(rows) > MOST_BINS * self._size:
            halved = _merged(self._bins[:, ::2], self._bins[:, 1::2])
            self._bins = np.concatenate([halved, _empty(*halved.shape[1:])], axis=1)
            self._size *= 2
        first, filled = divmod(self._count, self._size)
        starts = np.arange(-filled, len(rows), self._size).clip(0)
        parts = (np.minimum, rows), (np.maximum, rows), (np.add, rows * weights), (np.add, weights)
        new = np.array(np.broadcast_arrays(*(join.reduceat(x, starts) for join, x in parts)))
        at = slice(first, first + len(starts))
        self._bins[:, at] = _merged(self._bins[:, at], new)
        self._count += len(rows)


def _empty(bins: int, components: int) -> Floats:
    return np.array([np.full((bins, components), x, float) for x in (math.inf, -math.inf, 0, 0)])


def _merged(a: Floats, b: Floats) -> Floats:
    return np.array([np.minimum(a[0], b[0]), np.maximum(a[1], b[1]), *(a[2:] + b[2:])])
