"""Order statistics of a changing set of numbers.

Each comes as a value and, if `summed`, the sum of the values of higher rank, in two parts: the
nearest float and the remainder.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence

from sortedcontainers import SortedList

from ..._types import Floats
from .base import RunningEstimate, SlidingLoop

_SELDOM = 0.025  # the chance that one end of a 95% interval misses
_UNIT = 2**1074  # every float is a whole number of 1/_UNIT, so sums in that unit are exact


def rank_of(p: float, count: int) -> int:
    """⌈p · count⌉, forgiving the rounding that makes 0.07 × 100 exceed 7."""
    return max(1, math.ceil(p * count * (1 - 2.0**-50)))


def shifted_rank(p: float, shift: float, n: int) -> int | None:
    """The rank of the (p + shift)-quantile of n values; None if no value can stand for it."""
    share = p + shift
    # An extreme bounds a quantile only if independent data would seldom all lie to one side.
    if not 0 < share <= 1 and (p if share > 1 else 1 - p) ** n > _SELDOM:
        return None
    return rank_of(min(max(share, 0), 1), n)


def _in_units(x: float) -> int:
    numerator, denominator = x.as_integer_ratio()
    return numerator * (_UNIT // denominator)


class _Split:
    """Sorted values, and the exact sum of all after the first `cut` of them."""

    def __init__(self, values: Iterable[float], summed: bool) -> None:
        self._values = SortedList(values)
        self._summed = summed
        self._cut = len(self._values)
        self._beyond = 0

    def add(self, x: float) -> None:
        if self._summed:
            self._tally(x, self._values.bisect_right(x), 1)
        self._values.add(x)

    def remove(self, x: float) -> None:
        if self._summed:
            self._tally(x, self._values.bisect_left(x), -1)
        self._values.remove(x)

    def _tally(self, x: float, place: int, sign: int) -> None:
        if place < self._cut:
            self._cut += sign
        else:
            self._beyond += sign * _in_units(x)

    def at(self, rank: int) -> tuple[float, float, float]:
        if not self._summed:
            return self._values[rank - 1], 0.0, 0.0
        crossing = sum(map(_in_units, self._values.islice(*sorted((rank, self._cut)))))
        self._beyond += crossing if rank < self._cut else -crossing
        self._cut = rank
        if self._beyond.bit_length() > 1023 + 1074:  # too large for a float
            return self._values[rank - 1], math.nan, math.nan
        high = self._beyond / _UNIT
        return self._values[rank - 1], high, (self._beyond - _in_units(high)) / _UNIT


class SlidingRank(SlidingLoop):
    """A loop that gives the `rank`-th smallest of each batch, at O(log size) a row."""

    def __init__(self, rank: int, summed: bool, size: int, offset: int, lead: int, /) -> None:
        super().__init__(3 if summed else 1, size, offset, lead)
        self._rank = rank
        self._split = _Split([], summed)
        self._ring: deque[float] = deque()

    def extend(self, rows: Floats, /) -> None:
        for x in rows[:, 0].tolist():
            if len(self._ring) == self.size:
                self._split.remove(self._ring.popleft())
            self._ring.append(x)
            self._split.add(x)
            self.fed += 1
            if self.fed == self.next_close:
                self.outbox.append(self._split.at(self._rank)[: self.columns])
                self.next_close += self.offset


class RunningRank(RunningEstimate):
    """The p-quantile, or if `summed` the CVaR, of some history and all that follows.

    The compiled loop keeps within reach about one in `parts` of the values on each side.
    """

    def __init__(self, history: Floats, p: float, summed: bool, parts: int = 64, /) -> None:
        self.fed = len(history)
        self._p = p
        self._summed = summed
        self._split = _Split(history.tolist(), summed)
        self._whole = True  # false for good if an interrupt has cut a `push` short

    def push(self, x: float) -> None:
        whole, self._whole = self._whole, False
        if whole:
            self._split.add(x)
        self.fed += 1
        self._whole = whole

    def value(self) -> float:
        found = self.at(rank_of(self._p, self.fed))
        return math.nan if found is None else self.finish(found, self.fed)

    def finish(self, found: Sequence[float], size: int) -> float:
        if not self._summed:
            return found[0]
        excess = found[1] - (size - rank_of(self._p, size)) * found[0]
        return found[0] + max(excess, 0) / (size * (1 - self._p))

    def extend(self, values: Floats, /) -> None:
        for x in values.tolist():
            self.push(x)

    def at(self, rank: int, /) -> tuple[float, float, float] | None:
        """None if a new loop is needed, as when a compiled one's bracket misses or is too wide."""
        return self._split.at(rank) if self._whole else None
