"""How a statistic differs between the two members of each pair."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._arguments import flag
from .._types import Floats, Shape
from ..observations import as_rows, spells
from ..stores.base import Store, StoreOptions
from ..stores.functions import ArrayStore
from ..stores.kept import KeptStore
from ..stores.paired import PairedStore, contrast
from ..stores.sums.store import SumFormula, SumStore
from ..stores.sums.summaries import Summariser
from .base import Statistic, Takes, Traits, checked_statistic, make_store, traits_of
from .mean import MEAN, Mean
from .order import always_exact
from .probability import Probability


@dataclass(frozen=True)
class Difference(Statistic):
    """The statistic of the b's less that of the a's. An observation is a pair (a, b).

    It is not the statistic of the differences: the two agree only for a mean. With a mean, a
    probability, a variance, a ratio or a function of means it keeps flat memory. With any other
    statistic it keeps every pair.

    Args:
        statistic: What to compare.
        ratio: Whether to give b's statistic over a's instead.

    Examples:
        >>> import obstream as ob
        >>> pairs = [(1, 9), (2, 2), (3, 4)]
        >>> ob.interval(pairs, ob.Difference(ob.Quantile(0.5))).estimate
        2.0
    """

    statistic: Statistic = MEAN
    ratio: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        checked_statistic(self.statistic)
        object.__setattr__(self, "ratio", flag("ratio", self.ratio))
        if self.ratio and traits_of(self.statistic).period:
            raise ValueError("ratio=True cannot go with a circular mean: angles have no ratio")

    @property
    def _traits(self) -> Traits:
        inner, kind = traits_of(self.statistic), type(self.statistic)
        undefined = "time stands still or goes back" if inner.timed else inner.undefined

        def first_refused(rows: Floats) -> int | None:
            assert inner.first_refused is not None
            found = map(inner.first_refused, map(np.ascontiguousarray, np.hsplit(rows, 2)))
            return min((at for at in found if at is not None), default=None)

        return Traits(
            Takes(
                f"a pair (a, b), each of which is {inner.takes.description}",
                lambda shape: shape[:1] == (2,) and inner.takes.accepts(shape[1:]),
            ),
            inner.shape,
            inner.least + inner.timed,
            f"a's statistic is zero, or {undefined}" if self.ratio else undefined,
            denominator=0 if self.ratio and kind in (Mean, Probability) else inner.denominator,
            # A probability counts its tail from its estimate, which the difference does not show.
            tail_count=None if kind is Probability else inner.tail_count,
            tail=inner.tail,
            first_refused=first_refused if inner.first_refused else None,
        )

    def _make_store(self, options: StoreOptions) -> Store:
        options = options._replace(observation=options.observation[1:])
        traits, a = traits_of(self.statistic), make_store(self.statistic, options)
        if isinstance(a, SumStore) and a.formula.summariser is Summariser and not traits.timed:
            formula = _paired_formula(a, options.observation, self.ratio, traits.period)
            return SumStore(formula, options._replace(observation=(2, *options.observation)))
        return PairedStore(self._side(options), self._side(options), self.ratio, traits.period)

    def _side(self, options: StoreOptions) -> Store:
        """A store that keeps one side's observations."""
        statistic, traits = always_exact(self.statistic), traits_of(self.statistic)
        if isinstance(store := make_store(statistic, options), KeptStore):
            return store

        def compute(batch: Floats) -> Floats | float:
            rows = spells(batch) if traits.timed else as_rows(batch)
            if traits.timed and (rows[:, 1] < 0).any():
                return math.nan
            fresh = make_store(statistic, options)
            fresh.extend(rows.copy())
            return fresh.whole(fresh.count)

        return ArrayStore(compute, options.observation, traits.least + traits.timed)


def _paired_formula(
    side: SumStore, observation: Shape, ratio: bool, period: float | None
) -> SumFormula:
    """From the sums of both sides: a's features, b's, the products of a's, and those of b's."""
    formula, width = side.formula, math.prod(observation)
    count, products = side.features(np.empty((0, width))).shape[1], len(formula.pairs)

    def features(rows: Floats) -> list[Floats]:
        return [side.features(np.ascontiguousarray(half)) for half in np.hsplit(rows, 2)]

    @np.errstate(all="ignore")
    def differences(rows: Floats) -> Floats:
        a, b = features(rows)
        return b - a

    def finish(found: Floats, size: int) -> Floats:
        a, b, of_a, of_b = np.hsplit(found, [count, 2 * count, 2 * count + products])
        a, b = (formula.finish(np.hstack(each), size) for each in ((a, of_a), (b, of_b)))
        return contrast(a.T, b.T, ratio, period).T

    if formula.linear and not ratio:
        return SumFormula(
            lambda means, _: means.reshape(-1, *observation), differences, linear=True
        )
    return SumFormula(
        finish,
        lambda rows: np.hstack(features(rows)),
        (*formula.pairs, *((i + count, j + count) for i, j in formula.pairs)),
        of_spread=formula.of_spread,
        users_code=formula.users_code,
    )
