"""Critical values of regions: quantiles of ‖L⁻¹Z‖, where Z is the centre and LLᵀ = Σ̂.

For the 2-norm and an independent centre, all but one number of each draw is integrated out, which
leaves little noise. Any other case is that value times a ratio, both of whose terms come from the
same draws.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .draws import FEW, Draws, draws
from .spectrum import Law, Spectrum

MOST_DIMENSIONS = 100  # the draws' memory grows as the square of this, and their time as the cube
# The draws do not reach further into the tail.
HIGHEST_LEVEL = 0.9999
_BINS = 96  # at least; a mixture's factors are replaced by their bin's mean, to save time
_FINE_BINS = 4096  # of a histogram that stands in for a sort; a quantile is off by under one
_GRID = 256  # points that stand in for a χ² law
_SMALLEST_PIVOT = 1e-15  # as a share of its diagonal entry; anything less is rounding
# Batches that tile the run leave an eigenvalue that is zero but for rounding.
_NEGLIGIBLE = 1e-12


class _Terms(NamedTuple):
    """The terms of Σ̂: Σ values[j] ξⱼξⱼᵀ, and a rest with this mean and √2 times this spread."""

    values: Floats
    shares: Floats | None
    mean: float
    spread: float


def check_level(level: float) -> None:
    if level > HIGHEST_LEVEL:
        raise ValueError(
            f"confidence_level must be at most {HIGHEST_LEVEL} for a region of several components, "
            f"not {level!r}"
        )


def prepare(law: Law, dim: int) -> None:
    """Pay now for what a later read would otherwise cost, at any rank."""
    for each in range(2, min(dim, FEW) + 1):
        simulated(law, 0.95, 2.0, 9, each, 1.0)


@functools.lru_cache(maxsize=1024)
def simulated(law: Law, level: float, ratio: float, b: float, dim: int, norm: float) -> float:
    """The t for b batches whose size is `ratio` times their offset; b must exceed `dim`."""
    sample = draws(dim)
    return from_spectrum(law(ratio, b, sample.modes.shape[1]), level, sample, norm)


def from_spectrum(spectrum: Spectrum, level: float, sample: Draws, norm: float) -> float:
    dim, most, _ = sample.modes.shape
    terms = _terms(spectrum, most)
    modes = sample.modes[:, : len(terms.values)]
    matrix = _gram(modes, terms.values)
    if terms.mean:
        # The noise whose number of terms is nearest has about the right skew.
        amount = (terms.mean / terms.spread) ** 2
        nearest = min(sample.rests, key=lambda count: abs(math.log(count / amount)))
        matrix += terms.spread * sample.rests[nearest]
        matrix[range(dim), range(dim)] += terms.mean
    inverse = _inverse_root(matrix)
    t = spectrum.spread * _round_value(spectrum, terms, modes, inverse, level)
    if norm == 2 and terms.shares is None:
        return t

    plain = wanted = np.einsum("ijn,jcn->icn", inverse, sample.centres)
    if terms.shares is not None:
        explained = np.einsum("ijn,jn->in", inverse, np.sqrt(terms.shares) @ modes)
        wanted = math.sqrt(max(0, 1 - terms.shares.sum())) * plain + explained[:, None]
    top, bottom = (
        _log_quantile(lengths, sample.weights, level)
        for lengths in (_lengths(wanted, norm), _lengths(plain, 2))
    )
    return t * math.exp(top - bottom)


def _round_value(
    spectrum: Spectrum, terms: _Terms, modes: Floats, inverse: Floats, level: float
) -> float:
    """For the 2-norm and an independent centre, ‖L⁻¹Z‖² is χ² times any diagonal entry of Σ̂⁻¹."""
    dim, present = len(modes), spectrum.eigenvalues > 0
    if np.ptp(spectrum.eigenvalues[present]) == 0:
        count = float(spectrum.counts[present].sum())
        return _mixture_quantile(np.array([count / (count - dim + 1)]), dim, count - dim + 1, level)
    if terms.mean:
        return _mixture_quantile(_squares(inverse).ravel(), dim, math.inf, level)

    def entries(values: Floats) -> Any:
        return _squares(_inverse_root(_gram(modes[:, : len(values)], values))).ravel()

    # With equal eigenvalues the entry is 1/χ², and is independent of the ratio of the two.
    values, diagonal = terms.values, _squares(inverse).ravel()
    freedom = len(values) - dim + 1
    if not (1 < freedom <= 6 and values[-1] < values[-2] / 20):
        ratios = diagonal / entries(np.ones(len(values)))
        return _mixture_quantile(ratios / freedom, dim, freedom, level)

    # Batches that nearly tile the run have one tiny eigenvalue, which makes that ratio wild. So
    # redraw the χ² of the others, mostly near zero, and add the little that the tiny one gives.
    from scipy import special

    without = entries(values[:-1])
    ratios, little = without / entries(np.ones(len(values) - 1)), 1 / diagonal - 1 / without
    grid = (np.arange(_GRID) + 0.5) / _GRID
    squares = np.resize(2 * special.gammaincinv((freedom - 1) / 2, grid**3), len(ratios))
    factors = 1 / (squares / ratios + np.maximum(little, 0))
    return _mixture_quantile(factors, dim, math.inf, level, np.resize(grid**2, len(ratios)))


def _terms(spectrum: Spectrum, most: int) -> _Terms:
    """The largest eigenvalues one by one, and two moments of the others."""
    order = np.argsort(-spectrum.eigenvalues, kind="stable")
    order = order[spectrum.eigenvalues[order] > _NEGLIGIBLE * spectrum.eigenvalues[order[0]]]
    values, counts = spectrum.eigenvalues[order], spectrum.counts[order]
    taken = np.diff(np.minimum(np.floor(counts).cumsum(), most), prepend=0).astype(int)
    left = counts - taken
    shares = None if spectrum.shares is None else np.repeat(spectrum.shares[order] / counts, taken)
    return _Terms(
        np.repeat(values, taken), shares, float(left @ values), math.sqrt(left @ values**2)
    )


def _gram(modes: Floats, values: Floats) -> Floats:
    """The lower triangle of Σ values[j] ξⱼξⱼᵀ."""
    dim, _, count = modes.shape
    matrix, row = np.zeros((dim, dim, count)), np.empty(modes.shape[1:])
    for i in range(dim):
        np.multiply(modes[i], values[:, None], out=row)
        np.einsum("jn,kjn->kn", row, modes[: i + 1], out=matrix[i, : i + 1])
    return matrix


def _inverse_root(matrix: Floats) -> Floats:
    """The inverse of the Cholesky factor, from the lower triangle."""
    inverse = np.zeros_like(matrix)
    for i in range(len(matrix)):
        before = inverse[:i, :i]
        row = np.einsum("jkn,kn->jn", before, matrix[i, :i])
        pivot = np.maximum(matrix[i, i] - (row * row).sum(axis=0), _SMALLEST_PIVOT * matrix[i, i])
        inverse[i, i] = 1 / np.sqrt(pivot)
        inverse[i, :i] = -np.einsum("jn,jkn->kn", row, before) * inverse[i, i]
    return inverse


def _squares(array: Floats) -> Any:
    return np.einsum("ijn,ijn->jn", array, array)


def _lengths(vectors: Floats, norm: float) -> Any:
    if norm == 2:
        return np.sqrt(_squares(vectors))
    return abs(vectors).sum(axis=0) if norm == 1 else abs(vectors).max(axis=0)


def _binned(logs: Floats, bins: int) -> tuple[Any, float, float]:
    """Each value's bin, where the bins start, and their width."""
    low = float(logs.min())
    width = (float(logs.max()) - low + 1e-9) / bins
    return ((logs - low) / width).astype(np.intp), low, width


