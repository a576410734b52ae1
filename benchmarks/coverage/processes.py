"""Processes of other shapes than the testbed's, each with its exact mean and variance constant.

Like the testbed's, each gives a path without end through `chunks(rng)`, from the steady state.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from obstream.testbed import AR1

_CHUNK = 8192
_FORGOTTEN = 2048  # steps after which every filter here has forgotten its start


@dataclass(frozen=True)
class Autoregression:
    """Shocks are normal, or Pareto with only the moments below `tail`."""

    coefficients: tuple[float, ...]
    tail: float = math.inf

    def _law(self):
        """A function of a Generator and a size that draws shocks, their mean and their variance."""
        tail = self.tail
        if tail < math.inf:
            variance = tail / ((tail - 1) ** 2 * (tail - 2))
            return lambda rng, n: rng.pareto(tail, n), 1 / (tail - 1), variance
        return np.random.Generator.standard_normal, 0, 1

    @property
    def mean(self):
        return self._law()[1] / (1 - sum(self.coefficients))

    @property
    def variance_constant(self):
        return self._law()[2] / (1 - sum(self.coefficients)) ** 2

    def chunks(self, rng):
        draw, feedback = self._law()[0], [1, *(-phi for phi in self.coefficients)]
        _, state = lfilter([1], feedback, draw(rng, _FORGOTTEN), zi=np.zeros(len(feedback) - 1))
        while True:
            chunk, state = lfilter([1], feedback, draw(rng, _CHUNK), zi=state)
            yield chunk


def oscillation(period, damping):
    return Autoregression((2 * damping * math.cos(2 * math.pi / period), -(damping**2)))


@dataclass(frozen=True)
class Lognormal:
    """The exponential of an AR(1) that has unit variance."""

    phi: float
    mean = math.exp(0.5)

    @property
    def variance_constant(self):
        return math.e * np.expm1(self.phi ** abs(np.arange(-_FORGOTTEN, _FORGOTTEN))).sum()

    def chunks(self, rng):
        scale = math.sqrt(1 - self.phi**2)
        return (np.exp(scale * chunk) for chunk in AR1(self.phi).chunks(rng, _CHUNK))


@dataclass(frozen=True)
class Regimes:
    """Normal noise about a level that is drawn afresh, with chance 1/`stay`, at each step."""

    levels: tuple[float, ...]
    shares: tuple[float, ...]
    stay: float
    noise: float = 1.0

    @property
    def mean(self):
        return float(np.dot(self.levels, self.shares))

    @property
    def variance_constant(self):
        spread = np.dot(np.square(self.levels), self.shares) - self.mean**2
        return spread * (2 * self.stay - 1) + self.noise**2

    def chunks(self, rng):
        regimes = math.ceil(_CHUNK / self.stay)
        while True:
            levels = rng.choice(self.levels, regimes, p=self.shares)
            chunk = np.repeat(levels, rng.geometric(1 / self.stay, regimes)).astype(float)
            yield chunk + self.noise * rng.standard_normal(len(chunk)) if self.noise else chunk


@dataclass(frozen=True)
class Disturbed:
    """A process with `bias(t)` added to observation t."""

    process: object
    bias: Callable

    def chunks(self, rng):
        for start, chunk in zip(
            itertools.count(0, _CHUNK), self.process.chunks(rng, _CHUNK), strict=False
        ):
            yield chunk + self.bias(np.arange(start, start + _CHUNK))


class Path:
    """One path of a process, drawn as far as it is asked for, so that many methods can share it."""

    def __init__(self, process, rng):
        self._chunks, self._values, self._drawn = process.chunks(rng), np.empty(_CHUNK), 0

    def between(self, start, stop):
        while self._drawn < stop:
            chunk = next(self._chunks)
            end = self._drawn + len(chunk)
            if end > len(self._values):
                self._values = np.concatenate([self._values[: self._drawn], np.empty(3 * end)])
            self._values[self._drawn : end], self._drawn = chunk, end
        return self._values[start:stop]

    def chunks(self):
        """The path from its first observation on, in arrays."""
        return (self.between(start, start + _CHUNK) for start in itertools.count(0, _CHUNK))

    def reader(self):
        """A function that gives the next so many observations, from the first on."""
        position = 0

        def read(count):
            nonlocal position
            position += count
            return self.between(position - count, position)

        return read
