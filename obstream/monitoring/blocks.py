"""A monitor's observations, cut into blocks, and its statistic on them."""

import math
from collections.abc import Iterator
from reprlib import repr as brief

import numpy as np

from .._native import loops
from .._state import Saved, State
from .._types import Floats, Shape
from ..batching.sliding_array import SlidingArray
from ..observations import spells
from ..statistics import Mean, Probability, Quantile, Statistic
from ..statistics.base import make_store, traits_of
from ..statistics.order import always_exact
from ..stores.base import StoreOptions
from .departure import Excess
from .ranks import ROUNDING

# A judgement: longer batches are too few in a window to give a standard error, and shorter ones
# share the fault of single blocks. See `error_from_batches`.
_BLOCKS_A_BATCH = 8


class BlockEstimates:
    """The statistic on each block of a monitor's observations.

    It holds the unfinished block, and `kept` whole ones unless their estimates say it all.
    """

    def __init__(self, statistic: Statistic, size: int, kept: int) -> None:
        self.statistic, self.size = statistic, size
        self._traits, self._exact = traits_of(statistic), always_exact(statistic)
        self.observation: Shape = ()
        self.seen = 0
        self.last_update: Floats | None = None  # of a timed statistic
        self.failure: str | None = None  # why the statistic was last undefined
        self._is_mean = type(statistic) is Mean
        self.is_linear = type(statistic) in (Mean, Probability)
        self._kept = 0 if self.is_linear else kept
        self._unfinished, self._rows = SlidingArray(), SlidingArray()

    @property
    def due(self) -> int:
        """How many more observations finish a block."""
        return self.size - self.seen % self.size

    def estimates(self, rows: Floats) -> Iterator[float]:
        """Take checked rows, and stop at each finished block to give its estimate, if defined."""
        if self._traits.timed:
            if self.last_update is not None:
                rows = np.concatenate([self.last_update[None], rows])
            self.last_update = rows[-1].copy()
            rows = spells(rows)
        at, count, due = 0, len(rows), self.due
        while at + due <= count:
            block = rows if due == count else rows[at : at + due]
            if due < self.size:
                block, self._unfinished = (
                    np.concatenate([self._unfinished.items, block]),
                    SlidingArray(),
                )
            self.seen += due
            at, due = at + due, self.size
            if math.isfinite(estimate := self._evaluate(block)):
                if self._kept:
                    self._rows.append(block)
                    self._rows.forget_before(self._rows.stop - self._kept * self.size)
                yield estimate
        if at < count:
            self._unfinished.append(rows[at:])
            self.seen += count - at

    def components(self, rows: Floats, observation: Shape) -> int:
        """How many the statistic has, going by these rows and the unfinished block."""
        if len(self._unfinished):
            rows = np.concatenate([self._unfinished.items, rows])
        try:
            return self._statistic_on(rows, observation).size
        except Exception:  # `_evaluate` will meet it too, and report it
            return 1

    def _statistic_on(self, rows: Floats, observation: Shape) -> Floats:
        store = make_store(self._exact, StoreOptions(observation))
        store.extend(rows)
        return store.whole(len(rows))

    def _evaluate(self, rows: Floats) -> float:
        if self._is_mean:
            total = loops.sum_above(rows[:, 0], -math.inf)[1]
            return total / len(rows) if math.isfinite(total) else float((rows / len(rows)).sum())
        try:
            found = float(self._statistic_on(rows, self.observation).item())
        except Exception as error:  # to refuse the block's last observation would stall the monitor
            self.failure = f"it raised {type(error).__name__}({brief(str(error))})"
            return math.nan
        if not math.isfinite(found):
            self.failure = self._traits.undefined
        return found

    def level(self, history: list[float], length: int, skipped: int = 0) -> float:
        """The statistic on up to `length` blocks of the history, before its `skipped` newest."""
        estimates = history[-length - skipped : len(history) - skipped]
        if self.is_linear:
            try:
                return math.fsum(estimates) / len(estimates)
            except OverflowError:
                return math.fsum([x / len(estimates) for x in estimates])
        rows = self._rows.items[: len(self._rows) - skipped * self.size]
        return self._evaluate(rows[-len(estimates) * self.size :])

    def excess(self, history: list[float], length: int, edge: float, side: int) -> Excess:
        """How far the newest `length` blocks lie above the edge, or for side −1, below it."""
        if isinstance(self.statistic, Quantile):
            # In shares of the observations, which neither ties nor short blocks can mislead.
            values = self._rows.items[-len(history) * self.size :].reshape(-1, self.size)
            shares = (values > edge if side > 0 else values < edge).sum(axis=1) / self.size
            p = float(np.ravel(self.statistic.p)[0])
            amount = float(shares[-length:].mean()) - (1 - p if side > 0 else p)
            return Excess(amount - ROUNDING, shares, math.sqrt(p * (1 - p) / self.size))
        amount = side * (self.level(history, length) - edge) - ROUNDING * abs(edge)
        # Nothing but zeros may be an event too rare to have happened yet.
        events = type(self.statistic) is Probability or not any(history)
        least = math.sqrt(edge * (1 - edge) / self.size) if events and 0 < edge < 1 else 0.0
        return Excess(amount, side * np.array(history), least)

    def error_from_batches(self, history: list[float], length: int) -> float:
        """The standard error of `level` from batches of several blocks; 0 if blocks give it.

        On one block, a statistic such as CVaR can vary far less than its length suggests.
        """
        if self.is_linear or isinstance(self.statistic, Quantile):
            return 0.0
        rows, size = self._rows.items[-len(history) * self.size :], _BLOCKS_A_BATCH * self.size
        starts = range(len(rows) - size, -1, -size // 2)
        found = np.array([self._evaluate(rows[at : at + size]) for at in starts])
        found = found[np.isfinite(found)]
        if len(found) < 3 or not (scale := float(np.ptp(found))):
            return 0.0
        spread = float(((found - found[0]) / scale).std(ddof=1))
        return scale * spread * math.sqrt(_BLOCKS_A_BATCH / length)

    def state(self) -> State:
        return {
            "observation": list(self.observation),
            "seen": self.seen,
            "last_update": self.last_update,
            "failure": self.failure,
            "unfinished": self._unfinished.items,
            "rows": self._rows.items,
        }

    def restore(self, saved: Saved, observation: Shape, history: int) -> None:
        self.observation, width = observation, math.prod(observation)
        saved.require(saved.get("observation", list) == list(observation), "observation")
        self.seen, self.failure = saved.count("seen"), saved.get("failure", str, type(None))
        if saved.has("last_update"):
            self.last_update = saved.array("last_update", 2, finite=True)
        self._unfinished = SlidingArray(saved.array("unfinished", None, width, finite=True))
        self._rows = SlidingArray(saved.array("rows", None, width, finite=True))
        saved.require(len(self._unfinished) == self.seen % self.size, "unfinished")
        blocks, left = divmod(len(self._rows), self.size)
        saved.require(not left and min(history, self._kept) <= blocks <= self._kept, "rows")
