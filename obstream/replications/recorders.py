"""The ways in which a task takes one statistic's observations, replication by replication."""

import math
from abc import ABC, abstractmethod

import numpy as np

from .._types import Floats, Shape
from ..observations import as_rows, describe, spells
from ..statistics import Statistic
from ..statistics.base import make_store
from ..stores.base import Store, StoreOptions
from ..stream.checks import accepted, state_for
from ..stream.options import Options
from ..stream.state import StreamState
from .outputs import as_template
from .records import HeldRows, OwnEstimates, TaskRecord, filled
from .samples import Sample, cycles_of, joined, sample_of, series_of, stacked
from .stretches import Profile, profile_of

# Observations in a replication. From here on, summarising it for every possible cut costs little
# beside drawing it, and is smaller than its rows.
_CONDENSED_FROM = 2**15


class RowChecker:
    """Checks observations as a stream would, and gives the rows that a store takes."""

    def __init__(self, statistic: Statistic, nan_policy: str) -> None:
        self._state = StreamState(statistic, (), Options(nan_policy=nan_policy))
        self._started = False
        self._takes_plain_numbers = False  # with no other check than that they are finite
        self._last_update: Floats | None = None  # of a timed statistic

    @property
    def observation(self) -> Shape:
        return self._state.observation

    def next_replication(self) -> None:
        """Each has a clock of its own."""
        self._last_update = None

    def rows(self, observations: Floats, name: str, first: int = 0) -> Floats:
        """A message calls them `name`, and counts their positions from `first`."""
        if not len(observations):
            return as_rows(observations)
        if self._takes_plain_numbers and observations.ndim == 1 and np.isfinite(observations).all():
            return observations[:, None]
        where = as_template(name) + "[{}]"
        state = state_for(self._state, observations, where, first)
        if self._started and state is not self._state:
            raise ValueError(
                f"{where.format(first)} is {describe(state.observation)}, but each one so far is "
                f"{describe(self.observation)}"
            )
        clock = -math.inf if self._last_update is None else float(self._last_update[0, 0])
        rows = accepted(state, as_rows(observations), clock, where, first)
        if not len(rows):
            return rows
        self._state = state
        self._started = True
        self._takes_plain_numbers = not (state.observation or state.traits.first_refused)
        if not state.traits.timed:
            return rows
        if self._last_update is not None:
            rows = np.concatenate([self._last_update, rows])
        self._last_update = rows[-1:].copy()
        return spells(rows)


class Recorder(ABC):
    """Takes one statistic's observations in one task, and makes its `TaskRecord`."""

    def __init__(self, statistic: Statistic, nan_policy: str) -> None:
        self._statistic = statistic
        self._checker = RowChecker(statistic, nan_policy)
        self._lengths: list[int] = []
        self.skipped = 0  # observations, in warm-ups
        self._length = 0  # of the replication that is under way

    def add(self, observations: Floats, name: str, first: int) -> None:
        if len(rows := self._checker.rows(observations, name, first)):
            self._take(rows)
            self._length += len(rows)

    def end_replication(self) -> None:
        self._lengths.append(self._length)
        self._length = 0
        self._checker.next_replication()

    def _new_store(self) -> Store:
        return make_store(self._statistic, StoreOptions(self._checker.observation))

    @abstractmethod
    def _take(self, rows: Floats) -> None: ...

    @abstractmethod
    def record(self) -> TaskRecord: ...


