"""Checks on what a user's function gives."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._types import Floats, Shape
from ..observations import MOST_COMPONENTS, as_observation, describe


class FunctionValues:
    """The values of a user's function, which must all have the shape of the first."""

    def __init__(self) -> None:
        self.shape: Shape | None = None

    def stack(self, answers: Iterable[Any]) -> Floats:
        """One array of them all. A lone NaN or None stands for an undefined value of any shape."""
        values = [self._checked(answer) for answer in answers]
        stacked = np.empty((len(values), *(self.shape or ())))
        for i, value in enumerate(values):
            stacked[i] = value
        stacked[np.isinf(stacked)] = math.nan
        return stacked

    def _checked(self, answer: Any) -> Floats | float:
        if type(answer) in (float, np.float64) and self.shape == ():
            return answer
        # Copied, because the function may fill the same array again.
        value = as_observation(answer, "the function's value").copy()
        if value.ndim == 0 and not np.isfinite(value):
            return math.nan
        if not 1 <= value.size <= MOST_COMPONENTS:
            raise ValueError(
                f"the function's value is {describe(value.shape)}; "
                f"it must have from 1 to {MOST_COMPONENTS:,} components"
            )
        if self.shape not in (None, value.shape):
            raise ValueError(
                f"the function's value is {describe(value.shape)}, "
                f"but each one before it was {describe(self.shape or ())}"
            )
        self.shape = value.shape
        return value
