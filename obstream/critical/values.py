"""The critical value for one layout of batches."""

import functools
import math
from numbers import Real

from .. import _arguments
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
) -> float:
    """The two-sided critical value t of the interval centre ± t · σ̂/√n.

    `beta` is the batch size over the number of observations that the batches span. `batches` is
    their number, at least 2; infinity is the limit of full overlap. `method` is "ob1", "ob2" or
    "ob3". The value is solved, not simulated, in some milliseconds whatever the arguments.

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
    return _solved(_arguments.choice("method", method, METHODS), level, beta, float(batches))


@functools.lru_cache(maxsize=256)
def _solved(method: str, level: float, beta: float, b: float) -> float:
    if b == math.inf:
        # Below this β, t is the normal value to rounding.
        beta = max(beta, 1e-18)
        b = _FULL / beta
    # In the far tail, even the rounding of 1/b would show as a gap or an overlap.
    ratio = 1.0 if beta == 1 / b else beta * (b - 1) / (1 - beta)
    return solve(spectrum(method, ratio, b), level)
