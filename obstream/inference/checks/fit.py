"""The standard error of a mean, from a model of the series' slow swings.

The first terms of the cosine transform of the block means are nearly independent normals. Each
model gives them the variances of white noise plus an Ornstein-Uhlenbeck process, and so gives the
mean a variance too. The standard error is averaged over the models, by likelihood. A run that is
too short gets a large one, because slow models still fit it.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Tail

FITTED_UNITS = 512  # at least, where blocks are that fine, so that averaging hardly bends the terms
_TERMS = 96  # more would pin the error down better, but would trust the model at higher frequencies
_PARTS = 128, 32  # the skewness is that of batches of these shares of the run
# The run's length in relaxation times, from hardly one to so many that the terms look white; and
# the slow part's power over the white part's, at frequency zero.
_LENGTHS = 2.0 ** np.arange(10)
_STRENGTHS = (2, 6, 20, 100, math.inf)


class Tuning(NamedTuple):
    """The constants of the judge. `python -m benchmarks.calibrate_stopping` prints them."""

    white_odds: float = 4.5  # beforehand, on white noise against all the slow models together
    # The blocks' skewness counts from where noise alone seldom takes it, and for only so much more.
    skew_noise: float = 0.28
    most_skew: float = 1.0
    # A 95% interval is widened by (per_run + per_skew · that) / effective size + per_lean · lean,
    # where the lean is the skewness of the estimate itself.
    per_run: float = 5.5
    per_skew: float = 51.0
    per_lean: float = 0.088
    # What a run needs, to be believed.
    effective_per_skew: float = 140.0
    most_lean: float = 0.66
    per_discarded: float = 9.8  # observations kept, for each that an automatic warm-up cut


TUNING = Tuning()
# Independent blocks, of the 96 that a run could have. Stopping alone would do with fewer, since it
# widens its interval; but a plain interval on fewer misses too often to go unflagged.
_FEWEST_BLOCKS = 12
# A run that has missed the long excursions puts a tail lower, where it looks milder than it is. So
# a statistic of a tail gets a lower `most_lean`, and one that also weighs the values there needs
# a longer run for up to this much skewness. Both were chosen on M/M/1 0.6 and 0.75.
_TAIL_LEAN, _WEIGHED_TAIL_SKEW = 0.42, 3.0
_OVERSTATED = 0.5  # of the calibration processes' forecasts, most are then within a factor of 2


class SeriesFit(NamedTuple):
    """What the block means of a series say of its mean. Each array has one entry a component."""

    unit: int
    blocks: Floats  # about their mean, and over `scale`
    powers: Floats  # the squared terms, a row each
    scale: Floats
    white_likelihood: Floats  # over the mean likelihood of the slow models
    white_error: Floats  # over `scale`, as is the next
    slow_error: Floats
    variance: Floats  # of the blocks
    power: Floats  # of the terms that were fitted, in all
    skew: Floats  # the size of it, in batches of 1/128 of the run
    coarse_skew: Floats  # in batches of 1/32
    tuning: Tuning = TUNING

    @property
    def error(self) -> Floats:
        """The standard error of the mean."""
        return self.judged().error

    @property
    def effective_n(self) -> Floats:
        """How many independent blocks would do as well."""
        return self.variance * (self.scale / self.error) ** 2

    def at_least(self, error: Floats) -> "SeriesFit":
        """The same, with a standard error of no less than this."""
        factor = np.where(self.scale > 0, np.maximum(error / self.error, 1), 1)
        return self._replace(
            white_error=factor * self.white_error, slow_error=factor * self.slow_error
        )

    @np.errstate(all="ignore")
    def judged(self, tail: Tail = None) -> "Reliability":
        tuning, single = self.tuning, self.scale.size == 1
        # Scalars are many times as quick as arrays of one.
        scale, white, white_error, slow_error, variance, power, skew, coarse_skew = (
            each[0] if single else each for each in self[3:-1]
        )
        least, most = (min, max) if single else (np.minimum, np.maximum)
        white = tuning.white_odds * white
        error = (white * white_error + slow_error) / (white + 1)
        blocks = power / (error * error)
        # The finest blocks may hold much noise that says nothing of the slow part.
        effective = least(variance / (error * error), 8 * blocks)
        lean = most(skew / blocks**0.5, coarse_skew / _PARTS[1] ** 0.5)
        beyond_noise = most(skew - tuning.skew_noise, 0)
        skew = least(beyond_noise, tuning.most_skew)
        excess = (tuning.per_run + tuning.per_skew * skew) / effective + tuning.per_lean * lean
        skew = least(beyond_noise, _WEIGHED_TAIL_SKEW) if tail == "weighed" else skew
        most_lean = _TAIL_LEAN if tail else tuning.most_lean
        for_skew = most(tuning.effective_per_skew * skew / effective, (lean / most_lean) ** 2)
        found = np.array([scale * error, excess, effective, _FEWEST_BLOCKS / blocks, for_skew])
        found = found.reshape(5, *self.scale.shape)
        if not self.scale.all():
            found[:, self.scale == 0] = 0
        return Reliability(*found)


class Reliability(NamedTuple):
    """A standard error, and how far to trust it. Each array has one entry a component."""

    error: Floats
    excess: Floats  # the share by which a 95% interval is to be widened
    effective_n: Floats
    # How many times as long the run has to be, to be believed.
    for_correlation: Floats
    for_skew: Floats

    def for_length(self, growth: float) -> "Reliability":
        """Of the same run with a few more observations: so many times as long."""
        return self._replace(error=self.error / math.sqrt(growth))

    def overstatement(self) -> float:
        """About how many times too long a forecast from these figures is.

        While slow models still fit, the error is large for caution's sake, and that wears off.
        """
        return 1 + _OVERSTATED * float(self.for_correlation.max())

    def widening(self, z: float | Floats) -> Floats:
        """The factor on a normal quantile z. Like Student's correction, it grows with z²."""
        return 1 + self.excess * ((z * z + 1) / (1.96**2 + 1))


