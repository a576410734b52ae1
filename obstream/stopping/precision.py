"""The precision that a user asks for."""

import math
from typing import Any

import numpy as np

from .. import _arguments as check
from .._state import Saved, State
from .._types import Floats
from ..inference.checks.findings import FEWEST_INDEPENDENT, TOO_FEW, UNVARIED
from ..inference.checks.stopping import CheckedInterval
from .goal import Goal, Judgement, RunSoFar, by_component

CONSTANT_AFTER = 1_000_000  # an event of chance 1e-5 is missed for this long once in 20,000 runs
# By whether the observations are independent: before this, a wide interval round zero says little.
_WARN_OF_ZERO_FROM = {False: 4096, True: 100}
_MOST_SKIPPED = 1.25  # times the count, with no look; a quantile of tied values may jump

UNBOUNDED = "the interval is still unbounded"


class Precision(Goal[RunSoFar]):
    """The goal of a half-width, or of a share of the estimate. With both, either suffices."""

    def __init__(
        self, absolute: Any, relative: float | None, constant_after: int, name: str = ""
    ) -> None:
        self.absolute = None if absolute is None else np.array(absolute, float)
        self.relative = relative
        self.constant_after, self._name = constant_after, name
        self._warned = False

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
            flat = estimate.ravel()  # a quantile's interval may be long on its far side only
            self._warn_of_zero(
                estimate, np.where(flat > 0, flat - checked.low, checked.high - flat)
            )
        met, narrow = None, (checked.half_width <= wanted)[~checked.constant].all()
        if narrow and not obstacle and (not constant or n >= self.constant_after):
            interval = evidence.as_interval(checked, level, wanted, "stopping")
            met = "constant" if constant else "precision", interval
        # Only an outlier's share of the width can fall faster than with the root of the count.
        least_growth = min(growth ** (1 / 3), _MOST_SKIPPED) if growth > 1 else 1
        if constant:
            obstacle, growth = obstacle or UNVARIED, max(growth, self.constant_after / n)
        return Judgement(
            obstacle, growth, checked.growth_needed, constant, met, least_growth=least_growth
        )

    def _wanted(self, estimate: Floats) -> Floats:
        """The half-width that would do, for each component in flat order."""
        wanted = abs(estimate) * (self.relative or 0)
        if self.absolute is None:
            return wanted.ravel()
        return np.fmax(wanted, by_component("absolute", self.absolute, estimate)).ravel()

    def state(self) -> State:
        return {"warned": self._warned}

    def restore(self, saved: Saved) -> None:
        self._warned = saved.get("warned", bool)

    def warn_if_hopeless(self, evidence: RunSoFar, level: float, judgement: Judgement) -> None:
        interval, half_width = evidence.plain_interval(level, judgement)
        self._warn_of_zero(np.asarray(interval.estimate), half_width)

    def _warn_of_zero(self, estimate: Floats, half_width: Floats) -> None:
        near_zero = (abs(estimate.ravel()) < half_width) & np.isfinite(half_width)
        if self._warned or self.absolute is not None or not near_zero.any():
            return
        at = int(near_zero.argmax())
        check.warn(
            f"the estimate{self._name and ' of '}{self._name}, {estimate.flat[at]:.3g} ± "
            f"{half_width[at]:.3g}, cannot be told from zero, so a relative precision may never be "
            f"reached; give an absolute one as well"
        )
        self._warned = True


def _growth(checked: CheckedInterval, wanted: Floats) -> float:
    """How many times as long the run has to be, given that the widening fades as it grows."""
    overs = np.where(checked.constant, 0, checked.half_width / wanted)
    worst = int(overs.argmax())
    over, lasting = float(overs[worst]), float(checked.lasting_share[worst])
    growth = over * over
    for _ in range(3 if 1 < growth < math.inf else 0):
        growth = math.sqrt(growth) * over * (lasting + (1 - lasting) / growth)
    return 1 + (growth - 1) / checked.overstatement if growth > 1 else growth
