"""A confidence interval."""

import math
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any

import numpy as np

from .._types import Value
from .base import Result, as_numbers
from .formatting import heading_of, listed, rounded


@dataclass(frozen=True, eq=False, repr=False)
class Interval(Result):
    """A confidence interval, with what it is made of. `value in interval` tests a value.

    It is about observations `discarded` to `discarded + n - 1`. Its `batches` hold `batch_size`
    observations each, and start `offset` apart from the first. For a vector statistic, the fields
    from `estimate` to `variance_constant` are arrays.

    Examples:
        >>> import obstream as ob
        >>> found = ob.interval([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
        >>> round(found.low, 1), round(found.high, 1), 4 in found
        (1.9, 5.9, True)
    """

    estimate: Value
    """The centre: the statistic on all observations, or for OB-II the mean batch estimate."""
    low: Value
    """The lower end; minus infinity if there is none."""
    high: Value
    """The upper end; infinity if there is none."""
    half_width: Value
    """The longer side; the finite one if the interval is one-sided."""
    standard_error: Value
    """σ̂/√n."""
    variance_constant: Value
    """The estimate of the limit of n times the variance of the statistic."""
    critical_value: float
    """The t in centre ± t · σ̂/√n."""
    confidence_level: float
    """The share of runs in which it should hold the truth."""
    method: str
    """The name of the method that gave it."""
    n: int
    """How many observations it is about."""
    discarded: int
    """How many came before those: a warm-up, or what has left a window."""
    batch_size: int
    """How many observations a batch holds."""
    offset: int
    """The distance between the starts of batches."""
    batches: int
    """How many batches there are."""
    beta: float
    """The batch size over the number of observations that the batches span."""
    exact: bool
    """False if order statistics were approximated to save memory. The ends allow for that."""
    simultaneous: bool = False
    """Whether the level holds for all components at once."""
    replications: int | None = None
    """How many independent runs it is made of; None for one stream."""

    def __contains__(self, value: Any) -> bool:
        shape = np.shape(self.estimate)
        allowed = f"a number, or numbers of shape {shape}" if shape else "a number"
        message = f"value must be {allowed}, not {brief(value)}"
        values = as_numbers(value, message)
        # A stream that is still empty may not know its shape.
        if values.shape not in ((), shape) and self.n:
            raise ValueError(message)
        low, high = (self.low, self.high) if self.n else (-math.inf, math.inf)
        return bool(np.all((low <= values) & (values <= high)))

    def __str__(self) -> str:
        heading = heading_of(self, ", simultaneous" if self.simultaneous else "")
        lines = []
        for *numbers, width in np.broadcast(self.estimate, self.low, self.high, self.half_width):
            centre, low, high = (rounded(number, width) for number in numbers)
            lines.append(f"{centre} in [{low}, {high}]")
        return listed(heading, lines, np.shape(self.estimate))


# Looked up once, since that takes longer than the calls do.
_new, _set_fields = object.__new__, vars(Result)["__dict__"].__set__


def interval_of(fields: dict[str, Any]) -> Interval:
    """Many times as quick as the constructor. It keeps the fields, whose arrays must be frozen."""
    found = _new(Interval)
    _set_fields(found, fields)
    return found
