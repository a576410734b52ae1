"""The examination of one stream."""

from functools import cached_property

from ..._types import Floats, Marks
from ...batching import warmup
from ..evidence import Evidence
from . import patterns
from .examination import (
    NOTHING,
    Cycles,
    Denominators,
    Examination,
    Transient,
    is_bounded,
    rounded_up,
)
from .findings import FEWEST, fewest_to_judge, with_rare_events
from .fit import FITTED_UNITS, Reliability, SeriesFit, fit
from .independence import dependent, influence_values, of_values


class StreamExamination(Examination):
    """Of one stream, as it stands."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._independent = evidence.setting.independent
        self.n = evidence.n
        self.traits = evidence.traits
        self.setting = evidence.setting
        self.discarded = evidence.discarded
        self.fewest = fewest_to_judge(self._independent)

    def estimate(self) -> Floats:
        return self._evidence.estimate()

    def reliability(self) -> Reliability:
        return reliability(self._evidence)

    def constant(self) -> Marks:
        return self._evidence.store.constant()

    def has_varied(self) -> bool:
        """Within the observations that the checks look at, which leave out the last few."""
        store = self._evidence.store
        if store.approximation:  # it holds no levels, and the run is long
            return True
        stop, unit = self._evidence.checked_extent(FITTED_UNITS)
        levels = store.levels(unit)[: stop // unit]
        return bool((levels != levels[0]).any())

    def advice(self, growth: float) -> str:
        action = "Use a window of" if self.setting.windowed else "Run on to"
        return f"{action} about {rounded_up(self.n * growth)} observations, and check again."

    def denominators(self, column: int) -> Denominators:
        stop, unit = self._evidence.checked_extent(FITTED_UNITS)
        blocks = self._evidence.store.series(stop, unit)[0][:, column : column + 1]
        error = fit(blocks, unit).judged().error[0]
        return Denominators(blocks, float(blocks.mean()), float(error))

    def cycles(self) -> Cycles | None:
        if self._independent:
            return None
        found, single = self._series
        return Cycles(patterns.periods(found, single), 3 * found.unit)

    def heavy_tails(self) -> Marks:
        evidence = self._evidence
        if is_bounded(evidence.statistic, evidence.store.quantile_shift()) or self.n < FEWEST:
            return NOTHING
        return patterns.heavy_tails(evidence.fit())

    def dependent(self) -> Marks:
        return dependent(self._evidence) if self._independent else NOTHING

    def transient(self) -> Transient | None:
        store = self._evidence.store
        if self._independent or store.approximation or self.n < warmup.FIRST_LOOK:
            return None
        unit = warmup.unit(self.n, store.block_size)
        find = warmup.transient if self.n >= FEWEST else warmup.wild_head
        if not (length := unit * find(store.levels(unit))):
            return None
        return Transient(length, self.n >= FEWEST and self._is_long_enough_after(length))

    def _is_long_enough_after(self, head: int) -> bool:
        found = self._evidence.fit()
        rest = found.blocks[min(-(-head // found.unit), len(found.blocks) // 2) :]
        return not (fit(rest, found.unit).judged().for_correlation > 1).any()

    def drifts(self) -> Marks:
        return NOTHING if self._independent else patterns.drifts(self._evidence.fit())

    def long_memory(self) -> Marks:
        return NOTHING if self._independent else patterns.long_memory(*self._series)

    @cached_property
    def _series(self) -> tuple[SeriesFit, Floats]:
        return single_series(self._evidence)


def reliability(evidence: Evidence) -> Reliability:
    """Of the estimate on all the observations."""
    if independent := evidence.setting.independent:
        values = influence_values(evidence)
        judged = of_values(values)
    else:
        found = evidence.fit()
        values = found.blocks
        share = len(found.blocks) * found.unit / evidence.n
        judged = found.judged(evidence.traits.tail).for_length(1 / share)
        if not (found.skew > 0.5).any():  # as that of a rare event's blocks always is
            return judged
    return with_rare_events(judged, values, in_runs=not independent)


def single_series(evidence: Evidence) -> tuple[SeriesFit, Floats]:
    """The series that the statistic rests on, and the standard deviation of its single values."""
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    blocks, single = evidence.store.series(stop, unit)
    return evidence.fit() if evidence.is_mean_of_series else fit(blocks, unit), single