def _mixture_quantile(
    factors: Floats, dim: int, freedom: float, level: float, weights: Floats | None = None
) -> float:
    """The root of the quantile of dim · F(dim, freedom) times one of the factors."""
    from scipy import special

    logs = np.log(factors)
    places = _binned(logs, max(_BINS, int(8 * np.ptp(logs))))[0]
    counts = np.bincount(places, weights)
    totals = np.bincount(places, factors if weights is None else factors * weights)
    means, shares = totals[counts > 0] / counts[counts > 0], counts[counts > 0] / counts.sum()

    def below(square: float) -> Any:
        if freedom > 1e7:
            return shares @ special.chdtr(dim, square / means)
        return shares @ special.fdtr(dim, freedom, square / means / dim)

    # The smallest and the largest factor bracket the root.
    if freedom > 1e7:
        unit = 2 * float(special.gammaincinv(dim / 2, level))
    else:
        unit = dim * float(special.fdtri(dim, freedom, level))
    low, high = float(means[0]), float(means[-1])
    while high > low * (1 + 1e-5):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if below(unit * middle) < level else (low, middle)
    return math.sqrt(unit * math.sqrt(low * high))


def _log_quantile(lengths: Floats, weights: Floats, level: float) -> float:
    """The mean log quantile over levels round this one. The smoothing cancels in a ratio."""
    places, low, width = _binned(np.log(lengths.ravel()), _FINE_BINS)
    below = np.bincount(places, weights.ravel()).cumsum()
    odds = max(level, 0.005) / (1 - level) * np.exp(np.linspace(-1, 1, 21))
    return low + width * float(np.interp(odds / (1 + odds), below, np.arange(len(below))).mean())
