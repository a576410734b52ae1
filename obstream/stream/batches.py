"""The two ways of batching a stream. Both evaluate each batch once."""

import numpy as np

from .._native import SlidingLoop
from .._state import Saved, State
from .._types import Floats
from ..batching import areas, layout
from ..batching.layout import Layout
from ..batching.moments import BatchMoments, Evaluate
from ..batching.sliding import SlidingBatches
from ..inference.evidence import Evidence
from ..statistics import Statistic
from ..statistics.base import Traits
from ..stores.abilities import Approximation, SlidingStore
from ..stores.base import Store
from .options import Options

_VALUES_AT_ONCE = 2**16  # few enough to stay in the cache from one step to the next


class GrowingBatches(Evidence):
    """Batches of about βn, which are evaluated from the store when they are read."""

    def __init__(
        self, statistic: Statistic, traits: Traits, store: Store, discarded: int, options: Options
    ) -> None:
        super().__init__(statistic, traits, store, discarded, options.setting())
        self._beta = options.beta

    def forget_reads(self) -> None:
        super().forget_reads()
        self._layout = Layout(1, 1, 0), 0
        self._known: dict[str, BatchMoments] = {}

    def extend(self, rows: Floats, start: int) -> None:
        """Add the rows, the first being number `start`, but not those that are in already."""
        self.store.extend(rows[self.store.count - start :])

    def layout(self) -> tuple[Layout, int]:
        if (n := self.store.count) >= self._layout[1]:
            wanted, until = layout.growing(n, self._beta, self.store.block_size)
            self._layout = wanted, min(until, wanted.next_close)
        return self._layout

    def _moments(self, of_areas: bool) -> BatchMoments:
        if of_areas:
            return self._caught_up("areas", self.layout()[0], self._areas)
        return self._caught_up("estimates", self.layout()[0], self.store.estimates)

    def _small(self) -> tuple[Layout, BatchMoments]:
        wanted = layout.small(self.store.count, self.store.block_size)
        return wanted, self._caught_up("small", wanted, self.store.estimates)

    def _caught_up(self, kind: str, wanted: Layout, evaluate: Evaluate) -> BatchMoments:
        """Goes on from the last read, unless the batches have since changed their size."""
        moments = self._known.get(kind)
        if moments is None or (moments.size, moments.offset) != wanted[:2]:
            moments = self._known[kind] = BatchMoments(wanted.size, wanted.offset)
        return moments.catch_up(wanted.batches, evaluate)

    def _areas(self, start: int, size: int, offset: int, count: int) -> Floats:
        lengths = areas.lengths(size, offset)
        prefixes = [self.store.estimates(start, length, offset, count) for length in lengths]
        return areas.areas(prefixes, lengths, self.traits.least)

    @np.errstate(all="ignore")
    def _approximation_error(self, approximation: Approximation, of_areas: bool) -> Floats | float:
        def area_errors(start: int, size: int, offset: int, count: int) -> Floats:
            lengths = areas.lengths(size, offset)
            *parts, whole = (approximation.errors(start, x, offset, count) for x in lengths)
            # An area is furthest off when the whole batch errs one way and each prefix the other.
            return areas.areas([*parts, -whole], lengths, self.traits.least)

        if of_areas:
            errors = self._caught_up("area errors", self.layout()[0], area_errors)
        else:
            errors = self._caught_up("errors", self.layout()[0], approximation.errors)
        return np.asarray(np.hypot(errors.spread[0], errors.spread[2])) if errors.count else 0.0


