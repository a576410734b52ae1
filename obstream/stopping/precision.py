"""The precision that a user asks for."""

import math
from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..inference.checks.findings import FEWEST_INDEPENDENT, TOO_FEW, UNVARIED
from ..inference.checks.stopping import CheckedInterval
from ..observations import as_observation
from .goal import Goal, Judgement, RunSoFar

CONSTANT_AFTER = 1_000_000  # an event of chance 1e-5 is missed for this long once in 20,000 runs
# By whether the observations are independent: before this, a wide interval round zero says little.
_WARN_OF_ZERO_FROM = {False: 4096, True: 100}

UNBOUNDED = "the interval is still unbounded"


class Precision(Goal):
    """The goal of a half-width, or of a share of the estimate. With both, either suffices."""

    def __init__(self, absolute: Any, relative: Any, constant_after: Any) -> None:
        if absolute is None and relative is None:
            raise ValueError("give a precision: absolute=a half-width, relative=a share, or both")
        self.absolute = None if absolute is None else _positive("absolute", absolute)
        self.relative = None if relative is None else check.fraction("relative", relative)
        self.constant_after = check.count("constant_after", constant_after)
        self.warned = False

    def judge(self, evidence: RunSoFar, level: float) -> Judgement:
        if (n := evidence.n) < FEWEST_INDEPENDENT:
            return Judgement(TOO_FEW)
        estimate = evidence.estimate()
        wanted = self._wanted(estimate)
        if (checked := evidence.checked_interval(level, wanted)) is None:
            return Judgement(TOO_FEW)
        with np.errstate(all="ignore"):
            if not np.isfinite(checked.half_width + wanted).all():
                return Judgement(UNBOUNDED)
            growth = _growth(checked, wanted)
        obstacle, constant = checked.obstacle, bool(checked.constant.any())
        if not obstacle and n >= _WARN_OF_ZERO_FROM[evidence.independent]:
            self.warn_if_hopeless(estimate, checked.half_width)
        met, narrow = None, (checked.half_width <= wanted)[~checked.constant].all()
        if narrow and not obstacle and (not constant or n >= self.constant_after):
            interval = evidence.as_interval(checked, level, wanted, "stopping")
            met = "constant" if constant else "precision", interval
        if constant:
            obstacle, growth = obstacle or UNVARIED, max(growth, self.constant_after / n)
        return Judgement(obstacle, growth, checked.growth_needed, constant, met)

    def _wanted(self, estimate: Floats) -> Floats:
        """The half-width that would do, for each component in flat order."""
        wanted = abs(estimate) * (self.relative or 0)
        if self.absolute is None:
            return wanted.ravel()
        try:
            return np.fmax(wanted, np.broadcast_to(self.absolute, estimate.shape)).ravel()
        except ValueError:
            raise ValueError(
                f"absolute has shape {self.absolute.shape}, but the statistic has shape "
                f"{estimate.shape}; give one number, or one for each component"
            ) from None

    def warn_if_hopeless(self, estimate: Floats, half_width: Floats) -> None:
        near_zero = (abs(estimate.ravel()) < half_width) & np.isfinite(half_width)
        if self.warned or self.absolute is not None or not near_zero.any():
            return
        at = int(near_zero.argmax())
        check.warn(
            f"the estimate, {estimate.flat[at]:.3g} ± {half_width[at]:.3g}, cannot be told from "
            f"zero, so a relative precision may never be reached; give an absolute one as well"
        )
        self.warned = True


def _growth(checked: CheckedInterval, wanted: Floats) -> float:
    """How many times as long the run has to be, given that the widening fades as it grows."""
    overs = np.where(checked.constant, 0, checked.half_width / wanted)
    worst = int(overs.argmax())
    over, lasting = float(overs[worst]), float(checked.lasting_share[worst])
    growth = over * over
    for _ in range(3 if 1 < growth < math.inf else 0):
        growth = math.sqrt(growth) * over * (lasting + (1 - lasting) / growth)
    return 1 + (growth - 1) / checked.overstatement if growth > 1 else growth


def _positive(name: str, value: Any) -> Floats:
    allowed = "a positive number, or one for each component"
    if not isinstance(value, list | tuple) and not np.ndim(value):
        value = check.real(name, value, allowed)
    array = as_observation(value, name).copy()
    if not (array.size and ((array > 0) & np.isfinite(array)).all()):
        raise ValueError(f"{name} must be {allowed}, not {value!r}")
    return array
