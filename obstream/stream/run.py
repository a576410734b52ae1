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
        self.ledger = statistic._ledger(observation, options.beta)
        self.batches: GrowingBatches | FixedBatches
        if options.batch_size and options.offset:
            self.batches = FixedBatches(self.ledger, options.batch_size, options.offset)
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
    def origin(self) -> int:
        """What `discarded` is, or will be once a fixed warm-up is over."""
        return max(self.discarded, self.options.warmup)

    @property
    def settled_until(self) -> int:
        """`origin` stays as it is while fewer than this many have been seen."""
        return NEVER

    def extend(self, rows: Floats) -> None:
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
        return self.discarded == self.origin and self.batches.extend_if_finite(rows)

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

    def evidence(self, layout: Layout, series: Series) -> Evidence:
        spanned = self.whole(layout.span or self.n)
        return Evidence(self.n, self.discarded, layout, series, spanned)
