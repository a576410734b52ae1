"""The joint law of an interval's centre and σ̂², for Brownian motion.

The covariance of the batch estimates depends only on the lag between them. In the basis of the
discrete cosine transform it has a closed form for any number of batches, it is nearly diagonal, and
its weight lies in the first modes. So a small matrix gives the eigenvalues that matter one by one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._types import Floats
from . import lags

# Up to this many batches, nothing is approximated. The cost grows as the cube of this.
MODES = 400
# In a run of more batch lengths than this, σ̂² hardly varies, and two moments describe it.
_LONG_RUN = 4000


class Spectrum(NamedTuple):
    """The law of σ̂², which is Σ eigenvalues[k] · χ²(counts[k]) with mean 1, and of the centre.

    The centre's standard deviation is `spread`.
    `shares[k]` is the part of the centre's variance that comes from the normals in the k-th χ².
    It is None where the centre is independent of σ̂². So with counts of 1, the centre is
    spread · (Σ √shares[k] Z_k + √(1 − Σ shares) Z). Other counts need not be whole.
    """

    eigenvalues: Floats
    counts: Floats
    shares: Floats | None = None
    spread: float = 1.0


# A method's spectrum, from the ratio of batch size to offset, the number of batches, and `modes`.
Law: TypeAlias = Callable[[float, float, int], Spectrum]


class Covariance(NamedTuple):
    """The covariance of two batches' terms in σ̂², scaled so that σ̂² has mean 1.

    It is `floor`, plus `polynomial` in their lag for as long as they overlap.
    """

    polynomial: list[float]
    floor: float
    centred: bool = False  # whether the terms are taken about their own mean, which is the centre


def kappa(ratio: float, b: float) -> float:
    """OB-II's κ, for b batches whose size is `ratio` times their offset."""
    near = neighbours(ratio, b)
    far = b - 1 - near
    return (near * (near + 1) * (3 * b - 2 * near - 1) / (3 * ratio) + far * (far + 1)) / b**2


def overlapping(covariance: Covariance, ratio: float, b: float, modes: int) -> Spectrum:
    """The spectrum of b batches whose size is `ratio` > 1 times their offset.

    With b ≤ `modes`, every count is 1. Past `modes`, eigenvalues come in groups.
    """
    kernel = _Kernel(covariance, ratio, float(b))
    if kernel.length > _LONG_RUN and b > modes:
        square = kernel.sum_of_squares()
        return Spectrum(np.array([square]), np.array([1 / square]), None, kernel.spread)

    head = int(min(b, modes))
    # Variances swing with a period of 2 · length modes, so groups must be narrow beside that.
    top = min(b, max(3 * head, 8 * kernel.length))
    groups = math.ceil(min(top - head, 2 * head))
    width = (top - head) / max(groups, 1)
    index = np.arange(1.0, head + groups)
    index[head - 1 :] = (index[head - 1 :] - (head - 0.5)) * width + (head - 0.5)
    half_angles, sines, diagonal = kernel.transform(index)
    # Covariances with the constant mode. They hold for even modes; odd ones have none.
    links = -math.sqrt(2) * sines / np.sin(half_angles)

    matrix = _matrix(half_angles[: head - 1], sines[: head - 1], diagonal[: head - 1])
    odd, even = matrix[::2, ::2], matrix[1::2, 1::2]
    even_links = links[1 : head - 1 : 2]
    shares = None
    if kernel.centred:
        even_values, vectors = np.linalg.eigh(even)
        explained = (even_links @ vectors) ** 2 / even_values
        grouped = links[head - 1 :] ** 2 / diagonal[head - 1 :] * (width / 2)
        shares = np.concatenate([np.zeros(len(odd)), explained, grouped]) / kernel.mean
    else:
        bordered = np.zeros((len(even) + 1,) * 2)
        bordered[0, 0], bordered[1:, 0], bordered[1:, 1:] = kernel.mean, even_links, even
        even_values = np.linalg.eigvalsh(bordered, UPLO="L")

    values = np.concatenate([np.linalg.eigvalsh(odd), even_values, diagonal[head - 1 :]])
    counts = np.ones(len(values))
    counts[len(values) - groups :] = width
    law = Spectrum(np.maximum(values, 0), counts, shares, kernel.spread)
    return _completed(law, min(3 * top, b - top), kernel.sum_of_squares()) if groups else law


