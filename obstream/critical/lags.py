"""Sums of a polynomial over the lags 0 … n, in closed form, so that n may be astronomical.

A polynomial is a list of coefficients, lowest power first.
"""

import math
from typing import Any

import numpy as np

from .._types import Floats


def product(left: list[float], right: list[float]) -> list[float]:
    result = [0.0] * (len(left) + len(right) - 1)
    for i, x in enumerate(left):
        for j, y in enumerate(right):
            result[i + j] += x * y
    return result


def total(polynomial: list[float], n: float) -> float:
    """Σ p(l), by Newton's series."""
    result, binomial = 0.0, 1.0
    for k, difference in enumerate(_differences(polynomial, 0.0)):
        binomial *= (n + 1 - k) / (k + 1)
        result += binomial * difference
    return result


def waves(polynomials: list[list[float]], n: float, angles: Floats) -> Any:
    """Σ p(l) exp(iθl), by parts: a row for each p (all of one length), a column for each θ > 0."""
    ends = np.array([[_differences(p, at) for p in polynomials] for at in (0.0, n + 1.0)])
    step = 0.5j / np.tan(angles / 2) - 0.5
    series = ends[..., -1:]
    for k in reversed(range(len(polynomials[0]) - 1)):
        series = series * step + ends[..., k : k + 1]
    return (series[0] - series[1] * np.exp(1j * (n + 1) * angles)) * (step + 1)


def _differences(polynomial: list[float], at: float) -> list[float]:
    """The forward differences of every order. Subtracting values would lose them for a huge lag."""
    rest = list(polynomial)
    for k in range(len(rest)):
        # Dividing by (l - at - k) again and again leaves the coefficients of Newton's form.
        for j in range(len(rest) - 2, k - 1, -1):
            rest[j] += (at + k) * rest[j + 1]
        rest[k] *= math.factorial(k)
    return rest
