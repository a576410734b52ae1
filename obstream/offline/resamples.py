"""The bootstrap, of single observations or of moving blocks."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _arguments as check
from .._arguments import generator, warn_unbounded
from .._types import Counts, Floats
from ..batching.layout import Layout
from ..results import Interval
from ..statistics import Statistic
from ..statistics.mean import MEAN
from ._shared import assemble, deviation, tails
from .data import VALUES_AT_ONCE, FinishedData

_METHODS = ("percentile", "basic", "t")
_MOST_RESAMPLES = 10**7  # their estimates are all kept, so more is taken for a slip
# The noise in a standard error from so many widens a 95% interval by about 2.5%.
_INNER_RESAMPLES = 50


def bootstrap(
    data: Any,
    statistic: Statistic = MEAN,
    *,
    method: str = "percentile",
    block_size: int | None = None,
    n_resamples: int = 1999,
    confidence_level: float = 0.95,
    rng: Any = None,
    nan_policy: str = "raise",
) -> Interval:
    """A bootstrap interval. Without a `block_size`, it is right only for independent data.

    Args:
        data: Whatever `Stream.update_many` takes.
        statistic: What to estimate. `TimeAverage` resamples its spells, and `Autoregression` its
            pairs of neighbours.
        method: "percentile" takes quantiles of the resampled estimates, and "basic" reflects those
            about the estimate. "t" divides each error by its own standard error, which takes 50
            inner resamples unless the statistic is `Mean` or `Probability`.
        block_size: Resample runs of so many consecutive observations. It should be well above the
            data's correlation time. With data for fewer than two, the interval is unbounded.
        n_resamples: How many resamples to draw.
        confidence_level: The share of runs in which the interval should hold the truth.
        rng: A seed or a NumPy generator.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.

    Examples:
        >>> import obstream as ob
        >>> 3.9 in ob.bootstrap([3, 1, 4, 1, 5, 9, 2, 6, 5, 3], method="t", rng=1)
        True
    """
    name = f"bootstrap-{check.choice('method', method, _METHODS)}"
    size = 1 if block_size is None else check.count("block_size", block_size)
    level = check.fraction("confidence_level", confidence_level)
    n_resamples = _enough(n_resamples, level)
    rng = generator(rng)
    sample = FinishedData(data, statistic, nan_policy)
    n, estimate = sample.n, sample.estimate
    layout = Layout.within(len(sample.units), size, 1)
    if len(sample.units) < 2 * size or n < sample.traits.least:
        return assemble(name, level, n, layout, estimate)

    blocks = _BlockResampler(sample, layout, rng)
    found, found_errors = [], []
    for starts in blocks.draw(layout.batches, n_resamples):
        found.append(blocks.estimates(starts))
        if method == "t":
            found_errors.append(blocks.standard_errors(starts))
    estimates = np.concatenate(found)
    cause = sample.why_undefined(estimates, "resamples")
    error = deviation(estimates)

    with np.errstate(all="ignore"):
        if method == "t":
            errors = np.concatenate(found_errors)
            cause = cause or sample.why_undefined(errors, "sets of inner resamples")
            error = blocks.error_of_average() if sample.is_average else error
            error = np.where(np.isfinite(errors).all(axis=0), error, math.nan)
            low, high = tails(_studentised(estimates, estimate, errors), level)
            ends = estimate - high * error, estimate - low * error
            if not (cause or np.isfinite(ends).all()):
                cause = "too many resamples have a standard error of zero for method='t'"
        else:
            low, high = tails(estimates, level)
            reflected = estimate - (high - estimate), estimate - (low - estimate)
            ends = reflected if method == "basic" else (low, high)
    if cause:
        warn_unbounded(cause)
    return assemble(name, level, n, layout, estimate, ends, error)


def _enough(n_resamples: Any, level: float) -> int:
    count = check.count("n_resamples", n_resamples)
    # With fewer, even the most extreme resample is not far enough into the tail.
    least = max(2, math.ceil(round(2 / (1 - level), 6)) - 1)
    if not least <= count <= _MOST_RESAMPLES:
        raise ValueError(
            f"n_resamples must be at least {least:,} for confidence_level={level}, "
            f"and at most {_MOST_RESAMPLES:,}, not {n_resamples!r}"
        )
    return count


def _studentised(estimates: Floats, estimate: Floats, errors: Floats) -> Floats:
    gaps = estimates - estimate
    # A gap of mere rounding over a standard error of zero is no evidence of anything.
    no_gap = abs(gaps) <= 4 * np.spacing(abs(estimate))
    return np.where(no_gap & (errors == 0), 0, gaps / errors)


class _BlockResampler:
    """A source of resamples. Each is a row of its blocks' starts, and its last is cut to fit."""

    def __init__(self, sample: FinishedData, layout: Layout, rng: "np.random.Generator") -> None:
        self._sample = sample
        self._size = layout.size
        self._rng = rng
        self._length = len(sample.units)
        self._count = math.ceil(self._length / layout.size)
        self._layout = layout
        self._means: Floats | None = None

    def draw(self, choices: int, resamples: int) -> Iterator[Counts]:
        step = max(1, VALUES_AT_ONCE // self._sample.units.size)
        for done in range(0, resamples, step):
            yield self._rng.integers(choices, size=(min(step, resamples - done), self._count))

    def estimates(self, starts: Counts) -> Floats:
        if self._size == 1:
            return self._sample.on_resamples(starts)
        picks = (starts[..., None] + np.arange(self._size)).reshape(len(starts), -1)
        return self._sample.on_resamples(picks[:, : self._length])

    def standard_errors(self, starts: Counts) -> Floats:
        """Each resample's, from redrawing its own blocks: new ones would cross their seams."""
        if self._sample.is_average:
            return self._error_from_means(self._block_means()[starts], axis=1)
        return np.array([self._inner_error(own) for own in starts])

    def _inner_error(self, own: Counts) -> Floats:
        draws = self.draw(len(own), _INNER_RESAMPLES)
        return deviation(np.concatenate([self.estimates(own[picks]) for picks in draws]))

    def error_of_average(self) -> Floats:
        return self._error_from_means(self._block_means(), axis=0)

    def _block_means(self) -> Floats:
        if self._means is None:
            self._means = self._sample.on_batches(self._layout)
        return self._means

    def _error_from_means(self, means: Floats, axis: int) -> Floats:
        return deviation(means, axis, ddof=0) * math.sqrt(self._size / self._length)
