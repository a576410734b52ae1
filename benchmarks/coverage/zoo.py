"""Stationary processes with exact answers, on which stopping is calibrated, and then checked.

τ is how many observations are worth one independent one, and at least 8. The two sets share no
process: `benchmarks.calibrate_stopping` sees only the first.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import lfilter

from obstream.testbed import AR1, MM1, Independent

from .processes import Regimes, oscillation

_CHUNK = 4096
_LAGS = abs(np.arange(-20_000, 20_001))


@dataclass(frozen=True)
class Known:
    """A process with its mean, its variance and its variance constant."""

    kind: str
    chunks: Callable[[np.random.Generator], Iterator[np.ndarray]]
    mean: float
    variance: float
    variance_constant: float

    @property
    def tau(self):
        return max(self.variance_constant / self.variance, 8)

    def half_width(self, length):
        """What a known variance would give at 95%, after so many τ."""
        return 1.96 * math.sqrt(self.variance_constant / (length * self.tau))


def _gain(phi):
    return (1 + phi) / (1 - phi)


def _unit_ar(phi, rng):
    return (math.sqrt(1 - phi * phi) * x for x in AR1(phi).chunks(rng, _CHUNK))


def _mapped(function, phi, rng):
    return map(function, _unit_ar(phi, rng))


def _exp(scale, x):
    return np.exp(scale * x)


def _two_scales(weight, phi, fast, rng):
    slow, quick = (_unit_ar(*each) for each in zip((phi, fast), rng.spawn(2), strict=True))
    return (weight * x + y for x, y in zip(slow, quick, strict=True))


def _volatile(phi, rng):
    return (np.exp(x / 2) * rng.standard_normal(_CHUNK) for x in _unit_ar(phi, rng))


def _moving_average(length, rng):
    state = rng.standard_normal(length - 1)
    while True:
        shocks = np.concatenate([state, rng.standard_normal(_CHUNK)])
        state = shocks[_CHUNK:]
        yield lfilter(np.ones(length), 1, shocks)[length - 1 :]


def autoregression(phi):
    return Known("normal", partial(_unit_ar, phi), 0, 1, _gain(phi))


def queue(load):
    process, variance = MM1(load), load * (2 - load) / (1 - load) ** 2
    chunks = partial(process.chunks, size=_CHUNK)
    return Known("skewed", chunks, process.mean, variance, process.variance_constant)


def lognormal(scale, phi):
    square = math.exp(scale**2)
    moments = square * (square - 1), square * np.expm1(scale**2 * phi**_LAGS).sum()
    return Known("skewed", partial(_mapped, partial(_exp, scale), phi), square**0.5, *moments)


def two_states(up, down, height=1.0, noise=0.0):
    """A Markov chain on 0 and `height` that moves with these chances, plus normal noise."""
    share = up / (up + down)
    process = Regimes((0, height), (1 - share, share), 1 / (up + down), noise)
    variance = height**2 * share * (1 - share) + noise**2
    kind = "regimes" if noise else "bursts"
    return Known(kind, process.chunks, process.mean, variance, process.variance_constant)


def two_scales(weight, phi, fast=0.0):
    """A faint, slow autoregression under a fast one."""
    constant = _gain(fast) + weight**2 * _gain(phi)
    return Known("two scales", partial(_two_scales, weight, phi, fast), 0, 1 + weight**2, constant)


def _oscillation(period, damping):
    process = oscillation(period, damping)
    a, b = process.coefficients
    variance = (1 - b) / ((1 + b) * ((1 - b) ** 2 - a * a))
    return Known("normal", process.chunks, 0, variance, process.variance_constant)


CALIBRATION = {
    "AR(1) 0.85": autoregression(0.85),
    "AR(1) 0.96": autoregression(0.96),
    "AR(1) 0.99": autoregression(0.99),
    "M/M/1 0.6": queue(0.6),
    "M/M/1 0.75": queue(0.75),
    "M/M/1 0.85": queue(0.85),
    "Lognormal 0.9 of AR(1) 0.97": lognormal(0.9, 0.97),
    "Lognormal 1.1 of AR(1) 0.9": lognormal(1.1, 0.9),
    "Regimes of 160": two_states(0.006, 0.006, 1.8, 1),
    "Regimes of 200 and 330": two_states(0.003, 0.005, 2.2, 1),
    "Bursts of 6": two_states(0.004, 0.16),
    "Bursts of 20": two_states(0.001, 0.05),
    "Slow 0.35 of AR(1) 0.993": two_scales(0.35, 0.993),
    "Slow 0.27 of AR(1) 0.996": two_scales(0.27, 0.996),
}
CHECK = {
    "AR(1) 0.9": autoregression(0.9),
    "AR(1) 0.995": autoregression(0.995),
    "M/M/1 0.5": queue(0.5),
    "M/M/1 0.8": queue(0.8),
    "M/M/1 0.9": queue(0.9),
    "Lognormal": lognormal(1, 0.95),
    "Noisy regimes": two_states(0.004, 0.004, 2, 1),
    "Rare bursts": two_states(0.002, 0.098),
    "Fast and slow": two_scales(0.3, 0.995),
    "Independent normal": autoregression(0),
    "Independent exponential": Known("skewed", Independent("exponential").chunks, 1, 1, 1),
    "AR(1) −0.7": autoregression(-0.7),
    "Oscillating AR(2)": _oscillation(40, 0.95),
    "Moving average of 50": Known("normal", partial(_moving_average, 50), 0, 50, 2500),
    "Square of AR(1) 0.97": Known(
        "skewed", partial(_mapped, np.square, 0.97), 1, 2, 2 * _gain(0.97**2)
    ),
    "Changing volatility": Known("skewed", partial(_volatile, 0.98), 0, math.e**0.5, math.e**0.5),
    "Two correlation times": two_scales(0.7, 0.99, 0.8),
}
