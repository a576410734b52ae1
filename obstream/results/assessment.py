"""The bias and variance of an estimate."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arguments import fraction
from .._native import rank_of
from .._types import Floats, Value
from .base import Result
from .formatting import listed


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """The bias, variance and error distribution of an estimate, from small batches.

    For a vector statistic, `variance` is the covariance matrix of its components, in flat order.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> stream.update_many(ob.testbed.Independent("normal").sample(10_000, rng=1))
        >>> found = stream.assessment()
        >>> round(found.standard_error, 2), round(found.error_quantile(0.975), 2)
        (0.01, 0.02)
    """

    bias: Value
    """The mean error of the batches, scaled down to the whole run."""
    first_order_bias: Value
    """The bias, supposing that it falls like 1/n."""
    variance: Value
    """The variance of the estimate."""
    standard_error: Value
    """The root of the variance of each component."""
    mse: Value
    """The mean squared error: the variance plus the squared bias."""
    n: int
    batch_size: int
    offset: int
    batches: int
    _errors: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def covariance(self) -> Floats:
        """`variance` as a matrix, even for a statistic of one component."""
        return np.atleast_2d(self.variance)

    def error_quantile(self, q: Any) -> Value:
        """A quantile of the estimate minus the truth.

        Args:
            q: A share strictly between 0 and 1, or a list of them.
        """
        if np.ndim(q):
            return np.array([self.error_quantile(each) for each in q])
        q = fraction("q", q)
        if not len(self._errors):
            return self.bias * math.nan
        place = rank_of(q, len(self._errors)) - 1
        found = np.partition(self._errors, place, axis=0)[place]
        return found if found.ndim else float(found)

    def __str__(self) -> str:
        lines = [
            f"bias {bias:.3g}, first-order bias {first:.3g}, standard error {error:.3g}"
            for bias, first, error in np.broadcast(
                self.bias, self.first_order_bias, self.standard_error
            )
        ]
        heading = f"n = {self.n:,}, batches of {self.batch_size:,}"
        return listed(heading, lines, np.shape(self.bias))


def errors_of(assessment: Assessment) -> Floats:
    """The error that each batch stands for, for drawing."""
    return assessment._errors  # noqa: SLF001 (a public field would be a promise to users)
