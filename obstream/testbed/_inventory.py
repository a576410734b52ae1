"""The daily cost of an (s, S) inventory: cyclic, with a spike on each day that orders."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from reprlib import repr as brief
from typing import NamedTuple

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ._process import PathSampler, Seed

# Orders under way are kept by day, and sums of demands must stay finite.
_LONGEST_LEAD_TIME = 10_000
_LARGEST = 1e100


class _Stock(NamedTuple):
    """The state of the inventory at the end of a day."""

    level: float  # stock on hand, less backorders
    used: float  # demand since the last order
    due: Floats  # what arrives tomorrow, the day after, and so on


@dataclass(frozen=True)
class Inventory(PathSampler[_Stock]):
    """The daily cost of stocking one product. Its steady state is not known in closed form.

    Each day, orders that are due arrive, and demand is met or backordered. If the level plus what
    is on order is then `s` or less, an order brings that sum up to `S`; with a lead time of 0 it
    arrives the next morning. The path starts at level `S`, so it needs a warm-up.

    Args:
        s: The reorder point.
        S: The level to order up to, above `s`.
        demand: The mean of a day's demand, which is exponential.
        lead_time: The mean of an order's lead time in days, which is Poisson.
        backorder_cost: For each unit short at the end of a day.
        holding_cost: For each unit on hand at the end of a day.
        fixed_cost: For each order.
        unit_cost: For each unit ordered.

    Examples:
        >>> Inventory().sample(365, rng=1).shape
        (365,)
    """

    s: float = 1000.0
    S: float = 2000.0
    _: KW_ONLY
    demand: float = 100.0
    lead_time: float = 6.0
    backorder_cost: float = 4.0
    holding_cost: float = 1.0
    fixed_cost: float = 36.0
    unit_cost: float = 2.0

    def __post_init__(self) -> None:
        costs = ("backorder_cost", "holding_cost", "fixed_cost", "unit_cost")
        ranges = {
            **dict.fromkeys(("s", "S"), (-_LARGEST, _LARGEST)),
            **dict.fromkeys(("demand", *costs), (0.0, _LARGEST)),
            "lead_time": (0, _LONGEST_LEAD_TIME),
        }
        for name, (low, high) in ranges.items():
            object.__setattr__(self, name, check.between(name, getattr(self, name), low, high))
        if self.s >= self.S:
            raise ValueError(f"S must be above s = {brief(self.s)}, not {brief(self.S)}")

    def levels(self, n: int, rng: Seed) -> Floats:
        """The stock on hand, less backorders, at the end of each day of `sample(n, rng)`.

        Args:
            n: How many days.
            rng: A seed or a NumPy Generator. None gives a new path each time.
        """
        return self._sample(n, rng, self._draw_levels)

    @property
    def _can_stop_early(self) -> bool:
        return False

    def _first(self, generator: np.random.Generator) -> _Stock:
        return _Stock(self.S, 0.0, np.empty(0))

    def _draw(self, state: _Stock, n: int, generator: np.random.Generator) -> tuple[Floats, _Stock]:
        levels, orders, state = self._days(state, n, generator)
        costs = np.maximum(self.holding_cost * levels, -self.backorder_cost * levels)
        costs += self.fixed_cost * (orders > 0) + self.unit_cost * orders
        return costs, state

    def _draw_levels(
        self, state: _Stock, n: int, generator: np.random.Generator
    ) -> tuple[Floats, _Stock]:
        levels, _, state = self._days(state, n, generator)
        return levels, state

    def _days(
        self, stock: _Stock, n: int, generator: np.random.Generator
    ) -> tuple[Floats, Floats, _Stock]:
        """The closing level and the amount ordered on each of `n` days, and the stock after."""
        demands = generator.exponential(self.demand, n)
        used = stock.used + np.cumsum(demands)
        days = _order_days(used, self.S - self.s)
        orders = np.zeros(n)
        orders[days] = np.diff(used[days], prepend=0.0)

        arrival_days = days + 1 + generator.poisson(self.lead_time, len(days))
        due = np.bincount(arrival_days, orders[days], max(n, len(stock.due))).astype(float)
        due[: len(stock.due)] += stock.due
        levels = stock.level + np.cumsum(due[:n] - demands)
        unordered = used[-1] - (used[days[-1]] if len(days) else 0.0)
        return levels, orders, _Stock(float(levels[-1]), float(unordered), due[n:])


def _order_days(used: Floats, gap: float) -> np.typing.NDArray[np.intp]:
    """The days on which the demand since the last order reaches `gap`."""
    # A gap lost in rounding must not make a day its own successor.
    following = np.maximum(np.searchsorted(used, used + gap), np.arange(1, len(used) + 1)).tolist()
    days, day = [], int(np.searchsorted(used, gap))
    while day < len(following):
        days.append(day)
        day = following[day]
    return np.array(days, np.intp)
