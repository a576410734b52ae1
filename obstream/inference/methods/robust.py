"""OB-I made fit for skew, and for quantiles on tied or short data.

A run that met few long excursions understates both the statistic and its variance. So the side
towards which the batch estimates are skewed is lengthened, and the other shortened a little. A
quantile's interval is found for the share of observations beyond it, and its ends are then sample
quantiles: values that occur.
"""

import bisect
import dataclasses
import math

import numpy as np

from ..._types import Floats
from ...batching.layout import Layout
from ...results import Interval
from ...stores.merging import QuantileShift
from ..batch_sizes import ErrorByBatchSize
from ..ends import ends
from ..evidence import Evidence
from .base import HeldSides, HeldWidth, Method, plain_sides
from .ob1 import OB_I

# These are judgements, not derived: they trade width for coverage on short, skewed runs.
_SKEW_PARTS = 32  # longer batches are too few to show skew, and shorter ones miss correlation
_FLOOR = 0.85  # σ̂ from long batches is noisy, so it is held to this share of that from short ones
_STRETCH = 1.4  # the skewness of a few batches understates the true one
_GIVE = 0.25  # of what the long side gains, the short side gives up this much


class Robust(Method):
    """The method that lengthens OB-I's interval on the side to which the estimate is skewed."""

    name = "robust"
    ends_are_quantiles = True

    def interval(
        self,
        evidence: Evidence,
        level: float,
        alternative: str = "two-sided",
        simultaneous: bool = False,
    ) -> Interval:
        plain = OB_I.interval(evidence, level, alternative, simultaneous)
        if plain.batches < 2:
            return dataclasses.replace(plain, method=self.name)
        found = _skewed(plain, evidence.errors_by_size(), evidence.store.quantile_shift())
        if not (evidence.store.approximation or evidence.store.may_jump):
            return found
        margin = np.reshape(evidence.margin(), np.shape(found.estimate))
        return _with_ends(plain, np.asarray(found.low - margin), np.asarray(found.high + margin))

    def half_width(self, evidence: Evidence, level: float) -> HeldWidth:
        held, (layout, until) = super().half_width(evidence, level), evidence.layout()
        # Sample quantiles, and the error of an approximation, may change at any observation.
        store = evidence.store
        if store.quantile_shift() or store.approximation or store.may_jump:
            return held
        return HeldWidth(held.now, min(until, evidence.checked_until), layout.batches >= 2)

    def held_sides(self, evidence: Evidence, found: Interval, alternative: str) -> HeldSides | None:
        if found.batches < 2 or not np.isfinite(found.standard_error).all():
            return None
        errors, shift = evidence.errors_by_size(), bool(evidence.store.quantile_shift())
        until = min(evidence.layout()[1], evidence.checked_until)
        if shift:
            now, counts = _long_batches(errors, found.n, found), range(found.n, until)
            if _long_batches(errors, until - 1, found) != now:  # which is seldom
                until = found.n + bisect.bisect_left(
                    counts, True, key=lambda n: _long_batches(errors, n, found) != now
                )
        below, above = _sides(found, errors, shift)
        if not np.isfinite([below, above]).all():
            return None
        return plain_sides(found, until, below, above, found.standard_error, in_shares=shift)


def _long_batches(errors: ErrorByBatchSize, n: int, plain: Interval) -> Layout:
    return errors.layout(n / plain.batch_size, overlap=16)


@np.errstate(all="ignore")
def _sides(plain: Interval, errors: ErrorByBatchSize, shift: bool) -> tuple[Floats, Floats]:
    """How far below and above the estimate the ends lie: in shares, if there is a shift."""
    t, error = plain.critical_value, np.ravel(plain.standard_error)
    if shift:
        layout = _long_batches(errors, plain.n, plain)
        error = errors.sigma(layout) / math.sqrt(plain.n)
    short = errors.layout(_SKEW_PARTS)
    floor = _FLOOR * errors.sigma(short) / math.sqrt(plain.n)
    error = np.where(np.isfinite(floor), np.maximum(error, floor), error)
    # The first term of the Cornish-Fisher expansion of a studentised mean.
    skew = errors.skew(short)
    lean = (skew if np.isfinite(skew).all() else np.nan_to_num(skew)) * (2 * t * t + 1) / 6
    # A share needs no more: turning it into values stretches the long side again.
    longer = abs(lean) * (1 if shift else _STRETCH)
    shorter = 0 if shift else np.minimum(longer, max(t, 0)) * _GIVE
    below = error * (t + np.where(lean < 0, longer, -shorter))
    above = error * (t + np.where(lean < 0, -shorter, longer))
    return below, above


@np.errstate(all="ignore")
def _skewed(plain: Interval, errors: ErrorByBatchSize, shift: QuantileShift | None) -> Interval:
    """The robust interval, made from OB-I's, with the same level and the same sides."""
    shape, (below, above) = np.shape(plain.estimate), _sides(plain, errors, bool(shift))
    low, high = (end.reshape(shape) for end in ends(np.ravel(plain.estimate), below, above, shift))
    return _with_ends(
        plain,
        np.where(np.isfinite(plain.low), low, -math.inf),
        np.where(np.isfinite(plain.high), high, math.inf),
    )


@np.errstate(all="ignore")
def _with_ends(plain: Interval, low: Floats, high: Floats) -> Interval:
    sides = abs(np.array([plain.estimate - low, high - plain.estimate]))
    asked = np.isfinite([plain.low, plain.high])
    half_width = np.where(asked.any(axis=0), np.where(asked, sides, 0).max(axis=0), math.inf)
    return dataclasses.replace(plain, low=low, high=high, half_width=half_width, method=Robust.name)