def neighbours(ratio: float, b: float) -> float:
    """How many later batches the first one overlaps."""
    return min(b - 1, math.ceil(ratio) - 1)


class _Kernel:
    """A covariance laid out on b batches, with the sums over it that have closed forms."""

    def __init__(self, covariance: Covariance, ratio: float, b: float) -> None:
        self.b, self.near = b, float(neighbours(ratio, b))
        self.length = (ratio + (b - 1)) / ratio
        self.polynomial, floor, self.centred = covariance
        self.average = self._over_pairs(self.polynomial)
        self.mean = self.average + floor
        self.spread = math.sqrt(self.mean * kappa(ratio, b) * self.length) if self.centred else 1.0

    def transform(self, index: Floats) -> tuple[Floats, Floats, Floats]:
        """For the modes θ = π · index / b: θ/2, Σ p(l) sin(θl) / b², and their variances."""
        b, p = self.b, self.polynomial
        angles = index * (math.pi / b)
        plain, paired = lags.waves([[*p, 0.0], lags.product(p, [b, -1.0])], self.near, angles)
        sines = plain.imag / b**2
        return angles / 2, sines, (2 * paired.real - p[0] * b) / b**2 - 2 * sines / np.sin(angles)

    def sum_of_squares(self) -> float:
        """Of all the eigenvalues."""
        p = self.polynomial
        about_mean = self._over_pairs(lags.product(p, p)) - self.average**2
        if self.centred:
            return about_mean - 2 * self._variance_of_rows()
        return about_mean + self.mean**2

    def _over_pairs(self, p: list[float]) -> float:
        """The mean over all pairs of batches."""
        return (2 * lags.total(lags.product(p, [1.0, -1 / self.b]), self.near) - p[0]) / self.b

    def _variance_of_rows(self) -> float:
        """The variance of the rows' means, for a straight-line kernel.

        Row i lacks the lags past i on one side, which sum to cut(i), and likewise on the other.
        """
        b, near, (peak, slope) = self.b, self.near, self.polynomial

        def cut(start: float, way: float) -> list[float]:
            """cut(start + way · l), as a polynomial in l."""
            mean = [peak + slope * (near + start + 1) / 2, slope * way / 2]
            return lags.product([(near - start) / b, -way / b], mean)

        left = cut(0.0, 1.0)
        square = lags.total(lags.product(left, left), near)
        if 2 * near >= b:
            both = lags.product(cut(b - 1 - near, 1.0), cut(near, -1.0))
            square += lags.total(both, 2 * near - b + 1)
        return 2 * square / b - (2 * lags.total(left, near) / b) ** 2


def _matrix(half_angles: Floats, sines: Floats, diagonal: Floats) -> Floats:
    """Covariances between modes. Entries hold for modes of one parity; the others are really 0."""
    cosines = np.cos(half_angles)
    heights, places = sines * np.tan(half_angles), np.sin(half_angles) ** 2
    gaps = places[:, None] - places
    gaps.flat[:: len(places) + 1] = 1
    matrix = (heights - heights[:, None]) / gaps * (2 * cosines[:, None] * cosines)
    matrix.flat[:: len(places) + 1] = diagonal
    return matrix


def _completed(law: Spectrum, count: float, sum_of_squares: float) -> Spectrum:
    """Add the remaining modes as one group, and give σ̂² its exact mean and variance."""
    values, counts, shares, spread = law
    missing = 1 - counts @ values
    if count >= 1 and missing > 0:
        values, counts = np.append(values, missing / count), np.append(counts, count)
        shares = None if shares is None else np.append(shares, 0.0)
    else:
        values = values / (1 - missing)
    weights = counts * values
    square = weights @ values
    tilt = values - square
    leverage = weights @ tilt**2
    # Equal eigenvalues cannot be tilted, and need not be.
    if leverage > 1e-9 * square**2:
        values = values * (1 + (sum_of_squares - square) / (2 * leverage) * tilt)
    return Spectrum(values, counts, shares, spread)
