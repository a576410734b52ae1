"""The state of a stream: what it has kept of the observations, and what it has discarded."""

import math

import numpy as np

from .._types import NEVER, Floats, Shape
from ..batching.layout import Layout
from ..batching.series import Series
from ..inference.evidence import Evidence
from ..statistics.base import Statistic
from .batches import FixedBatches, GrowingBatches
from .options import Options


class Run:
    """Takes checked rows, and gives evidence. It leaves locking and buffering to the stream."""

    def __init__(self, statistic: Statistic, observation: Shape, options: Options) -> None:
        self.statistic = statistic
        self.observation = observation
        self.options = options
        self.discarded = 0
        self.last_update: Floats | None = None  # of a timed statistic: the level that still holds
        self.ledger = statistic._ledger(observation, options.beta)
        self.batches: GrowingBatches | FixedBatches
        if options.batch_size and options.offset:
            with_areas = options.method == "ob3"
            self.batches = FixedBatches(self.ledger, options.batch_size, options.offset, with_areas)
        else:
            self.batches = GrowingBatches(self.ledger, options.beta)
        self._wholes: dict[int, Floats] = {}

    @property
    def n(self) -> int:
        return self.ledger.count

    @property
    def seen(self) -> int:
        return self.discarded + self.ledger.count

    @property
    def started(self) -> bool:
        return self.seen > 0 or self.last_update is not None

    @property
    def origin(self) -> int:
        """What `discarded` is, or will be once a fixed warm-up is over."""
        return max(self.discarded, self.options.warmup)

    @property
    def settled_until(self) -> int:
        """`origin` stays as it is while fewer than this many have been seen."""
        return NEVER

    def extend(self, rows: Floats) -> None:
        if not self.statistic._timed:
            return self._extend(rows)
        if self.last_update is not None:
            rows = np.concatenate([self.last_update[None], rows])
        seen = self.seen
        try:
            self._extend(np.column_stack([rows[:-1, 1], np.diff(rows[:, 0])]))
        finally:
            self.last_update = rows[self.seen - seen].copy()

    def _extend(self, rows: Floats) -> None:
        skipped = min(len(rows), max(0, self.options.warmup - self.discarded))
        self.discarded += skipped
        if skipped == len(rows):
            return
        start = self.n
        try:
            self.batches.extend(rows[skipped:], start)
        except KeyboardInterrupt:
            self.batches.extend(rows[skipped:], start)  # finish, so that all parts agree
            raise

    def extend_if_finite(self, rows: Floats) -> bool:
        plain = self.discarded == self.origin and not self.statistic._timed
        return plain and self.batches.extend_if_finite(rows)

    def whole(self, stop: int) -> Floats:
        """The statistic on the first `stop` observations."""
        if stop == 0:
            return np.full(self.statistic._blank_shape, math.nan)
        if stop not in self._wholes:
            latest = list(self._wholes.items())[-2:]
            self._wholes = dict([*latest, (stop, self.ledger.whole(stop))])
        return self._wholes[stop]

    def estimate(self) -> Floats:
        return self.whole(self.n)

    def evidence(self, method: str) -> Evidence:
        """The batches behind the interval."""
        layout, _ = self.batches.large()
        spanned = self._spanned(layout)
        series = self.batches.areas() if method == "ob3" else self.batches.series()
        return self._evidence(layout, series, spanned, method)

    def small_evidence(self) -> Evidence:
        """The batches behind the assessment."""
        layout, series = self.batches.small()
        return self._evidence(layout, series, self._spanned(layout), "ob1")

    def _spanned(self, layout: Layout) -> Floats:
        spanned = self.whole(layout.span or self.n)
        # A function shows its shape only where it is defined.
        return spanned if np.isfinite(spanned).any() else self.estimate() * math.nan

    def _evidence(self, layout: Layout, series: Series, spanned: Floats, method: str) -> Evidence:
        undefined = None
        if layout.batches >= 2 and not np.isfinite(series.spread[0] + spanned.ravel()).all():
            undefined = self._why_undefined(layout.size, method)
        if series.count and spanned.size < series.spread.shape[1]:
            spanned = self.ledger.whole(layout.span)
        return Evidence(self.n, self.discarded, layout, series, spanned, undefined)

    def _why_undefined(self, size: int, method: str) -> str | None:
        name, least = type(self.statistic).__name__, self.ledger.least
        if size > least or (size == least and method != "ob3"):
            return f"{name} is undefined on a batch of {size:,}, where {self.statistic._undefined}"
        # Growing batches will soon be long enough.
        return f"{name} needs a batch_size above {size}" if self.options.batch_size else None
