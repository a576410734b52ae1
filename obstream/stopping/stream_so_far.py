"""One stream as the evidence for a goal."""

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference.checks.findings import fewest_to_judge, findings, reliability
from ..inference.checks.fit import FITTED_UNITS
from ..inference.checks.stopping import CheckedInterval, checked_interval
from ..inference.methods.classical import CLASSICAL
from ..inference.methods.robust import Robust
from ..results import Interval
from ..stream.state import StreamState
from .goal import Judgement, RunSoFar


class StreamSoFar(RunSoFar):
    """A stream as it stands. The caller holds its lock.

    The slower checks are made only if nothing else keeps the run from stopping, or if `thorough`.
    """

    def __init__(self, state: StreamState, thorough: bool) -> None:
        self._evidence, self._thorough = state.batches, thorough
        self.independent = state.options.independent
        self.n, self.n_seen, self.exact = state.n, state.seen, state.store.exact

    def estimate(self) -> Floats:
        return self._evidence.estimate()

    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        evidence, independent = self._evidence, self.independent
        if self.n < fewest_to_judge(independent):
            return None
        margin, shift = evidence.margin(), evidence.store.quantile_shift()
        stop, unit = evidence.checked_extent(FITTED_UNITS)
        layout = Layout(1, 1, self.n) if independent else Layout.within(stop, unit, unit)
        judged, flat = reliability(evidence), self.estimate().ravel()
        found = checked_interval(judged, layout, level, flat, wanted - margin, shift, independent)
        if evidence.store.approximation:
            found = found._replace(
                half_width=found.half_width + margin,
                low=found.low - margin,
                high=found.high + margin,
            )
        against = findings(evidence, judged, self._thorough)
        if not (self._thorough or against) and (found.half_width <= wanted).all():
            against = findings(evidence, judged)
        return found.held_up_by(against)

    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        method = CLASSICAL if self.independent else Robust()
        interval = method.interval(self._evidence, level, simultaneous=self.estimate().size > 1)
        return interval, 2 * np.ravel(interval.standard_error)
