"""The store that all statistics made of sums share.

Each observation gives a row of features. A stretch of the stream is summarised by the means of the
features and the covariances of some pairs of them. Summaries merge, so the data are not kept.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._arguments import LARGEST_COUNT
from ..._native import RunningEstimate
from ..._state import Saved, State
from ..._types import Floats, Marks
from ...batching import layout
from ...batching.sliding import SlidingBatches
from ...batching.sliding_array import SlidingArray
from ..abilities import RunningStore, SlidingStore
from ..base import Store, StoreOptions
from ..merging import MergedRuns, RunSummary
from .merging import MergedSums
from .summaries import ScaledSummariser, Summariser

_BLOCKS_AT_ONCE = 2**11  # bounds temporary arrays

_EXTREME = 1e100  # squares overflow past 1e154, and data may yet grow
_GLANCE = 256  # rows that show whether the data are of an ordinary size


class SumFormula(NamedTuple):
    """How a statistic follows from sums. Only `finish` is needed."""

    # The statistic on each of some stretches, from their summaries, a row each, and their size.
    finish: Callable[[Floats, int], Floats]
    features: Callable[[Floats], Floats] | None = None  # by default, the observations themselves
    pairs: tuple[tuple[int, int], ...] = ()  # the features whose covariances it needs
    summariser: type[Summariser] = Summariser
    linear: bool = False  # whether it is just the mean of the features
    of_spread: bool = False  # whether a start-up may show in the variance alone
    outputs: int | None = None  # how many features are the model's output, if not all
    users_code: bool = False  # whether `finish` calls any
    # From a count of observations and their summary, a compiled loop that goes on from there.
    running: Callable[[int, Floats], RunningEstimate] | None = None


class SumStore(Store, RunningStore, SlidingStore):
    """A store of the summaries of equal blocks, 4√n to 8√n of them, and one unfinished block."""

    has_influence = True

    def __init__(self, formula: SumFormula, options: StoreOptions) -> None:
        self.formula = formula
        self.lag = formula.summariser.lag
        self._observation, self._beta, self._window = options
        self._unfinished = self.features(np.empty((0, math.prod(self._observation))))
        self._summarise = self._plain_summariser().with_variances()
        self._columns = self._summarise.features + len(formula.pairs)
        self._blocks = SlidingArray()
        self._merge_at = 0
        self._ordinary = bool(formula.pairs)  # whether squares are known to be safe, or are needed
        self._pinned = (0, self._unfinished)
        self._closed = (0, self._unfinished)  # a cache of the summary of the first so many

    def _plain_summariser(self) -> Summariser:
        return self.formula.summariser(self.formula.pairs, self._unfinished.shape[1])

    @property
    def count(self) -> int:
        return len(self._blocks) * self.block_size + len(self._unfinished)

    def extend(self, rows: Floats) -> None:
        self._extend(self.features(rows), only_finite=False)

    def extend_if_finite(self, rows: Floats) -> bool:
        """Check and add the rows in one pass over them. False means that nothing was done."""
        # A bad observation shows in its block's mean.
        is_mean = self.formula.linear and self.formula.features is None
        return is_mean and self._extend(rows, only_finite=True)

    def _extend(self, rows: Floats, only_finite: bool) -> bool:
        if not self._ordinary:
            self._choose_scales(rows)
        summarise, blocks, count = self._summarise, self._blocks, self.count
        block_size, merge_at = self.block_size, self._merge_at
        if count + len(rows) >= merge_at:
            block_size = max(
                block_size, layout.block_size(min(count + len(rows), self._window), self._beta)
            )
            merge_at = 2 * layout.power_of_two_below(count + len(rows))
        # First fill up to an edge of the coming blocks, so that the rest is read in place.
        head, rows = rows[: -count % block_size], rows[-count % block_size :]
        head = np.concatenate([self._unfinished, head])
        added = summarise(head, self.block_size, self.block_size)
        if block_size != self.block_size:
            held = np.concatenate([blocks.items, added]) if len(blocks) else added
            blocks, added = SlidingArray(), self._merged(held, block_size // self.block_size)
        if len(rows):
            added = np.concatenate([added, summarise(rows, block_size, block_size)])
            unfinished = rows[len(rows) - len(rows) % block_size :].copy()
        else:
            unfinished = head[len(head) - len(head) % self.block_size :]
        means = added[:, : summarise.features]
        if only_finite and not (np.isfinite(means).all() and np.isfinite(unfinished).all()):
            return False
        blocks.append(added)
        self._blocks, self._unfinished = blocks, unfinished
        self.block_size, self._merge_at = block_size, merge_at
        return True

    @np.errstate(all="ignore")
    def _choose_scales(self, rows: Floats) -> None:
        """Keep the variances, which only the checks read, within the range of floats."""
        old, blocks = self._summarise, self._blocks.items
        if old.scales is None:
            sizes = abs(rows[:_GLANCE]).max(axis=0, initial=0)
            if 0 < sizes.max() < _EXTREME and sizes[sizes > 0].min() > 1 / _EXTREME:
                self._ordinary = True
                return
        held = [rows, self._unfinished, *([blocks[:, : old.features]] if len(blocks) else [])]
        sizes = np.max([abs(each).max(axis=0, initial=0) for each in held], axis=0)
        scales = np.ones(old.features) if old.scales is None else old.scales
        off = (sizes > 0) & (abs(np.log(sizes * scales)) >= math.log(_EXTREME))
        if not (off.any() and np.isfinite(sizes).all()):
            return
        new = np.where(off, 2.0 ** -np.frexp(sizes)[1].clip(-1000, 1000), scales)
        if len(blocks := blocks.copy()):
            blocks[:, old.features :] *= np.minimum(1, new / scales) ** 2
        # In one step, so that an interrupt leaves all of it or none.
        summarise = ScaledSummariser(new)
        vars(self).update(_summarise=summarise, _blocks=SlidingArray(blocks), _closed=(0, blocks))

    def _merged(self, blocks: Floats, ratio: int) -> Floats:
        """Merge in pieces, so that temporary arrays stay in the cache, and no update stalls."""
        step = max(ratio, _BLOCKS_AT_ONCE)
        starts = range(0, max(1, len(blocks)), step)
        return np.concatenate([self._summarise(blocks[i : i + step], ratio, ratio) for i in starts])

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        return self.finish(self._of_batches(start, size, offset, batches), size)

    def _of_batches(self, start: int, size: int, offset: int, batches: int) -> Floats:
        self._require_whole_blocks(start, size, offset, batches)
        block_size, stop = self.block_size, start + size + (batches - 1) * offset
        rows = self._blocks.items[start // block_size : stop // block_size]
        return self._summarise.of_batches(rows, size // block_size, offset // block_size)

    def whole(self, stop: int) -> Floats:
        return self.finish(self._of_head(stop), stop)[0, ...]

    def _of_head(self, stop: int) -> Floats:
        return self._pinned[1] if stop == self._pinned[0] else self.summary(stop)

    def batch_summaries(self, batches: layout.Layout) -> Floats:
        """What `finish` takes, for each batch. A lone batch may stop inside a block."""
        if batches.batches > 1:
            return self._of_batches(0, *batches)[:, : self._columns]
        return self._of_head(batches.size)[:, : self._columns]

    @property
    def is_average(self) -> bool:
        return self.formula.linear

    def estimate_of(self, rows: Floats) -> Floats:
        n = len(rows)
        return self.finish(self._summarise(self.features(rows), n, n), n)[0, ...]

    def watched(self, rows: Floats) -> Floats:
        features = self.features(rows)
        if not self.formula.of_spread:
            return features
        # A variance can still be settling when the mean has settled.
        return np.hstack([features, abs(features - features.mean(axis=0))])

    def run_summary(self, condensed: bool) -> RunSummary:
        n = self.count
        sums = self._of_head(n)[:, : self._columns].copy()
        terms = np.array([n - self.lag], float)
        return RunSummary(n, self.finish(sums, n)[0, ...], {"sums": sums, "terms": terms})

    def merge_runs(self, runs: Sequence[RunSummary]) -> MergedRuns:
        return MergedSums(runs, self)

    def summary(self, stop: int) -> Floats:
        """Of the first `stop` observations."""
        blocks, left = divmod(stop, self.block_size)
        if blocks and self._closed[0] != stop - left:
            self._closed = stop - left, self._summarise(self._blocks.items[:blocks], blocks, blocks)
        if not left:
            return self._closed[1]
        last = self._summarise(self._unfinished[:left], left, left)
        return self._summarise.merge(self._closed[1], last, left / stop) if blocks else last

    def pin(self) -> None:
        self._pinned = self.count, self.summary(self.count)

    @property
    def pinned(self) -> int:
        return self._pinned[0]

    def state(self) -> State:
        return {
            "grain": self.block_size,
            "blocks": self._blocks.items,
            "rest": self._unfinished,
            "pinned_count": self._pinned[0],
            "pinned": self._pinned[1] if self._pinned[0] else None,
            **({} if self._summarise.scales is None else {"scales": self._summarise.scales}),
        }

    def restore(self, saved: Saved) -> None:
        width = self._unfinished.shape[1]
        columns = self._summarise(np.zeros((1, width)), 1, 1).shape[1]
        self.block_size = saved.count("grain", least=1)
        self._blocks = SlidingArray(saved.array("blocks", None, columns))
        self._unfinished = saved.array("rest", None, width)
        saved.require(self._blocks_fit(), "grain")
        saved.require(
            len(self._unfinished) < self.block_size and self.count <= LARGEST_COUNT, "rest"
        )
        if saved.has("scales"):
            scales = saved.array("scales", width)
            saved.require((np.frexp(scales)[0] == 0.5).all() and not self.formula.pairs, "scales")
            self._summarise = ScaledSummariser(scales)
        elif self._blocks.items.any() or self._unfinished.any():
            self._ordinary = True
        if pinned := saved.count("pinned_count", most=self.count):
            self._pinned = pinned, saved.array("pinned", 1, columns)

    def _blocks_fit(self) -> bool:
        """Blocks may be longer than is usual for the count, since a cut does not split them."""
        usual = layout.block_size(min(self.count, self._window), self._beta)
        fits = usual <= self.block_size <= layout.MOST_COARSENESS * usual
        return fits and self.block_size.bit_count() == 1

    def check(self) -> None:
        assert self._blocks_fit()
        assert len(self._unfinished) < self.block_size
        assert self._pinned[0] <= self.count
        blocks, left = divmod(self._closed[0], self.block_size)
        if blocks and not left:
            fresh = self._summarise(self._blocks.items[:blocks], blocks, blocks)
            scale = abs(self._blocks.items[:blocks]).max(axis=0) + abs(fresh)
            assert not (abs(self._closed[1] - fresh) > 1e-9 * scale).any()

    def drop(self, count: int) -> None:
        self._blocks.forget_before(self._blocks.start + count // self.block_size)
        self._merge_at = 0
        self._pinned = self._closed = (0, self._unfinished)

    def _in_units(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        blocks = unit // self.block_size
        summaries = self._summarise(self._blocks.items[: stop // self.block_size], blocks, blocks)
        return self._summarise.means_and_variances(summaries)

    def levels(self, unit: int) -> Floats:
        means, variances = self._in_units(self.count, unit)
        # A variance can still be settling when the mean has settled.
        return np.hstack([means, variances]) if self.formula.of_spread and unit > 1 else means

    def constant(self) -> Marks:
        means, variances = self._summarise.means_and_variances(self._blocks.items)
        alike = np.vstack([means, self._unfinished]) == means[0]
        constant = alike.all(axis=0) & ~variances.any(axis=0)
        if self.formula.linear:
            return np.asarray(constant)
        return np.asarray(constant[: self.formula.outputs].all(keepdims=True))

    def influence(self, stop: int, unit: int) -> Floats | None:
        return self._in_units(stop, unit)[0] if self.formula.linear else None

    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        return self._in_units(stop, unit)[0], self.deviations(stop)

    def deviations(self, stop: int) -> Floats:
        """The standard deviation of each feature up to `stop`, with divisor `stop`."""
        variances = self._summarise.means_and_variances(self.summary(stop))[1][0]
        found, scales = np.sqrt(np.maximum(variances, 0)), self._summarise.scales
        return found if scales is None else found / scales

    @np.errstate(all="ignore")
    def jackknife(self, stop: int, unit: int) -> Floats:
        """What leaving out each `unit` does to the statistic, scaled to serve as its influence."""
        ratio, count = unit // self.block_size, stop // unit
        blocks = self._summarise(self._blocks.items[: stop // self.block_size], ratio, ratio)
        parts = np.ascontiguousarray(self._summarise.by_block(blocks)[:, : self._columns])
        plain = Summariser(self.formula.pairs, self._summarise.features)
        total = plain(parts, count, count)
        # Merging with a negative share takes a part out again.
        found = self.finish(np.vstack([total, plain.merge(total, parts, -1 / (count - 1))]), stop)
        return (count - 1) * (found[0] - found[1:]).reshape(count, -1)

    def merge(self, first: Floats, second: Floats, second_share: float) -> Floats:
        """The summary of two stretches together."""
        return self._summarise.merge(first, second, second_share)

    def current(self) -> Floats:
        return self.whole(self.count)

    def running_estimate(self) -> RunningEstimate | None:
        if self.formula.running is None:
            return None
        return self.formula.running(self.count, self.summary(self.count)[0])

    def block_means(self) -> tuple[Floats, Floats]:
        """The features' means in each whole block, and the features of the unfinished one."""
        return self._blocks.items[:, : self._summarise.features], self._unfinished

    def sliding_batches(self, size: int, offset: int) -> SlidingBatches:
        return self._plain_summariser().sliding_batches(size, offset)

    def features(self, rows: Floats) -> Floats:
        return rows if self.formula.features is None else self.formula.features(rows)

    def finish(self, found: Floats, size: int) -> Floats:
        return self.formula.finish(found[:, : self._columns], size)

    @property
    def components(self) -> int | None:
        return self.whole(self.count).size if self.count and not self.formula.users_code else None
