"""The store of a statistic of one series less, or over, the same statistic of another."""

import numpy as np

from .._state import Saved, State
from .._types import Floats, Marks
from ..batching.layout import power_of_two_below
from .base import Store
from .influence import influence_in_values, influence_of, jump, rough_error
from .kept import KeptStore
from .sums.angles import wrapped

_UNITS = 512  # at least, in which a rough standard error is found
_NEGLIGIBLE = 1e-290


@np.errstate(all="ignore")
def contrast(a: Floats, b: Floats, ratio: bool, period: float | None = None) -> Floats:
    """b − a, or b / a. Angles differ by the shorter way round."""
    if period:
        return np.asarray(wrapped(b - a, period))
    return np.asarray(np.where(a == 0, np.nan, b / a) if ratio else b - a)


class PairedStore(Store):
    """Two stores whose observations are matched by position. A row holds a's, and then b's.

    Only stores that keep their observations can be extended through it; any two can be read.
    """

    def __init__(self, a: Store, b: Store, ratio: bool, period: float | None) -> None:
        self.sides, self._ratio, self._period = (a, b), ratio, period
        self.block_size = max(a.block_size, b.block_size)
        self.has_influence = a.has_influence and b.has_influence
        self.may_jump = bool(a.quantile_shift())

    @property
    def count(self) -> int:
        a, b = (side.count for side in self.sides)
        return a if a == b else min(a, b) // self.block_size * self.block_size

    @property
    def rows(self) -> Floats:
        count = self.count
        return np.hstack([side.rows[:count] for side in self.sides if isinstance(side, KeptStore)])

    def observations(self) -> Floats:
        return self.rows

    def extend(self, rows: Floats) -> None:
        count = self.count
        # After an interrupt, one side may have these rows already.
        for side, half in zip(self.sides, np.hsplit(rows, 2), strict=True):
            side.extend(np.ascontiguousarray(half[side.count - count :]))

    def drop(self, count: int) -> None:
        kept = self.count - count
        for side in self.sides:
            side.drop(side.count - kept)

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        a, b = (side.estimates(start, size, offset, batches) for side in self.sides)
        # A function shows its shape only where it is defined.
        return contrast(a.T, b.T, self._ratio, self._period).T

    def whole(self, stop: int) -> Floats:
        a, b = (side.whole(stop) for side in self.sides)
        return contrast(a, b, self._ratio, self._period)

    @np.errstate(all="ignore")
    def influence(self, stop: int, unit: int) -> Floats | None:
        a, b = (influence_in_values(side, stop, unit) for side in self.sides)
        if a is None or b is None:
            return None
        if self.may_jump and not (a.any() or b.any()):
            # Deep inside a tie neither side moves, but the checks still need to see the shares.
            return _NEGLIGIBLE * sum(influence_of(side, stop, unit) for side in self.sides)  # type: ignore[misc]
        if not self._ratio:
            return b - a
        below = self.sides[0].whole(stop).ravel()
        return np.asarray((b - self.whole(stop).ravel() * a) / below)

    @np.errstate(all="ignore")
    def jump_margin(self) -> Floats | float:
        if not self.may_jump or (count := self.count) < 2:
            return 0.0
        unit = max(self.block_size, power_of_two_below(count // _UNITS))
        jumps = []
        for side in self.sides:
            shift, shares = side.quantile_shift(), side.influence(count - count % unit, unit)
            assert shift is not None
            assert shares is not None
            jumps.append(jump(shift, rough_error(shares)))
        if not self._ratio:
            return jumps[0] + jumps[1]
        below = abs(self.sides[0].whole(count).ravel())
        return (jumps[1] + abs(self.whole(count).ravel()) * jumps[0]) / np.maximum(
            below - jumps[0], 0
        )

    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        (a, single_a), (b, single_b) = (side.series(stop, unit) for side in self.sides)
        return np.hstack([a, b]), np.hstack([single_a, single_b])

    def levels(self, unit: int) -> Floats:
        return np.hstack([side.levels(unit)[: self.count // unit] for side in self.sides])

    def constant(self) -> Marks:
        a, b = (side.constant() for side in self.sides)
        return a & b

    @property
    def exact(self) -> bool:
        return all(side.exact for side in self.sides)

    def state(self) -> State:
        return {"rows": self.rows}

    def restore(self, saved: Saved) -> None:
        rows = saved.array("rows", None, None, finite=True)
        saved.require(rows.shape[1] % 2 == 0, "rows")
        for side, half in zip(self.sides, np.hsplit(rows, 2), strict=True):
            side.restore(Saved({"rows": np.ascontiguousarray(half)}))

    def check(self) -> None:
        assert self.sides[0].count == self.sides[1].count
        for side in self.sides:
            side.check()
