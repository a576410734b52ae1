"""Evidence and results from a run's ledger, for as long as its first observation stays the same."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from .._types import Floats
from ..batching import warmup
from ..batching.layout import Layout, power_of_two_below
from ..batching.series import Series
from ..inference import diagnostics, intervals
from ..inference.evidence import Evidence, Slack
from ..inference.robust import robust, with_ends
from ..inference.survey import BatchSurvey, LinearSurvey, Survey
from ..results import Diagnosis, Interval, Problem
from ..statistics.base import Ledger, Statistic
from .batches import FixedBatches, GrowingBatches, pull

_SURVEY_UNITS = 1280  # at least, where the ledger's blocks are that fine
_SURVEY_STEPS = 32  # a survey is made afresh this many times as the run doubles


class View:
    def __init__(
        self,
        statistic: Statistic,
        ledger: Ledger,
        batches: GrowingBatches | FixedBatches,
        discarded: int,
    ) -> None:
        self.statistic = statistic
        self.ledger = ledger
        self.discarded = discarded
        self._batches = batches
        self._wholes: dict[int, Floats] = {}
        self._survey: tuple[int, Survey] | None = None

    def whole(self, stop: int) -> Floats:
        """The statistic on the first `stop` observations."""
        if stop == 0:
            return np.full(self.statistic._blank_shape, math.nan)
        if stop not in self._wholes:
            latest = list(self._wholes.items())[-2:]
            self._wholes = dict([*latest, (stop, self.ledger.whole(stop))])
        return self._wholes[stop]

    def estimate(self) -> Floats:
        return self.whole(self.ledger.count)

    def interval(
        self, method: str, level: float, alternative: str = "two-sided", simultaneous: bool = False
    ) -> Interval:
        basis = "ob1" if method == "robust" else method
        evidence = self.evidence(basis)
        evidence.warn_if_undefined()
        plain = intervals.interval(
            evidence, self.estimate(), basis, level, alternative, simultaneous
        )
        if method != "robust":
            return plain
        if evidence.layout.batches < 2:
            return dataclasses.replace(plain, method=method)
        found = robust(plain, self.survey(), self.ledger.mover())
        if not self.ledger.sketched:
            return found
        margin = np.reshape(self.margin(), np.shape(found.estimate))
        low, high = np.asarray(found.low - margin), np.asarray(found.high + margin)
        return with_ends(plain, low, high, method)

    def margin(self) -> Floats:
        """What each side of an interval made from the survey must gain, for a sketch's error."""
        ledger = self.ledger
        if not ledger.sketched or ledger.mover():  # a mover errs outward by itself
            return np.zeros(self.estimate().size)
        return ledger.whole_error(ledger.count).ravel()

    def diagnosis(self) -> Diagnosis:
        ledger, n = self.ledger, self.ledger.count
        if n < 2:
            return Diagnosis(
                tuple(diagnostics.problems(n, None, np.zeros(1, bool), 0, math.inf)), n
            )
        stop, unit = self.survey_extent()
        blocks, variances = ledger.series(stop, unit)
        constant, transient = ledger.constant(), 0
        if ledger.watchable:
            coarse = warmup.unit(n, ledger.grain)
            transient = coarse * warmup.transient(ledger.levels(coarse))
        survey = self.survey() if n >= diagnostics.FEWEST else None
        tail_count = self.statistic._tail_count(n, self.estimate())
        found = list(diagnostics.problems(n, survey, constant, transient, tail_count))
        if isinstance(self._batches, FixedBatches):
            found += self._fixed_batch_problems(self._batches, survey)
        return Diagnosis(tuple(found), diagnostics.effective_n(n, blocks, unit, variances))

    def _fixed_batch_problems(
        self, batches: FixedBatches, survey: Survey | None
    ) -> Iterator[Problem]:
        long = survey.ladder[-1] if survey else None

        def spreads() -> tuple[Floats, Floats]:
            assert long is not None
            own, longer = batches.series().spread, pull(None, self.ledger, long).spread
            return np.hypot(own[2], own[0] - self.estimate().ravel()), longer[2]

        return diagnostics.fixed_batch_problems(batches.large()[0], long, spreads)

    def evidence(self, method: str) -> Evidence:
        """The batches behind the interval."""
        layout, _ = self._batches.large()
        spanned = self._spanned(layout)
        series = self._batches.areas() if method == "ob3" else self._batches.series()
        evidence, ledger = self._evidence(layout, series, spanned, method), self.ledger
        if not ledger.sketched:
            return evidence
        now, then = (ledger.whole_error(x or ledger.count).ravel() for x in (0, layout.span))
        batches = np.zeros_like(now) + self._batches.slack(method == "ob3")
        return evidence._replace(slack=Slack(now, then, batches))

    def small_evidence(self) -> Evidence:
        """The batches behind the assessment."""
        layout, series = self._batches.small()
        return self._evidence(layout, series, self._spanned(layout), "ob1")

    def _spanned(self, layout: Layout) -> Floats:
        spanned = self.whole(layout.span or self.ledger.count)
        # A function shows its shape only where it is defined.
        return spanned if spanned.ndim or math.isfinite(spanned) else self.estimate() * math.nan

    def _evidence(self, layout: Layout, series: Series, spanned: Floats, method: str) -> Evidence:
        undefined = None
        if layout.batches >= 2 and not (_finite(series.spread[0]) and _finite(spanned)):
            undefined = self._why_undefined(layout.size, method)
        if series.count and spanned.size < series.spread.shape[1]:
            spanned = self.ledger.whole(layout.span)
        n, exact = self.ledger.count, self.ledger.exact
        return Evidence(n, self.discarded, layout, series, spanned, undefined, exact)

    def _why_undefined(self, size: int, method: str) -> str | None:
        name, least = type(self.statistic).__name__, self.ledger.least
        if size > least or (size == least and method != "ob3"):
            return f"{name} is undefined on a batch of {size:,}, where {self.statistic._undefined}"
        fixed = isinstance(self._batches, FixedBatches)  # growing ones will soon be long enough
        return f"{name} needs a batch_size above {size}" if fixed else None

    @property
    def _survey_step(self) -> int:
        return max(self.ledger.grain, power_of_two_below(self.ledger.count // _SURVEY_STEPS))

    @property
    def next_survey(self) -> int:
        """The count at which `survey` next changes."""
        return (self.ledger.count // self._survey_step + 1) * self._survey_step

    def survey_extent(self) -> tuple[int, int]:
        """How many observations the survey looks at, and in units of how many."""
        stop = self.next_survey - self._survey_step
        return stop, max(self.ledger.finest, power_of_two_below(stop // _SURVEY_UNITS))

    def survey(self) -> Survey:
        """Of all but the last few observations. The stream must not be empty."""
        ledger, (stop, unit) = self.ledger, self.survey_extent()
        if self._survey is None or self._survey[0] != stop:
            survey: Survey
            if (blocks := ledger.influence(stop, unit)) is not None:
                survey = LinearSurvey(blocks, unit)
            else:
                survey = BatchSurvey(
                    lambda layout: ledger.estimates(0, *layout),
                    stop,
                    unit,
                    ledger.least,
                    self.estimate().size,
                )
            self._survey = stop, survey
        return self._survey[1]


def _finite(values: Floats) -> bool:
    return math.isfinite(values.item()) if values.size == 1 else bool(np.isfinite(values).all())
