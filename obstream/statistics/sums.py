"""The mechanism that all statistics made of sums share.

Each observation gives a row of features. A stretch of the stream is summarised by the means of the
features and the covariances of some pairs of them. Summaries merge, so the data are not kept.
"""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from .._arguments import LARGEST_COUNT
from .._native import Follower
from .._state import Saved, State
from .._types import Floats, Marks, Shape
from ..batching import layout
from ..batching.sliding import Slider
from ..batching.tape import Tape
from .base import Ledger, Statistic
from .summaries import Summariser

_BLOCKS_AT_ONCE = 2**11


class SumStatistic(Statistic):
    _pairs: ClassVar[tuple[tuple[int, int], ...]] = ()
    _is_mean: ClassVar[bool] = False  # of the observations as they are
    _is_linear: ClassVar[bool] = False  # the mean of the features

    def _features(self, rows: Floats) -> Floats:
        return rows

    @abstractmethod
    def _from_summaries(self, summaries: Floats, size: int, observation: Shape) -> Floats:
        """The statistic on each of some stretches of `size` observations."""

    def _follower(self, count: int, summary: Floats) -> Follower | None:
        """A loop that goes on from this summary of so many numbers, if there is one."""
        return None

    def _summariser(self, observation: Shape) -> Summariser:
        features = self._features(np.empty((0, math.prod(observation)))).shape[1]
        return Summariser(self._pairs, features)

    def _ledger(self, observation: Shape, beta: float) -> Ledger:
        return SumLedger(self, observation, beta)


