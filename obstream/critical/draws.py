"""A fixed set of normals for each dimension, which every simulated critical value reuses.

Draws lie along the last axis, so that a step of Cholesky's method is one operation on them all.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._types import Floats

# The draws for up to this many components take about 5 MB each, and are kept for good.
FEW = 5
# A centre costs far less than a matrix, so each matrix serves two from each stretch.
_CENTRES_PER_MATRIX = 6
# Centres come from normals of these deviations, so that many land in the tail.
_STRETCHES = (1.0, 1.4, 2.0)
# Draws times components, and the fewest draws. Time grows in step, and noise falls as the root.
_EFFORT, _FEWEST_DRAWS = 16384, 256


class Draws(NamedTuple):
    """The random numbers for regions of one dimension."""

    modes: Floats  # (component, mode, draw): standard normals
    rests: dict[int, Floats]  # (component, component, draw): Wishart noise, by its number of terms
    centres: Floats  # (component, centre, draw): stretched normals
    weights: Floats  # (centre, draw): what undoes the stretch; they sum to 1


def draws(dim: int) -> Draws:
    return _few(dim) if dim <= FEW else _many(dim)


def generate(dim: int, seed: int = 0) -> Draws:
    rng = np.random.default_rng(seed)
    # A draw of more components costs more, and tells more.
    count, modes = max(_FEWEST_DRAWS, _EFFORT // dim), 12 + 4 * dim
    head = rng.standard_normal((dim, modes, count))
    head /= np.sqrt((head * head).mean(axis=2, keepdims=True))
    rests = {terms: _wishart(rng, dim, terms, count) for terms in (modes // 4, 2 * modes)}

    # The radius varies less with more components, and needs less stretching.
    stretches = np.array(_STRETCHES) ** math.sqrt(3 / dim)
    centres = rng.standard_normal((dim, _CENTRES_PER_MATRIX, count))
    centres *= np.resize(stretches, _CENTRES_PER_MATRIX)[:, None]
    squares = (centres * centres).sum(axis=0)
    weights = 1 / sum(np.exp(squares * (1 - s**-2) / 2) / s**dim for s in stretches)
    return Draws(head, rests, centres, weights / np.sum(weights))


def _wishart(rng: "np.random.Generator", dim: int, terms: int, count: int) -> Floats:
    """Sums of so many ξξᵀ, less their mean and over √terms, from Bartlett's factor."""
    factor = np.tril(rng.standard_normal((count, dim, dim)), -1)
    factor[:, range(dim), range(dim)] = np.sqrt(rng.chisquare(terms - np.arange(dim), (count, dim)))
    sums = factor @ factor.transpose(0, 2, 1)
    return np.ascontiguousarray((sums - sums.mean(axis=0)).transpose(1, 2, 0)) / math.sqrt(terms)


_few = functools.cache(generate)
_many = functools.lru_cache(maxsize=2)(generate)
