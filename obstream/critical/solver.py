"""Solves for the critical value, given the law of σ̂²."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from .spectrum import Spectrum

# Below this level, t is proportional to the level, to twelve digits.
_LINEAR = 1e-6
_MOST_STEPS = 200  # only a guard against an endless loop


def from_eigenvalues(eigenvalues: Sequence[float] | Floats, level: float) -> float:
    """The t with P(Z² ≤ t² Σ λ_k Z_k²) = level, for independent standard normals."""
    values = np.maximum(np.asarray(eigenvalues, dtype=float), 0)
    mean = float(values.sum())
    return solve(Spectrum(values / mean, np.ones(len(values))), level) / math.sqrt(mean)


def solve(law: Spectrum, level: float, digits: int = 12) -> float:
    """The t with P(|centre| ≤ t σ̂) = level.

    The unknown is s = t²/μ, where μ is the positive eigenvalue of the form centre² − t²σ̂².
    Given s, μ is a plain sum, so OB-II needs no further decomposition.
    """
    if level < _LINEAR:
        return solve(law, _LINEAR, digits) / _LINEAR * level
    nodes, weights, z = _rule(level, digits)
    target = math.log(-math.log1p(-level))

    # Start near Student's t of the same variance. Secants follow, on log(-log tail) against log s,
    # which is nearly straight.
    freedom = 1 / float(law.counts @ law.eigenvalues**2)
    # The first guess, its slope and the limit on a step affect only the number of steps.
    x = math.log(freedom * math.expm1(z * z * (freedom + 0.5) / (freedom**2 + 0.4)))
    slope, low, high = 0.6, -math.inf, math.inf
    miss = math.log(-_log_tail(law, math.exp(x), nodes, weights)) - target
    for _ in range(_MOST_STEPS):
        low, high = (low, x) if miss > 0 else (x, high)
        step = max(-8.0, min(8.0, -miss / slope))
        if abs(step) < 10.0 ** (1 - digits):
            s = math.exp(x + step)
            return law.spread * math.sqrt(s * _positive_eigenvalue(law, s))
        if not low < x + step < high:
            step = (low + high) / 2 - x
        x, before = x + step, miss
        miss = math.log(-_log_tail(law, math.exp(x), nodes, weights)) - target
        if (miss - before) * step > 0:
            slope = (miss - before) / step
    raise ArithmeticError(f"no critical value was found at confidence level {level}")


@functools.lru_cache(maxsize=64)
def _rule(level: float, digits: int) -> tuple[Floats, Floats, float]:
    """Nodes 1/sin²φ and weights for the mean over 0 < φ < π/2, and roughly the normal value.

    With 1/sin φ = cosh y, the trapezoid rule in y converges geometrically. It also resolves the
    thin layer near φ = 0 that decides a low level.
    """
    # Pólya's approximation, good to a few per cent.
    z = math.sqrt(-math.pi / 2 * math.log1p(-level * level)) if level < 0.9 else 0.0
    if not z:
        twice = -2 * math.log1p(-level)
        z = math.sqrt(twice - math.log(math.pi / 2 * twice))
    spacing = min(2 / digits, 2.5 / (z * math.sqrt(digits)))
    reach = 1.2 * digits + 1 - math.log(level)
    cosh = np.cosh(np.arange(0, reach + 3 * digits, spacing))
    weights = 1 / cosh
    weights[0] /= 2
    # Past `reach` the integrand is as good as zero, and one node can stand for all the others.
    last = math.ceil(reach / spacing)
    weights[last] = weights[last:].sum()
    weights = weights[: last + 1]
    return cosh[: last + 1] ** 2, weights / weights.sum(), z


def _positive_eigenvalue(law: Spectrum, s: float) -> float:
    if law.shares is None:
        return 1.0
    scaled = s * law.eigenvalues
    return 1 - float(law.shares @ (scaled / (1 + scaled)))


def _log_tail(law: Spectrum, s: float, nodes: Floats, weights: Floats) -> float:
    """The log of the mean over φ of Π (1 + w_k / sin²φ)^(−1/2)."""
    scaled = s * law.eigenvalues
    terms = nodes[:, None] * scaled
    logs = np.log1p(terms) @ law.counts
    if law.shares is not None:
        # The matrix determinant lemma, with the positive eigenvalue's factor divided out.
        damped = law.shares / (1 + scaled)
        logs += np.log1p((terms / (1 + terms)) @ damped / (damped @ scaled - 1))
    first = float(logs[0])
    # Terms this far below the first add nothing, and would underflow.
    falls = np.maximum((first - logs) / 2, -100.0)
    return math.log1p(float(weights @ np.expm1(falls))) - first / 2