def relaxing(length: float, terms: int) -> Floats:
    """The variances of the mean and the terms, for an Ornstein-Uhlenbeck process.

    It is run for `length` relaxation times, and has power 1 at frequency zero.
    """
    k = np.arange(terms + 1)
    lorentz = length**2 / (length**2 + (math.pi * k) ** 2)
    ends = (1 - (-1.0) ** k * math.exp(-length)) / length * np.where(k, 2, 1)
    return np.asarray(lorentz - ends * lorentz**2)


@lru_cache(maxsize=128)
def _models(terms: int) -> tuple[Floats, Floats]:
    """For each, white first: the terms' precisions, and the mean's variance for a misfit of 1."""
    slow = [relaxing(x, terms) + 1 / strength for x in _LENGTHS for strength in _STRENGTHS]
    variances = np.array([np.ones(terms + 1), *slow]).T
    # With a determinant of 1, the likelihood depends on the misfit alone.
    variances /= np.exp(np.log(variances[1:]).mean(axis=0))
    return 1 / variances[1:], variances[0] / (terms - 2)


@lru_cache(maxsize=128)
def _phases(count: int) -> Any:
    return math.sqrt(2) / count * np.exp(-0.5j * math.pi * np.arange(1, count) / count)


@np.errstate(all="ignore")
def fit(blocks: Floats, unit: int) -> SeriesFit:
    """From the means of each `unit` observations, a column for each component."""
    count, terms = len(blocks), min(_TERMS, 3 * len(blocks) // 4)
    # One component goes as a plain series, whose sums are then scalars: that is twice as quick.
    rows = (blocks - blocks[0]).T.squeeze()
    scale = abs(rows).max(axis=-1)
    rows = rows.T / (scale + (scale == 0))
    rows = (rows - np.add.reduce(rows) / count).T
    powers = (np.fft.rfft(rows, 2 * count)[..., 1:count] * _phases(count)).real ** 2
    precisions, of_mean = _models(terms)
    misfits = (powers[..., :terms] @ precisions).T
    weights = (np.minimum.reduce(misfits[1:]) / misfits) ** (terms / 2)
    errors = np.sqrt(misfits.T * of_mean).T
    total, sums = np.add.reduce(weights[1:]), rows.cumsum(axis=-1)
    skew, coarse_skew = (_skew(sums, max(1, round(count / parts))) for parts in _PARTS)
    found = [
        scale,
        weights[0] * (len(weights) - 1) / total,
        errors[0],
        _dot(weights[1:].T, errors[1:].T) / total,
        _dot(rows, rows) / count,
        misfits[0],
        skew,
        coarse_skew,
    ]
    blocks, powers = (each.reshape(blocks.shape[1], -1).T for each in (rows, powers))
    return SeriesFit(unit, blocks, powers, *np.array(found).reshape(len(found), -1))


def _dot(a: Floats, b: Floats) -> Any:
    return a @ b if a.ndim == 1 else np.einsum("ij,ij->i", a, b)


def _skew(sums: Floats, size: int) -> Any:
    """The size of the skewness of overlapping batches, from the running sums of the blocks."""
    batches = (sums[..., size:] - sums[..., :-size]).T
    batches = (batches - np.add.reduce(batches) / len(batches)).T
    second = _dot(batches, batches)
    return abs(_dot(batches * batches, batches)) * batches.shape[-1] ** 0.5 / (second**1.5 + 1e-300)