class FixedBatches(Evidence):
    """Batches of one size, which are estimated as they pass if the store can, else when read."""

    fixed = True

    def __init__(
        self, statistic: Statistic, traits: Traits, store: Store, discarded: int, options: Options
    ) -> None:
        super().__init__(statistic, traits, store, discarded, options.setting())
        size, offset = options.batch_size or 1, options.offset or 1
        with_areas = options.chosen_method().uses_areas
        self._sliding_store = store if isinstance(store, SlidingStore) else None
        self._lengths = areas.lengths(size, 1)
        self._sliding: list[SlidingBatches] = []
        if self._sliding_store:
            lengths = self._lengths if with_areas else [size]
            self._sliding = [self._sliding_store.sliding_batches(x, offset) for x in lengths]
        self._estimates = BatchMoments(size, offset, thinned=True)
        has_areas = with_areas or not self._sliding
        self._areas = BatchMoments(size, offset, thinned=True) if has_areas else None
        self._stalled = False

    def _within(self, n: int) -> Layout:
        return Layout.within(n, self._estimates.size, self._estimates.offset)

    def extend(self, rows: Floats, start: int) -> None:
        """Add the rows, the first being number `start`, but not those that are in already."""
        store, sliding_store = self.store, self._sliding_store
        span = self._within(start + len(rows)).span
        if sliding_store and span > start and span >= store.count:
            store.extend(rows[store.count - start : span - start])
            sliding_store.pin()
        store.extend(rows[store.count - start :])
        if sliding_store is None:
            return
        step = max(256, _VALUES_AT_ONCE // rows.shape[1])
        for stop in range(step, len(rows) + step, step):
            for sliding in self._sliding:
                sliding.extend(sliding_store.features(rows[sliding.fed - start : stop]))
            if not self._stalled:
                try:
                    self._finish(sliding_store)
                except Exception:
                    # The user's function failed. The batches wait, and the next read tries again.
                    self._stalled = True

    def _finish(self, store: SlidingStore) -> None:
        """Turn what the sliding batches have found into estimates."""
        estimates, longest = self._estimates, self._sliding[-1]
        stop = longest.found.stop
        if self._areas and self._areas.count < stop:
            prefixes = [
                store.finish(sliding.found.between(self._areas.count, stop), sliding.size)
                for sliding in self._sliding
            ]
            self._areas.add(areas.areas(prefixes, self._lengths, self.traits.least))
        if estimates.count < stop:
            estimates.add(store.finish(longest.found.between(estimates.count, stop), longest.size))
        for sliding in self._sliding:
            sliding.found.forget_before(stop)
        self._stalled = False

    def layout(self) -> tuple[Layout, int]:
        wanted = self._within(self.store.count)
        return wanted, wanted.next_close

    def _moments(self, of_areas: bool) -> BatchMoments:
        moments = self._areas if of_areas else self._estimates
        if moments is None:
            raise ValueError(
                "with a fixed batch_size, method='ob3' must be chosen when the Stream is made"
            )
        if self._stalled and self._sliding_store:
            self._finish(self._sliding_store)
        evaluate = self._stored_areas if of_areas else self.store.estimates
        return moments.catch_up(self.layout()[0].batches, evaluate)

    def _stored_areas(self, start: int, size: int, offset: int, count: int) -> Floats:
        prefixes = [self.store.estimates(start, x, offset, count) for x in self._lengths]
        return areas.areas(prefixes, self._lengths, self.traits.least)

    def _small(self) -> tuple[Layout, BatchMoments]:
        return self.layout()[0], self._moments(False)

    def only_loop(self) -> SlidingLoop | None:
        return self._sliding[0].only_loop if len(self._sliding) == 1 else None

    def state(self) -> State:
        if not self._sliding:
            return {}  # the store has all that it takes
        return {
            "series": self._estimates.state(),
            "areas": self._areas and self._areas.state(),
            "sliders": [sliding.state() for sliding in self._sliding],
        }

    def restore(self, saved: Saved, width: int) -> None:
        if (store := self._sliding_store) is None:
            return
        wanted, estimates = self.layout()[0], self._estimates
        saved.require(store.pinned in (None, wanted.span), "series")
        estimates.restore(saved.part("series"), wanted.batches, store.components)
        if self._areas:
            self._areas.restore(saved.part("areas"), wanted.batches, store.components)
            saved.require(self._areas.count >= estimates.count, "areas")
        features = store.features(np.empty((0, width))).shape[1]
        for sliding, part in zip(self._sliding, saved.parts("sliders"), strict=True):
            sliding.restore(part, self.n, estimates.count, features)
        self._stalled = estimates.count < wanted.batches
