"""Confidence regions: the points y with √n ‖L⁻¹(y − centre)‖ ≤ t, where LLᵀ = Σ̂."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..critical import simulated
from ..results import Region
from ..results.region import Outline
from .correlations import correlation
from .evidence import Evidence
from .methods import ExactMethod
from .methods.ob1 import OB_I

_LARGEST_MATRIX = 4096  # components; their matrix then takes 128 MiB
# Where rank times β is above this, t is over about three times what a known Σ would need.
_MOST_LOAD = 4
_ROUNDING = 4 * math.ulp(1.0)  # of an estimate, as a share of its size
# Correlations are sums of squares, so they resolve a deviation to only half the digits.
_RESOLUTION = 1e-7


class _Root(NamedTuple):
    """A Cholesky factor of the correlations, with a column for each component that is free."""

    factor: Floats
    free: list[int]
    blur: Floats  # for each component, the deviation from the earlier ones that could be rounding


@np.errstate(all="ignore")
def region(
    evidence: Evidence, method: ExactMethod, level: float, norm: float, beta: float | None
) -> Region:
    """`beta` is the stream's, or None if its batches are fixed."""
    batches = evidence.batch_estimates(method.uses_areas)
    batches.warn_if_undefined()
    estimate = evidence.estimate()
    layout, k = batches.layout, estimate.size
    if k > _LARGEST_MATRIX:
        raise ValueError(
            f"the statistic has {k:,} components; a region holds their covariance matrix, and "
            f"takes at most {_LARGEST_MATRIX:,}. Use interval(simultaneous=True)"
        )
    if k > 1:
        simulated.check_level(level)
        simulated.prepare(OB_I.spectrum, k)
    centre = method.centre(batches, estimate)
    sigma, count = method.sigma(batches)
    error = sigma / math.sqrt(count)
    rank, t, radius, outline = k, math.inf, math.inf, None
    covariance = constant = np.full((k, k), math.inf)
    if np.isfinite(sigma).all() and np.isfinite(centre).all():
        matrix = correlation(batches.moments, method.gaps(batches))
        rounding = _ROUNDING * abs(centre.ravel())
        noise = rounding / np.where(sigma > 0, sigma, math.inf)
        root = _root(matrix, noise * math.sqrt(layout.size / (1 - layout.beta)))
        _check_support(len(root.free), k, layout, beta)
        if _enough(len(root.free), k, layout):
            rank = len(root.free)
            t = _critical(layout, method, level, rank, norm)
            covariance, constant = (matrix * each[:, None] * each for each in (error, sigma))
            radius = t * _mean_axis(root, error)
            slack = 3 * max(t, 1) * root.blur * error + rounding
            outline = Outline(error, root.factor, root.free, slack)
    return Region(
        center=centre,
        covariance=covariance,
        variance_constant=constant,
        critical_value=t,
        radius=radius,
        rank=rank,
        norm=norm,
        confidence_level=level,
        method=method.name,
        _outline=outline,
        **batches.fields(),
    )


def _root(matrix: Floats, noise: Floats) -> _Root:
    """The Cholesky factor, cut short once the rank is past what any region takes."""
    k, most = len(matrix), min(len(matrix), simulated.MOST_DIMENSIONS + 1)
    factor, inverse, blur = np.zeros((k, most)), np.zeros((most, most)), np.zeros(k)
    free: list[int] = []
    noise = noise + _RESOLUTION
    for i in range(k):
        rank = len(free)
        row = factor[i, :rank]
        slopes = row @ inverse[:rank, :rank]
        blur[i] = noise[i] + abs(slopes) @ noise[free]
        pivot = math.sqrt(max(matrix[i, i] - row @ row, 0))
        if pivot > blur[i]:
            factor[i:, rank] = (matrix[i:, i] - factor[i:, :rank] @ row) / pivot
            inverse[rank, :rank], inverse[rank, rank] = -slopes / pivot, 1 / pivot
            free.append(i)
            if len(free) == most:
                break
    return _Root(factor[:, : len(free)], free, blur)


def _check_support(rank: int, k: int, layout: Layout, beta: float | None) -> None:
    """Refuse a rank that no length of run would support."""
    if rank > simulated.MOST_DIMENSIONS:
        raise ValueError(
            f"a region takes at most {simulated.MOST_DIMENSIONS} components that vary freely, "
            f"whatever beta is, and this statistic has {k:,}. Use interval(simultaneous=True)"
        )
    if beta is None or rank * beta <= _MOST_LOAD:
        return
    # The batches cannot show a rank above their own number.
    needed = rank if layout.batches > k else k
    unit = 10.0 ** (math.floor(math.log10(_MOST_LOAD / needed)) - 1)
    advice = f"beta={math.floor(_MOST_LOAD / needed / unit) * unit:.2g} or less, or "
    if needed > simulated.MOST_DIMENSIONS:
        advice = f"at most {simulated.MOST_DIMENSIONS} with beta=0.04 or less, or "
    raise ValueError(
        f"beta={beta:g} supports a region of at most {int(_MOST_LOAD / beta)} components, "
        f"not {needed:,}. Use {advice}interval(simultaneous=True)"
    )


def _enough(rank: int, k: int, layout: Layout) -> bool:
    # Few batches always have a low rank, which then says nothing of the statistic.
    shown = layout.batches > min(k, 2 * rank + 10)
    # Growing batches stray from their β, and that must not unbound a region.
    return shown and rank * layout.beta <= 1.5 * _MOST_LOAD


def _critical(layout: Layout, method: ExactMethod, level: float, rank: int, norm: float) -> float:
    if rank < 2:
        return method.signed_value(layout, level)
    ratio = layout.size / layout.offset
    return simulated.simulated(method.spectrum, level, ratio, layout.batches, rank, norm)


def _mean_axis(root: _Root, error: Floats) -> float:
    """The geometric mean of the semi-axes at t = 1, by logs, as scales may differ by 1e400."""
    rank, logs = len(root.free), np.log(error)
    if rank == len(error):
        return float(np.exp(np.mean(logs + np.log(np.diag(root.factor)))))
    if rank == 0:
        return 0.0
    # Gram and Schmidt on the rows, longest first, gives columns that can be scaled one by one.
    rest, total = root.factor.copy(), 0.0
    columns: list[Any] = []
    for _ in range(rank):
        lengths = np.linalg.norm(rest, axis=1)
        rest[lengths < _RESOLUTION / 100] = 0
        sizes = logs + np.log(np.linalg.norm(rest, axis=1))
        longest = int(sizes.argmax())
        direction = rest[longest] / lengths[longest]
        along = rest @ direction
        columns.append(np.sign(along) * np.exp(logs + np.log(abs(along)) - sizes[longest]))
        rest -= np.outer(along, direction)
        total += sizes[longest]
    scaled = np.array(columns)
    return float(np.exp((total + np.linalg.slogdet(scaled @ scaled.T)[1] / 2) / rank))
