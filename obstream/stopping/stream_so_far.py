"""A stream, or a group of them, as the evidence for a goal."""

from collections.abc import Mapping

import numpy as np

from .._types import Floats
from ..batching.layout import Layout
from ..inference.checks.findings import TOO_FEW, fewest_to_judge, findings
from ..inference.checks.fit import FITTED_UNITS
from ..inference.checks.of_stream import StreamExamination, reliability
from ..inference.checks.stopping import FIRST_CHECK, CheckedInterval, checked_interval
from ..inference.methods.anytime import Anytime, is_binomial
from ..inference.methods.classical import CLASSICAL
from ..inference.methods.robust import Robust
from ..results import Interval
from ..stream.state import StreamState
from .all_measures import GroupSoFar
from .goal import Judgement, Run, RunSoFar


class StreamSoFar(RunSoFar):
    """A stream as it stands. The caller holds its lock.

    The slower checks are made only if nothing else keeps the run from stopping, or if `thorough`.
    """

    def __init__(self, state: StreamState, thorough: bool) -> None:
        self._evidence, self._thorough = state.batches, thorough
        self._examination = StreamExamination(state.batches)
        self.independent = state.options.independent
        self.n, self.n_seen, self.exact = state.n, state.seen, state.store.exact

    @property
    def _too_few(self) -> bool:
        # In a group, another stream may call for a look before this one's first is due.
        early = not (self._thorough or self.independent) and self.n_seen < FIRST_CHECK
        return early or self.n < fewest_to_judge(self.independent)

    def estimate(self) -> Floats:
        return self._evidence.estimate()

    def checked_interval(self, level: float, wanted: Floats) -> CheckedInterval | None:
        evidence, independent = self._evidence, self.independent
        if self._too_few:
            return None
        margin, shift = evidence.margin(), evidence.store.quantile_shift()
        stop, unit = evidence.checked_extent(FITTED_UNITS)
        layout = Layout(1, 1, self.n) if independent else Layout.within(stop, unit, unit)
        judged, flat = reliability(evidence), self.estimate().ravel()
        found = checked_interval(judged, layout, level, flat, wanted - margin, shift, independent)
        found = found.widened_by(margin)
        against = findings(self._examination, judged, self._thorough)
        if not (self._thorough or against) and (found.half_width <= wanted).all():
            against = findings(self._examination, judged)
        return found.held_up_by(against)

    def anytime_interval(self, level: float) -> Interval:
        return Anytime().interval(self._evidence, level, simultaneous=self.estimate().size > 1)

    def held_up_by(self, level: float, thorough: bool) -> Judgement:
        if self._too_few:
            return Judgement(TOO_FEW)
        judged = reliability(self._evidence)
        found = findings(self._examination, judged, thorough or self._thorough)
        if is_binomial(self._evidence):  # its interval is exact, however rare the event
            return Judgement(next((x.obstacle for x in found if x.code == "dependent"), None))
        found = [each for each in found if each.code != "constant"]
        growth = max((each.growth for each in found), default=1)
        return Judgement(found[0].obstacle if found else None, None, growth, not judged.error.all())

    def plain_interval(self, level: float, judgement: Judgement) -> tuple[Interval, Floats]:
        method = CLASSICAL if self.independent else Robust()
        interval = method.interval(self._evidence, level, simultaneous=self.estimate().size > 1)
        return interval, 2 * np.ravel(interval.standard_error)


def so_far(states: Mapping[str, StreamState], thorough: bool) -> Run:
    """From what `reading_all` gives."""
    members = {name: StreamSoFar(state, thorough) for name, state in states.items()}
    return members.get("") or GroupSoFar(members)
