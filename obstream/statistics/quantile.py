"""Quantiles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from .._arguments import fraction
from .._types import Floats, Shape
from ..observations import MOST_COMPONENTS
from ..stores.ordered.formula import OrderFormula
from .base import NUMBER_OR_VECTOR, Traits
from .order import EXACT_UP_TO, OrderStatistic


@dataclass(frozen=True, init=False, repr=False)
class Quantile(OrderStatistic):
    """The p-quantile: the ⌈pk⌉-th smallest of k observations.

    On vectors it is taken component by component, with `p` on the first axis as in NumPy.

    Args:
        p: A share strictly between 0 and 1, or a list of them.
        exact_up_to: Past this many observations, a stream goes on in bounded memory, and its
            interval includes the error of that. None means always exact.

    Examples:
        >>> import obstream as ob
        >>> ob.interval(range(1, 101), ob.Quantile([0.5, 0.9])).estimate
        array([50., 90.])
    """

    p: float | tuple[float, ...]
    exact_up_to: float | None = field(default=EXACT_UP_TO, kw_only=True)

    def __init__(
        self, p: float | Iterable[float], *, exact_up_to: float | None = EXACT_UP_TO
    ) -> None:
        if isinstance(p, Iterable) and not isinstance(p, str | bytes) and getattr(p, "ndim", True):
            shares = list(islice(p, MOST_COMPONENTS + 1))
            if not 1 <= len(shares) <= MOST_COMPONENTS:
                got = "more" if shares else "none"
                raise ValueError(f"p must hold from 1 to {MOST_COMPONENTS:,} numbers, not {got}")
            checked: float | tuple[float, ...] = tuple(fraction("p", each) for each in shares)
        else:
            checked = fraction("p", p[()] if hasattr(p, "ndim") else p)  # type: ignore[index]
        object.__setattr__(self, "p", checked)
        self._set_limit(exact_up_to)

    @property
    def _traits(self) -> Traits:
        formula = self._formula()

        def tail_count(n: int, estimate: Floats) -> int:
            return min(min(rank, n - rank) for rank in formula.ranks(n))

        return Traits(NUMBER_OR_VECTOR, formula.shape, tail_count=tail_count, tail="located")

    def _formula(self) -> OrderFormula:
        if isinstance(self.p, tuple):
            return _QuantileFormula(self.p, (len(self.p),))
        return _QuantileFormula((self.p,))


class _QuantileFormula(OrderFormula):
    """The formula of quantiles: the order statistics themselves."""

    def from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        return found[..., 0].reshape(len(found), *self.shape, *observation)

    def influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        for p, quantile in zip(self.shares, found, strict=True):
            above, reached = rows > quantile, rows >= quantile
            # Where values tie with the quantile, the nearer edge of the tie is in doubt.
            counts = np.array([[np.count_nonzero(x) for x in side.T] for side in (above, reached)])
            distances = abs(counts / len(rows) - (1 - p)) + (counts % len(rows) == 0)
            if (lower := distances[1] < distances[0]).any():
                above = above | (reached & lower)
            yield above.astype(float)
