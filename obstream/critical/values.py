"""The critical value for one layout of batches."""

import functools
import math
from numbers import Real
from reprlib import repr as brief
from typing import Any

from .. import _arguments
from .simulated import MOST_COMPONENTS, check_level, simulated
from .solver import solve
from .spectrum import METHODS, spectrum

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

    `beta` is the batch size over the number of observations that the batches span. `batches` is
    their number, at least 2; infinity is the limit of full overlap. `method` is "ob1", "ob2" or
    "ob3". The value is solved, not simulated, in some milliseconds whatever the arguments.

    With `dim` above 1 it is the t of a region of that many components, in the `norm` 1, 2 or
    infinity. That is simulated, with a fixed seed, and needs more batches than components.

    >>> round(critical_value(0.2, 51, confidence_level=0.9), 6)
    1.892396
    """
    beta = _arguments.fraction("beta", beta)
    if not (isinstance(batches, Real) and batches == math.inf):
        try:
            batches = _arguments.count("batches", batches, 2)
        except (TypeError, ValueError) as error:
            raise type(error)(str(error).replace(", not ", " or math.inf, not ", 1)) from None
    level = _arguments.fraction("confidence_level", confidence_level)
    method, norm = _arguments.choice("method", method, METHODS), checked_norm(norm)
    dim = _arguments.count("dim", dim)
    if dim > MOST_COMPONENTS:
        raise ValueError(f"dim must be at most {MOST_COMPONENTS}, not {dim}")
    if batches <= dim:
        raise ValueError(
            f"batches must be more than dim={dim}, not {batches}; without overlap, that takes a "
            f"beta of 1/{dim + 1} or less"
        )
    if dim > 1:
        check_level(level)
    return _solved(method, level, beta, float(batches), dim, norm)


def checked_norm(norm: Any) -> float:
    message = f"norm must be 1, 2 or math.inf, not {brief(norm)}"
    if isinstance(norm, bool) or not isinstance(norm, Real):
        raise TypeError(message)
    if norm not in (1, 2, math.inf):
        raise ValueError(message)
    return float(norm)


@functools.lru_cache(maxsize=256)
def _solved(method: str, level: float, beta: float, b: float, dim: int, norm: float) -> float:
    if b == math.inf:
        # Below this β, t is the normal value to rounding.
        beta = max(beta, 1e-18)
        b = _FULL / beta
    # In the far tail, even the rounding of 1/b would show as a gap or an overlap.
    ratio = 1.0 if beta == 1 / b else beta * (b - 1) / (1 - beta)
    if dim > 1:
        return simulated(method, level, ratio, b, dim, norm)
    return solve(spectrum(method, ratio, b), level)
