"""The precision that a user asks for."""

from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..observations import as_observation


class Precision:
    """A half-width, a share of the estimate, or both, in which case either one suffices."""

    def __init__(self, absolute: Any, relative: Any) -> None:
        if absolute is None and relative is None:
            raise ValueError("give a precision: absolute=a half-width, relative=a share, or both")
        self.absolute = None if absolute is None else _positive("absolute", absolute)
        self.relative = None if relative is None else check.fraction("relative", relative)

    def goal(self, estimate: Floats) -> Floats:
        """The half-width that would do, for each component in flat order."""
        goal = abs(estimate) * (self.relative or 0)
        if self.absolute is None:
            return goal.ravel()
        try:
            return np.fmax(goal, np.broadcast_to(self.absolute, estimate.shape)).ravel()
        except ValueError:
            raise ValueError(
                f"absolute has shape {self.absolute.shape}, but the statistic has shape "
                f"{estimate.shape}; give one number, or one for each component"
            ) from None

    def warn_if_hopeless(self, estimate: Floats, half_width: Floats) -> bool:
        near_zero = (abs(estimate.ravel()) < half_width) & np.isfinite(half_width)
        if self.absolute is not None or not near_zero.any():
            return False
        at = int(near_zero.argmax())
        check.warn(
            f"the estimate, {estimate.flat[at]:.3g} ± {half_width[at]:.3g}, cannot be told from "
            f"zero, so a relative precision may never be reached; give an absolute one as well"
        )
        return True


def _positive(name: str, value: Any) -> Floats:
    allowed = "a positive number, or one for each component"
    if not isinstance(value, list | tuple) and not np.ndim(value):
        value = check.real(name, value, allowed)
    array = as_observation(value, name).copy()
    if not (array.size and ((array > 0) & np.isfinite(array)).all()):
        raise ValueError(f"{name} must be {allowed}, not {value!r}")
    return array
