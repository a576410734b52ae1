"""One stream as the evidence for a goal."""

import numpy as np

from .._types import Floats
from ..inference.checks.stopping import CheckedInterval, checked_interval
from ..inference.methods.robust import Robust
from ..results import Interval
from ..stream.state import StreamState
from .goal import Judgement, RunSoFar


class StreamSoFar(RunSoFar):
    """A stream as it stands. The caller holds its lock."""

    def __init__(self, state: StreamState) -> None:
        self._evidence = state.batches
        self.n, self.n_seen, self.exact = state.n, state.seen, state.store.exact

    def estimate(self) -> Floats:
        return self._evidence.estimate()

    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval:
        evidence = self._evidence
        margin, shift = evidence.margin(), evidence.store.quantile_shift()
        errors, flat = evidence.errors_by_size(), self.estimate().ravel()
        in_tail = evidence.traits.in_tail
        found = checked_interval(errors, flat, self.n, level, wanted - margin, shift, in_tail)
        return found._replace(
            half_width=found.half_width + margin, low=found.low - margin, high=found.high + margin
        )

    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        interval = Robust().interval(self._evidence, level, simultaneous=self.estimate().size > 1)
        return interval, 2 * np.ravel(interval.standard_error)
