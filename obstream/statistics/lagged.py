"""The autoregression, whose sums are over pairs of neighbours.

A stretch of m observations holds m − 1 pairs. So its summary also carries its first and last
observations and its length, and two summaries merge through the pair across their seam.
"""

from dataclasses import dataclass

import numpy as np

from .._native import Window, loops
from .._types import Floats, Shape
from ..batching.sliding import Slider
from .summaries import Summariser
from .sums import SumStatistic

# The columns of a summary: two means and two covariances, then these.
_MOMENTS, _FIRST, _LAST, _LENGTH = slice(4), 4, 5, 6


@dataclass(frozen=True)
class Autoregression(SumStatistic):
    """The least-squares slope of each observation on the one before.

    With `intercept=False` the line goes through zero.
    """

    intercept: bool = True

    _pairs = ((0, 0), (0, 1))
    _undefined = "the observations do not vary"

    def __post_init__(self) -> None:
        if not isinstance(self.intercept, bool | np.bool_):
            raise TypeError(f"intercept must be True or False, not {self.intercept!r}")
        object.__setattr__(self, "intercept", bool(self.intercept))

    @property
    def _least(self) -> int:  # type: ignore[override]
        return 3 if self.intercept else 2

    def _summariser(self, observation: Shape) -> Summariser:
        return LaggedSummariser(self._pairs, 2)

    @np.errstate(all="ignore")
    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        before, after, square, product = summaries[:, _MOMENTS].T
        if not self.intercept:
            square, product = square + before * before, product + before * after
        return np.where((square > 0) & (size >= self._least), product / square, np.nan)


class LaggedSummariser(Summariser):
    __slots__ = ()

    def __call__(self, rows: Floats, size: int, offset: int) -> Floats:
        count = max(0, (len(rows) - size) // offset + 1)
        summaries = np.zeros((count, _LENGTH + 1))
        if not count:
            return summaries
        plain = rows.shape[1] == 1
        first, last = (rows[:, 0], rows[:, 0]) if plain else (rows[:, _FIRST], rows[:, _LAST])
        length = size if plain else size * rows[0, _LENGTH]
        moments = None if plain else self._moments(rows[:, _MOMENTS], size, offset)
        if size > 1:
            seams = self._moments(np.column_stack([last[:-1], first[1:]]), size - 1, offset)
            share = (size - 1) / (length - 1)
            moments = seams if moments is None else self._merge(moments, seams, share)
        if moments is not None:
            summaries[:, _MOMENTS] = moments
        summaries[:, _FIRST] = first[::offset][:count]
        summaries[:, _LAST] = last[size - 1 :: offset]
        summaries[:, _LENGTH] = length
        return summaries

    def _moments(self, rows: Floats, size: int, offset: int) -> Floats:
        return loops.summarise(np.ascontiguousarray(rows), 2, self.pairs, size, offset)

    def _merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        return second if second_share == 1 else super().merge(first, second, second_share)

    def merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        before, after = first[0, _LENGTH], second[0, _LENGTH]
        moments = np.array([[first[0, _LAST], second[0, _FIRST], 0, 0]])
        moments = self._merge(first[:, _MOMENTS], moments, 1 / before)
        if after > 1:
            moments = self._merge(moments, second[:, _MOMENTS], (after - 1) / (before + after - 1))
        return np.array([[*moments[0], first[0, _FIRST], second[0, _LAST], before + after]])

    def with_variances(self) -> Summariser:
        return self

    def means_and_variances(self, summaries: Floats) -> tuple[Floats, Floats]:
        # A block of one observation holds no pair.
        means = np.where(summaries[:, [_LENGTH]] > 1, summaries[:, :1], summaries[:, [_FIRST]])
        return means, summaries[:, 2:3]

    def slider(self, size: int, offset: int) -> Slider:
        return _LaggedSlider(self, size, offset)


class _LaggedSlider(Slider):
    def __init__(self, summarise: Summariser, size: int, offset: int) -> None:
        super().__init__(size, offset, (4,))
        self._pairs = summarise.pairs

    def _new_windows(self, size: int, offset: int, lead: int) -> list[tuple[slice, Window]]:
        # Each observation is paired with the one before, so a batch's first pair is not its own.
        skipped = min(1, size - 1)
        window = loops.SlidingSums(2, 2, self._pairs, size - skipped, offset, lead + skipped)
        return [(slice(None), window)]

    def _condense(self, rows: Floats) -> Floats:
        before = self._recent.items[-1:, 1:] if len(self._recent) else rows[:1]
        return np.hstack([np.concatenate([before, rows])[: len(rows)], rows])
