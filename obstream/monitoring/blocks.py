"""A monitor's observations, cut into blocks, and its statistic on them."""

import math
from reprlib import repr as brief

import numpy as np

from .._native import loops
from .._state import Saved, State
from .._types import Floats, Shape
from ..batching.sliding_array import SlidingArray
from ..statistics import Difference, Mean, Probability, Quantile, Statistic
from ..statistics.base import make_store, traits_of
from ..statistics.order import always_exact
from ..stores.base import StoreOptions
from .departure import Excess
from .ranks import ROUNDING

# A judgement: longer batches are too few in a window to give a standard error, and shorter ones
# share the fault of single blocks. See `error_from_batches`.
_BLOCKS_A_BATCH = 8
_STEADINESS = 0.9  # of a circular mean's recent level, so that one stray block cannot turn it
BLOCKS_FOR_A_LEVEL = 16  # whose rows say more than the estimates of any number of blocks


def is_linear(statistic: Statistic) -> bool:
    """Whether the statistic on several equal blocks is the mean of theirs."""
    if isinstance(statistic, Difference) and not statistic.ratio:
        return is_linear(statistic.statistic)
    return type(statistic) in (Mean, Probability)


class BlockEstimates:
    """The statistic on each block of a monitor's observations.

    It holds the unfinished block, and the rows of the newest `kept` whole ones. Where it lacks the
    rows, the mean of the blocks' estimates stands for the statistic on them.
    """

    def __init__(self, statistic: Statistic, kept: int) -> None:
        self.statistic = statistic
        self._traits, self._exact = traits_of(statistic), always_exact(statistic)
        self.observation: Shape = ()
        self.failure: str | None = None  # why the statistic was last undefined
        self.bearing = math.nan  # of a circular mean: the recent level, or at first its target
        self.size = 1  # of the latest block
        self._is_mean = type(statistic) is Mean
        self._kept = 0 if is_linear(statistic) else kept
        self._unfinished, self._rows = SlidingArray(), SlidingArray()
        self._lengths: list[int] = []  # of the blocks whose rows are kept

    @property
    def waiting(self) -> int:
        """How many observations the unfinished block has."""
        return len(self._unfinished)

    @property
    def averages(self) -> bool:
        """Whether `level` is just the mean of the blocks' estimates."""
        return not self._kept

    def skip(self) -> None:
        """End the block, with no estimate."""
        self._unfinished = SlidingArray()

    def add(self, rows: Floats) -> None:
        self._unfinished.append(rows)

    def close(self, rows: Floats, cycle: float = 0.0) -> float:
        """End the block with these rows, and give its estimate; NaN if that is undefined.

        Its rows are kept less `cycle`, unless that is NaN.
        """
        if self._unfinished.stop:
            rows, self._unfinished = np.concatenate([self._unfinished.items, rows]), SlidingArray()
        self.size = len(rows)
        if not math.isfinite(estimate := self._evaluate(rows)):
            return math.nan
        if self._traits.period:
            self.bearing = estimate + np.nan_to_num(self.bearing - estimate).item() * _STEADINESS
        if self._kept and math.isfinite(cycle):
            self._rows.append(rows - cycle if cycle else rows)
            self._lengths.append(len(rows))
            if len(self._lengths) > self._kept:
                self._rows.forget_before(self._rows.start + self._lengths.pop(0))
        return estimate

    def close_quiet(self, rows: Floats, sizes: list[int], cycles: list[float]) -> None:
        """End several blocks, whose estimates are known. The first has some rows already."""
        if self._kept:
            if self.waiting:
                rows = np.concatenate([self._unfinished.items, rows])
            self._rows.append(rows - np.repeat(cycles, sizes)[:, None] if any(cycles) else rows)
            self._lengths += sizes
            self._rows.forget_before(self._rows.start + sum(self._lengths[: -self._kept]))
            del self._lengths[: -self._kept]
        if self._unfinished.stop:
            self._unfinished = SlidingArray()
        self.size = sizes[-1]

    def waiting_values(self) -> list[float]:
        return self._unfinished.items.ravel().tolist() if self._unfinished.stop else []

    def _newest(self, length: int, skipped: int = 0) -> Floats:
        """The rows of so many blocks, before the `skipped` newest."""
        lengths = self._lengths[::-1]
        stop = len(self._rows) - sum(lengths[:skipped])
        return self._rows.items[stop - sum(lengths[skipped : skipped + length]) : stop]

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
        if (period := self._traits.period) and math.isfinite(found):
            # The short way round from the recent ones, so that crossing the cut is no change.
            found += period * round(np.nan_to_num(self.bearing - found) / period)
        if not math.isfinite(found):
            few = len(rows) < self._traits.least
            self.failure = "there were too few observations" if few else self._traits.undefined
        return found

    def level(self, history: list[float], length: int, skipped: int = 0) -> float:
        """The statistic on up to `length` blocks of the history, before its `skipped` newest."""
        estimates = history[-length - skipped : len(history) - skipped]
        if len(self._lengths) < min(len(estimates), BLOCKS_FOR_A_LEVEL) + skipped:
            try:
                return math.fsum(estimates) / len(estimates)
            except OverflowError:
                return math.fsum([x / len(estimates) for x in estimates])
        return self._evaluate(self._newest(len(estimates), skipped))

    def excess(self, history: list[float], length: int, edge: float, side: int) -> Excess:
        """How far the newest `length` blocks lie above the edge, or for side −1, below it."""
        if isinstance(self.statistic, Quantile) and self._kept:
            # In shares of the observations, which neither ties nor short blocks can mislead.
            values, lengths = (
                self._newest(len(history))[:, 0],
                np.array(self._lengths[-len(history) :]),
            )
            beyond = (values > edge if side > 0 else values < edge).cumsum()
            shares = np.diff(beyond[lengths.cumsum() - 1], prepend=0) / lengths
            p = float(np.ravel(self.statistic.p)[0])
            amount = float(shares[-length:].mean()) - (1 - p if side > 0 else p)
            return Excess(amount - ROUNDING, shares, math.sqrt(p * (1 - p) / lengths.mean()))
        amount = side * (self.level(history, length) - edge) - ROUNDING * abs(edge)
        # Nothing but zeros may be an event too rare to have happened yet.
        events = type(self.statistic) is Probability or not any(history)
        least = math.sqrt(edge * (1 - edge) / self.size) if events and 0 < edge < 1 else 0.0
        return Excess(amount, side * np.array(history), least)

    def error_from_batches(self, history: list[float], length: int) -> float:
        """The standard error of `level` from batches of several blocks; 0 if blocks give it.

        On one block, a statistic such as CVaR can vary far less than its length suggests.
        """
        if self.averages or isinstance(self.statistic, Quantile):
            return 0.0
        rows = self._newest(len(history))
        size = _BLOCKS_A_BATCH * len(rows) // len(self._lengths[-len(history) :])
        starts = range(len(rows) - size, -1, -size // 2)
        found = np.array([self._evaluate(rows[at : at + size]) for at in starts])
        found = found[np.isfinite(found)]
        if len(found) < 3 or not (scale := float(np.ptp(found))):
            return 0.0
        spread = float(((found - found[0]) / scale).std(ddof=1))
        return scale * spread * math.sqrt(_BLOCKS_A_BATCH / length)

    def state(self) -> State:
        return {
            "failure": self.failure,
            "size": self.size,
            "bearing": None if math.isnan(self.bearing) else self.bearing,
            "unfinished": self._unfinished.items,
            "rows": self._rows.items,
            "lengths": self._lengths[:],
        }

    def restore(self, saved: Saved, observation: Shape, needed: int) -> None:
        """It must have the rows of `needed` blocks, as far as it keeps so many."""
        self.observation, width = observation, math.prod(observation)
        self.size, self.failure = (
            saved.count("size", least=1),
            saved.get("failure", str, type(None)),
        )
        if saved.has("bearing"):
            saved.require(math.isfinite(saved.get("bearing", float)), "bearing")
            self.bearing = saved.get("bearing", float)
        self._unfinished = SlidingArray(saved.array("unfinished", None, width, finite=True))
        self._rows = SlidingArray(saved.array("rows", None, width, finite=True))
        self._lengths = lengths = saved.get("lengths", list)[:]
        saved.require(all(type(each) is int and each > 0 for each in lengths), "lengths")
        saved.require(sum(lengths) == len(self._rows), "rows")
        saved.require(min(needed, self._kept) <= len(lengths) <= self._kept, "lengths")
