"""The critical value for one layout of batches."""

import functools
import math
from numbers import Real
from reprlib import repr as brief
from typing import Any

from .. import _arguments as check
from ..critical.simulated import MOST_DIMENSIONS, check_level, simulated
from ..critical.solver import solve
from ..critical.spectrum import MODES, Law
from .methods import EXACT_METHODS

# A ratio of batch size to offset at which overlap is full, to rounding.
_FULL = 1e15


def critical_value(
    beta: float,
    batches: float = math.inf,
    *,
    confidence_level: float = 0.95,
    method: str = "ob1",
    dim: int = 1,
    norm: float = 2,
) -> float:
    """The two-sided critical value t of the interval centre ± t · σ̂/√n.

    It is solved, not simulated, in some milliseconds whatever the arguments. That of a region is
    simulated, with a fixed seed.

    Args:
        beta: The batch size over the number of observations that the batches span.
        batches: Their number, at least 2. Infinity is the limit of full overlap.
        confidence_level: The share of runs in which the interval should hold the truth.
        method: "ob1", "ob2" or "ob3".
        dim: Above 1, the components of a region. It needs more batches than components.
        norm: The region's: 1, 2 or `math.inf`.

    Examples:
        >>> import obstream as ob
        >>> round(ob.critical_value(0.2, 51, confidence_level=0.9), 6)
        1.892396
    """
    beta = check.fraction("beta", beta)
    if not (isinstance(batches, Real) and batches == math.inf):
        try:
            batches = check.count("batches", batches, 2)
        except (TypeError, ValueError) as error:
            raise type(error)(str(error).replace(", not ", " or math.inf, not ", 1)) from None
    level = check.fraction("confidence_level", confidence_level)
    law = EXACT_METHODS[check.choice("method", method, EXACT_METHODS)].spectrum
    norm = checked_norm(norm)
    dim = check.count("dim", dim)
    if dim > MOST_DIMENSIONS:
        raise ValueError(f"dim must be at most {MOST_DIMENSIONS}, not {dim}")
    if batches <= dim:
        raise ValueError(
            f"batches must be more than dim={dim}, not {batches}; without overlap, that takes a "
            f"beta of 1/{dim + 1} or less"
        )
    if dim > 1:
        check_level(level)
    return _solved(law, level, beta, float(batches), dim, norm)


def checked_norm(norm: Any) -> float:
    message = f"norm must be 1, 2 or math.inf, not {brief(norm)}"
    if isinstance(norm, bool) or not isinstance(norm, Real):
        raise TypeError(message)
    if norm not in (1, 2, math.inf):
        raise ValueError(message)
    return float(norm)


@functools.lru_cache(maxsize=256)
def _solved(law: Law, level: float, beta: float, b: float, dim: int, norm: float) -> float:
    if b == math.inf:
        # Below this β, t is the normal value to rounding.
        beta = max(beta, 1e-18)
        b = _FULL / beta
    # In the far tail, even the rounding of 1/b would show as a gap or an overlap.
    ratio = 1.0 if beta == 1 / b else beta * (b - 1) / (1 - beta)
    if dim > 1:
        return simulated(law, level, ratio, b, dim, norm)
    return solve(law(ratio, b, MODES), level)
