"""Statistics made of order statistics."""

import copy
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Self

import numpy as np

from .._arguments import count, fraction, real
from .._types import NEVER, Floats, Shape
from ..observations import MOST_COMPONENTS
from .base import Ledger
from .bounded import BoundedLedger
from .order import OrderStatistic

EXACT_UP_TO = 2**24


class _Bounded(OrderStatistic):
    exact_up_to: float | None

    def _set_limit(self, limit: float | None) -> None:
        if limit is not None and not (isinstance(limit, float | np.floating) and limit == math.inf):
            try:
                limit = count("exact_up_to", limit, least=0)
            except (TypeError, ValueError) as error:
                message = str(error).replace("2**53,", "2**53, or None for always,", 1)
                raise type(error)(message) from None
        object.__setattr__(self, "exact_up_to", None if limit == math.inf else limit)

    def __repr__(self) -> str:
        first = fields(self)[0].name  # type: ignore[arg-type]
        limit = "" if self.exact_up_to == EXACT_UP_TO else f", exact_up_to={self.exact_up_to}"
        return f"{type(self).__qualname__}({first}={getattr(self, first)!r}{limit})"

    def _always_exact(self) -> Self:
        exact = copy.copy(self)
        exact._set_limit(None)
        return exact

    def _ledger(self, observation: Shape, beta: float) -> Ledger:
        limit = NEVER if self.exact_up_to is None else int(self.exact_up_to)
        return BoundedLedger(self, observation, beta, limit)


@dataclass(frozen=True, init=False, repr=False)
class Quantile(_Bounded):
    """The ⌈pk⌉-th smallest of k observations. `p` may be a list.

    On vectors it is taken component by component, with `p` on the first axis as in NumPy.
    Past `exact_up_to` observations, a stream goes on in bounded memory, and its interval includes
    the error of that. None means always exact.
    """

    p: float | tuple[float, ...]
    exact_up_to: float | None = field(default=EXACT_UP_TO, kw_only=True)

    _takes = "a number or a vector"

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

    def _accepts(self, observation: Shape) -> bool:
        return len(observation) <= 1

    @property
    def _blank_shape(self) -> Shape:
        return (len(self.p),) if isinstance(self.p, tuple) else ()

    @property
    def _shares(self) -> tuple[float, ...]:
        return self.p if isinstance(self.p, tuple) else (self.p,)

    def _from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        return found[..., 0].reshape(len(found), *self._blank_shape, *observation)

    def _influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        for p, quantile in zip(self._shares, found, strict=True):
            above, reached = rows > quantile, rows >= quantile
            # Where values tie with the quantile, the nearer edge of the tie is in doubt.
            counts = np.array([[np.count_nonzero(x) for x in side.T] for side in (above, reached)])
            distances = abs(counts / len(rows) - (1 - p)) + (counts % len(rows) == 0)
            if (lower := distances[1] < distances[0]).any():
                above = above | (reached & lower)
            yield above.astype(float)


@dataclass(frozen=True, repr=False)
class CVaR(_Bounded):
    """The mean of the worst 1 − p: q + mean of max(x − q, 0)/(1 − p), with q the p-quantile.

    `exact_up_to` is as for `Quantile`.
    """

    p: float
    exact_up_to: float | None = field(default=EXACT_UP_TO, kw_only=True)

    _summed = True
    _resistant = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", fraction("p", self.p))
        self._set_limit(self.exact_up_to)

    @property
    def _shares(self) -> tuple[float, ...]:
        return (self.p,)

    @np.errstate(all="ignore")
    def _from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        quantile, beyond, _ = found[:, 0, 0].T
        excess = beyond - (size - self._ranks(size)[0]) * quantile
        return quantile + np.maximum(excess, 0) / self._divisor(size)

    def _divisor(self, size: int) -> float:
        return size * (1 - self.p)

    def _influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        excess = np.maximum(rows, found[0])
        excess -= found[0]
        excess /= 1 - self.p
        yield excess

    def _tail_count(self, n: int, estimate: Floats) -> float:
        return n - self._ranks(n)[0]


@dataclass(frozen=True, repr=False)
class TrimmedMean(_Bounded):
    """The mean, less the ⌊cut · k⌋ smallest and largest of k observations, as in SciPy.

    `exact_up_to` is as for `Quantile`.
    """

    cut: float
    exact_up_to: float | None = field(default=EXACT_UP_TO, kw_only=True)

    _summed = True
    _in_tail = False

    def __post_init__(self) -> None:
        allowed = "a number from 0 up to, but not including, 0.5"
        cut = real("cut", self.cut, allowed)
        if not 0 <= cut < 0.5:
            raise ValueError(f"cut must be {allowed}, not {self.cut!r}")
        object.__setattr__(self, "cut", cut)
        self._set_limit(self.exact_up_to)

    @property
    def _shares(self) -> tuple[float, ...]:
        return self.cut, 1 - self.cut

    def _ranks(self, size: int) -> list[int]:
        return [int(self.cut * size) + 1, size - int(self.cut * size)]

    @np.errstate(all="ignore")
    def _from_ranks(self, found: Floats, size: int, observation: Shape) -> Floats:
        (least, most), beyond, remainder = found[:, :, 0].T
        kept = self._divisor(size)
        mean = (least + (beyond[0] - beyond[1]) + (remainder[0] - remainder[1])) / kept
        # The sums have twice a float's digits. An outlier such as 1e30 takes more than the spare.
        swamped = ~(abs(beyond[1]) <= 1e15 * np.maximum(abs(least), abs(most))) & (least < most)
        return np.where(swamped, np.nan, np.fmax(least, np.fmin(mean, most)))

    def _divisor(self, size: int) -> float:
        return size - 2 * int(self.cut * size)

    @property
    def _resistant(self) -> bool:  # type: ignore[override]
        return self.cut > 0

    def _influence(self, rows: Floats, found: Floats) -> Iterator[Floats]:
        yield (rows.clip(*found) - found[0]) / (1 - 2 * self.cut)

    def _tail_count(self, n: int, estimate: Floats) -> float:
        return math.inf

    def _mended(self, estimates: Floats, rows: Floats, size: int, offset: int) -> Floats:
        first, last = self._ranks(size)
        for i in np.flatnonzero(np.isnan(estimates)):
            batch = np.partition(rows[i * offset : i * offset + size, 0], [first - 1, last - 1])
            estimates[i] = batch[first - 1 : last].mean()
        return estimates
