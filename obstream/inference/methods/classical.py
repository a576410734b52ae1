"""The textbook intervals, for observations that are independent.

A mean gets Student's, a probability Clopper and Pearson's, and a quantile two order statistics. A
variance gets the χ² one, with fewer degrees of freedom if the tails are heavier than normal. Any
other built-in statistic gets Student's on its influence values, and a user's function gets OB-I.
"""

import bisect
import math
from typing import NamedTuple

import numpy as np

from ..._arguments import warn_unbounded
from ..._types import Floats
from ...batching.layout import Layout
from ...results import Interval
from ...statistics import Probability, Quantile, Statistic, Variance
from ...stores.merging import QuantileShift
from ...stores.sums.store import SumStore
from ..checks.fit import FITTED_UNITS
from ..checks.independence import influence_values, of_values
from ..evidence import Evidence
from .base import Method, sided_interval
from .ob1 import OB_I


class Classical(Method):
    """The method that `independent=True` makes the default. It cannot be asked for by name."""

    name = "independent"

    @np.errstate(all="ignore")
    def interval(
        self,
        evidence: Evidence,
        level: float,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval:
        store, n, flat = evidence.store, evidence.n, evidence.estimate().ravel()
        if not store.has_influence:
            return OB_I.interval(evidence, level, alternative, simultaneous)
        each = level ** (1 / flat.size) if simultaneous else level
        tail = (1 - each) / (2 if alternative == "two-sided" else 1)
        error, t = np.full(flat.size, math.inf), math.inf
        low, high = -error, error
        if n > evidence.traits.least:
            error, freedom = _standard_error(evidence)
            shift = store.quantile_shift()
            found = classical_ends(evidence.statistic, n, flat, error, freedom, shift, tail)
            low, high, error, t = found
            low, high = low - evidence.margin(), high + evidence.margin()
            if not np.isfinite(flat).all() or np.isnan(error).any():
                name, why = type(evidence.statistic).__name__, evidence.traits.undefined
                warn_unbounded(f"{name} is undefined on the data, or on all but one, where {why}")
        layout = Layout(1, 1, n)
        return sided_interval(
            evidence, self.name, level, alternative, simultaneous, low, high, error, t, layout
        )


CLASSICAL = Classical()


class ClassicalEnds(NamedTuple):
    """The ends of an interval, with the standard error and the critical value to report."""

    low: Floats
    high: Floats
    error: Floats
    t: float


def classical_ends(
    statistic: Statistic,
    n: int,
    estimate: Floats,
    error: Floats,
    freedom: int,
    shift: QuantileShift | None,
    tail: float,
) -> ClassicalEnds:
    """`tail` is the chance of missing on each side."""
    from scipy.special import stdtrit

    t = -float(stdtrit(freedom, tail))
    if shift:
        assert isinstance(statistic, Quantile)
        low, high = _order_statistics(statistic, n, estimate.size, shift, tail)
        return ClassicalEnds(low, high, (high - low) / (2 * abs(t)), t)
    if type(statistic) is Probability:
        return ClassicalEnds(*_clopper_pearson(np.round(n * estimate), n, tail), error, t)
    if type(statistic) is Variance:
        return ClassicalEnds(*_chi_square(estimate, error, n, tail), error, t)
    return ClassicalEnds(estimate - t * error, estimate + t * error, error, t)


def _standard_error(evidence: Evidence) -> tuple[Floats, int]:
    """With its degrees of freedom."""
    store, n = evidence.store, evidence.n
    if isinstance(store, SumStore) and store.formula.linear:
        return store.deviations(n) / math.sqrt(n - 1), n - 1
    values = influence_values(evidence)
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    share = 1 if unit == 1 else stop / n
    return of_values(values).error * math.sqrt(share), len(values) - 1


def _order_statistics(
    statistic: Quantile, n: int, components: int, shift: QuantileShift, tail: float
) -> tuple[Floats, Floats]:
    """The number of observations below a quantile is binomial, whatever their distribution."""
    from scipy.special import bdtr

    shares = np.ravel(statistic.p)

    def count(p: float, chance: float) -> int:
        return bisect.bisect_left(range(n), chance, key=lambda k: bdtr(k, n, p))

    ranks = np.array([(count(p, tail), count(p, 1 - tail) + 1) for p in shares]).T
    ranks, shares = (x.repeat(components // len(shares), -1) for x in (ranks, shares))
    # An approximate store errs downward for a negative shift, and upward for any other.
    low, high = (shift((rank.clip(1, n) - 0.5) / n - shares) for rank in ranks)
    return np.where(ranks[0] < 1, -math.inf, low), np.where(ranks[1] > n, math.inf, high)


def _clopper_pearson(count: Floats, n: int, tail: float) -> tuple[Floats, Floats]:
    from scipy.special import betaincinv

    low, high = betaincinv(count, n - count + 1, tail), betaincinv(count + 1, n - count, 1 - tail)
    return np.where(count > 0, low, 0.0), np.where(count < n, high, 1.0)


def _chi_square(variance: Floats, error: Floats, n: int, tail: float) -> tuple[Floats, Floats]:
    from scipy.special import chdtri

    freedom = np.fmin(2 * (variance / error) ** 2, n - 1)
    return freedom * variance / chdtri(freedom, tail), freedom * variance / chdtri(
        freedom, 1 - tail
    )