class SumLedger(Ledger):
    """Summaries of equal blocks, 4√n to 8√n of them, and the features of the unfinished one."""

    def __init__(self, statistic: SumStatistic, observation: Shape, beta: float) -> None:
        self.least = statistic._least
        self._statistic = statistic
        self._observation = observation
        self._summarise = statistic._summariser(observation).with_variances()
        self._beta = beta
        self._blocks = Tape()
        self._unfinished = self.features(np.empty((0, math.prod(observation))))
        self._regrain_at = 0
        self._pinned = (0, self._unfinished)
        self._closed = (0, self._unfinished)  # a cache of the summary of the first so many

    @property
    def count(self) -> int:
        return len(self._blocks) * self.grain + len(self._unfinished)

    def extend(self, rows: Floats) -> None:
        self._extend(self.features(rows), only_finite=False)

    def extend_if_finite(self, rows: Floats) -> bool:
        # A bad observation shows in its block's mean.
        return self._statistic._is_mean and self._extend(rows, only_finite=True)

    def _extend(self, rows: Floats, only_finite: bool) -> bool:
        summarise, blocks, grain, count = self._summarise, self._blocks, self.grain, self.count
        regrain_at = self._regrain_at
        if count + len(rows) >= regrain_at:
            grain = max(grain, layout.grain(min(count + len(rows), self.longest), self._beta))
            regrain_at = 2 * layout.power_of_two_below(count + len(rows))
        # First fill up to an edge of the coming grain, so that the rest is read in place.
        head, rows = rows[: -count % grain], rows[-count % grain :]
        head = np.concatenate([self._unfinished, head])
        added = summarise(head, self.grain, self.grain)
        if grain != self.grain:
            held = np.concatenate([blocks.items, added]) if len(blocks) else added
            blocks, added = Tape(), self._merged(held, grain // self.grain)
        if len(rows):
            added = np.concatenate([added, summarise(rows, grain, grain)])
            unfinished = rows[len(rows) - len(rows) % grain :].copy()
        else:
            unfinished = head[len(head) - len(head) % self.grain :]
        means = added[:, : summarise.features]
        if only_finite and not (np.isfinite(means).all() and np.isfinite(unfinished).all()):
            return False
        blocks.append(added)
        self._blocks, self._unfinished = blocks, unfinished
        self.grain, self._regrain_at = grain, regrain_at
        return True

    def _merged(self, blocks: Floats, ratio: int) -> Floats:
        """In pieces, so that temporary arrays stay in the cache, and no update stalls."""
        step = max(ratio, _BLOCKS_AT_ONCE)
        starts = range(0, max(1, len(blocks)), step)
        return np.concatenate([self._summarise(blocks[i : i + step], ratio, ratio) for i in starts])

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        grain, stop = self.grain, start + size + (batches - 1) * offset
        rows = self._blocks.items[start // grain : stop // grain]
        unit = math.gcd(size, offset)
        if unit > grain and batches > 4:  # so that overlapping batches share most of the work
            rows, grain = self._summarise(rows, unit // grain, unit // grain), unit
        return self.finish(self._summarise(rows, size // grain, offset // grain), size)

    def whole(self, stop: int) -> Floats:
        summary = self._pinned[1] if stop == self._pinned[0] else self._summary(stop)
        return self.finish(summary, stop)[0, ...]

    def _summary(self, stop: int) -> Floats:
        blocks, left = divmod(stop, self.grain)
        if blocks and self._closed[0] != stop - left:
            self._closed = stop - left, self._summarise(self._blocks.items[:blocks], blocks, blocks)
        if not left:
            return self._closed[1]
        last = self._summarise(self._unfinished[:left], left, left)
        return self._summarise.merge(self._closed[1], last, left / stop) if blocks else last

    def pin(self) -> None:
        self._pinned = self.count, self._summary(self.count)

    @property
    def pinned(self) -> int:
        return self._pinned[0]

    def state(self) -> State:
        return {
            "grain": self.grain,
            "blocks": self._blocks.items,
            "rest": self._unfinished,
            "pinned_count": self._pinned[0],
            "pinned": self._pinned[1] if self._pinned[0] else None,
        }

    def restore(self, saved: Saved) -> None:
        width = self._unfinished.shape[1]
        columns = self._summarise(np.zeros((1, width)), 1, 1).shape[1]
        self.grain = grain = saved.count("grain", least=1)
        self._blocks = Tape(saved.array("blocks", None, columns))
        self._unfinished = saved.array("rest", None, width)
        usual = layout.grain(min(self.count, self.longest), self._beta)
        saved.require(grain.bit_count() == 1 and usual <= grain <= 4 * usual, "grain")
        saved.require(len(self._unfinished) < grain and self.count <= LARGEST_COUNT, "rest")
        if pinned := saved.count("pinned_count", most=self.count):
            self._pinned = pinned, saved.array("pinned", 1, columns)

    def drop(self, count: int) -> None:
        self._blocks.forget_before(self._blocks.start + count // self.grain)
        self._regrain_at = 0
        self._pinned = self._closed = (0, self._unfinished)

    def _in_units(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        blocks = unit // self.grain
        summaries = self._summarise(self._blocks.items[: stop // self.grain], blocks, blocks)
        return self._summarise.means_and_variances(summaries)

    def levels(self, unit: int) -> Floats:
        means, variances = self._in_units(self.count, unit)
        # A variance can still be settling when the mean has settled.
        return np.hstack([means, variances]) if self.least > 1 and unit > 1 else means

    def constant(self) -> Marks:
        means, variances = self._summarise.means_and_variances(self._blocks.items)
        alike = np.vstack([means, self._unfinished]) == means[0]
        constant = alike.all(axis=0) & ~variances.any(axis=0)
        if self._statistic._is_linear:
            return np.asarray(constant)
        # Only the level of a time average is output; how long it holds is not.
        return np.asarray(constant[: 1 if self._statistic._timed else None].all(keepdims=True))

    def influence(self, stop: int, unit: int) -> Floats | None:
        return self._in_units(stop, unit)[0] if self._statistic._is_linear else None

    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        return self._in_units(stop, unit)[0], self._in_units(stop, stop)[1][0]

    def follower(self) -> Follower | None:
        if self._observation:
            return None
        return self._statistic._follower(self.count, self._summary(self.count)[0])

    def slider(self, size: int, offset: int) -> Slider:
        return self._statistic._summariser(self._observation).slider(size, offset)

    def features(self, rows: Floats) -> Floats:
        return self._statistic._features(rows)

    def finish(self, found: Floats, size: int) -> Floats:
        return self._statistic._from_summaries(found, size, self._observation)