class StreamingRecorder(Recorder):
    """For a warm-up that is known beforehand. It holds no more than the statistic's store does."""

    def __init__(
        self, statistic: Statistic, nan_policy: str, replications: int, blocks: int
    ) -> None:
        """`blocks` is how many to give of one long run, or 0 for whole replications."""
        super().__init__(statistic, nan_policy)
        self._blocks = blocks
        self._several = replications > 1
        self._own: Store | None = None  # of the replication that is under way
        self._samples: list[Sample] = []  # of single replications
        self._estimates: list[Floats | None] = []
        # Several replications share one store. One that comes in one piece then needs no other.
        self._together: Store | None = None
        self._evaluator: OwnEstimates | None = None
        self._first_piece = np.empty((0, 0))

    def _take(self, rows: Floats) -> None:
        if self._several:
            self._several = False
            self._share_a_store()
        if self._together is not None:
            self._together.extend(rows)
            if not self._length:
                self._first_piece = rows.copy()  # a model may fill the same array again
                return
        if self._own is None:
            self._own = self._new_store()
            if self._length:
                self._own.extend(self._first_piece)
        self._own.extend(rows)

    def _share_a_store(self) -> None:
        """Unless a lag-1 statistic would pair the last of one replication with the next's first."""
        if not (store := self._new_store()).lag:
            self._together = store
            self._evaluator = OwnEstimates(self._statistic, self._checker.observation)

    def end_replication(self) -> None:
        if not self._length:
            estimate = None
        elif self._own is None:
            assert self._evaluator is not None
            estimate = self._evaluator.of(self._first_piece)
        else:
            estimate = self._own.whole(self._own.count)
            if self._together is None:
                self._samples.append(self._sample(self._own))
        self._estimates.append(estimate)
        self._own = None
        super().end_replication()

    def _sample(self, store: Store) -> Sample:
        sample = sample_of(self._statistic, self._checker.observation, store, self._blocks)
        return sample._replace(cycles=cycles_of(store)) if self._blocks else sample

    def record(self) -> TaskRecord:
        samples = self._samples if self._together is None else [self._sample(self._together)]
        if not samples:
            return TaskRecord(self._lengths)
        sample = joined(self._statistic, samples)
        return TaskRecord(self._lengths, {0: sample}, {0: stacked(self._estimates)})


class HoldingRecorder(Recorder):
    """For a warm-up that is to be chosen later, from all the replications."""

    def __init__(self, statistic: Statistic, nan_policy: str, finds_cycles: bool) -> None:
        super().__init__(statistic, nan_policy)
        self._finds_cycles = finds_cycles
        self._parts: list[Floats] = []

    def _take(self, rows: Floats) -> None:
        self._parts.append(rows.copy())  # a model may fill the same array again

    def record(self) -> TaskRecord:
        record = TaskRecord(self._lengths, can_be_cut=True)
        if not self._parts:
            return record
        rows = np.concatenate(self._parts)
        self._parts = []
        record.held = HeldRows(rows, self._checker.observation)
        record.profile = profile_of(self._new_store().watched(rows), self._lengths)
        if self._finds_cycles and (first := self._lengths[0]):
            store = filled(self._statistic, self._checker.observation, rows[:first])
            record.cycles = cycles_of(store)
        if len(rows) >= _CONDENSED_FROM * len(self._lengths):
            record.condense(self._statistic)
        return record


class StreamRecorder:
    """Takes one stream of each `Group` that the replications return.

    A stream may have kept only sums, so it can be checked for a transient, but not cut.
    """

    def __init__(self, statistic: Statistic, checks_warmup: bool) -> None:
        self._statistic = statistic
        self._checks_warmup = checks_warmup
        self._samples: list[Sample | None] = []
        self._profiles: list[Profile] = []
        self.skipped = 0  # observations, which the streams have discarded

    def add(self, state: StreamState) -> None:
        self.skipped += state.discarded
        if not state.n:
            self._samples.append(None)
            return
        self._samples.append(sample_of(self._statistic, state.observation, state.store))
        if self._checks_warmup:
            unit, blocks, _ = series_of(state.store)
            self._profiles.append(profile_of(blocks, [len(blocks)], unit))

    def record(self) -> TaskRecord:
        record = TaskRecord([each.n if each else 0 for each in self._samples])
        if samples := [each for each in self._samples if each]:
            record.samples[0] = joined(self._statistic, samples)
            own = [each.summary.estimate if each else None for each in self._samples]
            record.estimates[0] = stacked(own)
        if self._profiles:
            record.profile = Profile.joined(self._profiles)
        return record
