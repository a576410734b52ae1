"""Critical values as a stream reads them: one ratio, and a number of batches that keeps growing."""

import bisect
import functools
import math
from collections.abc import Callable

from .._types import NEVER
from .solver import solve
from .spectrum import Law

# The last b that it serves, and the coefficients of a cubic in 1/b.
Piece = tuple[int, float, float, float, float]

_TOLERANCE = 1.5e-4  # at the points checked: about a third of the 0.05% that `value` promises
_DIGITS = 5  # of each solve, so that its error is small beside the tolerance
_FAR_TAIL = 0.9999  # above this level a cubic is checked at more points, which takes longer
# A guide's degree, and the largest factor in b that one spans. Cubics are checked against the
# guide, so its own error has to be small beside the tolerance.
_DEGREE = 8
_WIDEST_GUIDE = 25


class Curve:
    """The critical value against the number of batches b, as cubics in 1/b fitted on demand.

    The range of b is cut into fixed cells, and a cell is split until a cubic passes its check. So a
    value never depends on what was asked before.
    """

    def __init__(self, law: Law, level: float, ratio: float) -> None:
        self._law, self._level, self._ratio = law, level, ratio
        # Small eigenvalues matter more in the far tail.
        self._modes = max(24, round(9 - 5 * math.log10(1 - level)))
        self._edges = _edges(ratio)
        self._nodes: dict[int, float] = {}
        self._fits: dict[tuple[int, int], Piece | None] = {}
        self._guides: dict[int, tuple[list[float], list[float]]] = {}
        self._recent: tuple[int, Piece] = (1, (0, 0.0, 0.0, 0.0, 0.0))

    def value(self, b: int) -> float:
        """The two-sided critical value for b batches, within 0.05%."""
        return _evaluate(self.piece(b), b)

    def piece(self, b: int) -> Piece:
        """The cubic that gives `value` from b up to the piece's first entry."""
        first, piece = self._recent
        if not first <= b <= piece[0]:
            self._recent = _, piece = self._find(int(b))
        return piece

    def _find(self, b: int) -> tuple[int, Piece]:
        if not 2 <= b <= NEVER:
            raise ValueError(f"batches must be from 2 to 2**62, not {b}")
        if b <= self._edges[0]:
            return b, (b, self._node(b), 0.0, 0.0, 0.0)
        # A piece serves low < b ≤ high, and shares its end nodes with its neighbours.
        cell = bisect.bisect_left(self._edges, b)
        low, high = ends = self._edges[cell - 1], self._edges[cell]
        while True:
            if (low, high) not in self._fits:
                self._fits[low, high] = self._fit(low, high, ends)
            if piece := self._fits[low, high]:
                return low + 1, piece
            middle = min(4 * low, math.isqrt(low * high))
            low, high = (low, middle) if b <= middle else (middle, high)

    def _fit(self, low: int, high: int, cell: tuple[int, int]) -> Piece | None:
        """The cubic for low < b ≤ high, or None if none is close enough."""
        if high - low <= 4:
            return _cubic(high, {b: self._node(b) for b in range(low + 1, high + 1)})

        def place(share: float) -> int:
            return round(1 / ((1 - share) / low + share / high))

        second = max(low + 1, place(0.2))
        checks = [max(second + 1, place(0.5))]
        third = max(checks[0] + 1, place(0.8))
        exact: Callable[[int], float] = self._node
        # While all batches overlap, t has terms in b as well as 1/b, and needs many short pieces.
        # They are fitted to a guide, which takes fewer solves.
        # In the far tail, t turns too sharply near the corners for a guide or a single check.
        far_tail = self._level > _FAR_TAIL
        guided = 3 * cell[0] <= cell[1] < (self._ratio / 2 if far_tail else self._ratio + 1)
        if guided:
            exact = self._guide(*cell)
            checks += [place(0.35), place(0.65), place(0.88)]
        if guided or far_tail:
            checks += [place(0.05), place(0.95)]
        # t turns fastest just past the corner at β = 1/2.
        if low == math.ceil(self._ratio) + 1:
            checks.append(max(low + 1, place(0.07)))
        if far_tail and high - low <= 24:
            checks += range(low + 1, high)
        piece = _cubic(high, {b: exact(b) for b in (low, second, third, high)})
        close = all(abs(_evaluate(piece, b) / exact(b) - 1) <= _TOLERANCE for b in checks)
        return piece if close else None

    def _guide(self, low: int, high: int) -> Callable[[int], float]:
        """A polynomial for log t in log b, through Chebyshev points."""
        if low not in self._guides:
            shares = [(1 - math.cos(math.pi * k / _DEGREE)) / 2 for k in range(_DEGREE + 1)]
            places = sorted({round(low * (high / low) ** share) for share in shares})
            x = [math.log(b) for b in places]
            self._guides[low] = x, _divided(x, [math.log(self._node(b)) for b in places])
        x, differences = self._guides[low]

        def guide(b: int) -> float:
            at, result = math.log(b), 0.0
            for node, difference in zip(reversed(x), reversed(differences), strict=True):
                result = result * (at - node) + difference
            return math.exp(result)

        return guide

    def _node(self, b: int) -> float:
        if b not in self._nodes:
            spectrum = self._law(self._ratio, b, self._modes)
            self._nodes[b] = solve(spectrum, self._level, _DIGITS)
        return self._nodes[b]


def _edges(ratio: float) -> list[int]:
    """The ends of the cells. The curve has corners where the run is 2, 3 … batch lengths long."""
    ratio = max(ratio, 1.0)
    edges = {min(math.ceil(lengths * ratio), NEVER) for lengths in (1, 2, 3, 6, 20)}
    # No cubic may reach across the sharpest one, at b = ratio + 1.
    edges.add(math.ceil(ratio) + 1)
    if ratio > 8:
        cells = math.ceil(math.log(ratio / 8, _WIDEST_GUIDE))
        edges.update(round(8 * (ratio / 8) ** (k / cells)) for k in range(cells))
    return sorted({4, *(b for b in edges if b > 4), NEVER})


def _divided(x: list[float], y: list[float]) -> list[float]:
    """The coefficients of Newton's form of the polynomial through the points."""
    c = list(y)
    for order in range(1, len(x)):
        for i in reversed(range(order, len(x))):
            c[i] = (c[i] - c[i - 1]) / (x[i] - x[i - order])
    return c


def _cubic(last: int, values: dict[int, float]) -> Piece:
    """The piece through one to four points."""
    u = [1 / b for b in values]
    c = _divided(u, list(values.values()))
    for order in reversed(range(len(u) - 1)):
        for i in range(order, len(u) - 1):
            c[i] -= u[order] * c[i + 1]
    c += [0.0] * 3
    return last, c[0], c[1], c[2], c[3]


def _evaluate(piece: Piece, b: int) -> float:
    _, c0, c1, c2, c3 = piece
    u = 1 / b
    return c0 + u * (c1 + u * (c2 + u * c3))


@functools.lru_cache(maxsize=512)
def curve(law: Law, level: float, ratio: float) -> Curve:
    """Critical values for batches whose size is `ratio` times their offset."""
    return Curve(law, level, ratio)
