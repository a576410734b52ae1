"""The state of a stream: what it has kept of the observations, and what it has discarded."""

import math

import numpy as np

from .._native import RunningEstimate, loops
from .._state import Saved, State
from .._types import NEVER, Floats, Shape
from ..batching import warmup
from ..batching.layout import MOST_COARSENESS, block_size, power_of_two_below
from ..batching.sliding_array import SlidingArray
from ..observations import spells
from ..statistics.base import Statistic, make_store, traits_of
from ..stores.abilities import RunningStore
from ..stores.base import Store, StoreOptions
from ..stores.sums.store import SumStore
from .batches import FixedBatches, GrowingBatches
from .options import IN_TIME, Options

_WINDOW_STEPS = 32  # a window moves on by this fraction of itself, so it is at most 3% too long
_MOST_REPLAYED = 2**20  # values (8 MiB) held back so that a warm-up can be cut from fixed batches


class StreamState:
    """A stream's store and batches, with its warm-up and its window.

    It takes checked rows, and leaves locking and buffering to the stream.
    """

    def __init__(self, statistic: Statistic, observation: Shape, options: Options) -> None:
        self.statistic, self.traits = statistic, traits_of(statistic)
        if self.traits.period and options.batch_size:
            raise ValueError(
                f"batch_size={options.batch_size} cannot go with {statistic!r}: fixed batches are "
                f"estimated as they pass, before it is known where to cut the circle"
            )
        self.observation = observation
        self.options, self.method = options, options.chosen_method()
        self.discarded = 0
        self.last_update: Floats | None = None  # of a timed statistic: the level that still holds
        self._next_look = warmup.FIRST_LOOK if options.warmup == "auto" else NEVER
        self._start_afresh()

    def _start_afresh(self) -> None:
        options = self.options
        wanted = StoreOptions(self.observation, options.beta, options.window or NEVER)
        store = make_store(self.statistic, wanted)
        batches = self._new_batches(store)
        # Fixed batches start at the first observation that is kept, so a cut means a replay.
        replays = options.batch_size and (options.window or self._next_look < NEVER)
        self._replay = SlidingArray() if replays else None
        self.store, self.batches, self._revision = store, batches, store.revision

    def _new_batches(self, store: Store) -> GrowingBatches | FixedBatches:
        kind = FixedBatches if self.options.batch_size else GrowingBatches
        return kind(self.statistic, self.traits, store, self.discarded, self.options)

    @property
    def n(self) -> int:
        return self.store.count

    @property
    def seen(self) -> int:
        return self.discarded + self.store.count

    @property
    def started(self) -> bool:
        return self.seen > 0 or self.last_update is not None

    @property
    def clock(self) -> float:
        """The time of the latest update, for a timed statistic."""
        return -math.inf if self.last_update is None else float(self.last_update[0])

    @property
    def origin(self) -> int:
        """What `discarded` is, or will be once a fixed warm-up is over."""
        fixed = self.options.warmup
        return self.discarded if isinstance(fixed, str) else max(self.discarded, fixed)

    @property
    def window_step(self) -> int:
        return power_of_two_below((self.options.window or 0) // _WINDOW_STEPS)

    @property
    def looks_for_warmup(self) -> bool:
        return self._next_look < NEVER

    @property
    def settled_until(self) -> int:
        """While fewer than this have been seen, `origin` stays, and no approximation begins."""
        if self.options.window == IN_TIME:
            return 0
        if self.options.window is None:
            store = self.store
            exact = NEVER if store.approximation else self.origin + store.approximate_after + 1
            return min(self._next_look, exact)
        return min(self._next_look, self.origin + self.options.window + self.window_step)

    def running_estimate(self) -> RunningEstimate | None:
        """A compiled loop that goes on from here one update at a time, if there is one."""
        if not (self.n and isinstance(self.store, RunningStore)):
            return None
        running = self.store.running_estimate()
        if isinstance(running, loops.RunningTimeAverage) and self.last_update is not None:
            running.resume(*self.last_update.tolist())
        return running

    def state(self) -> State:
        state = {
            "discarded": self.discarded,
            "last_update": self.last_update,
            "next_look": None if self._next_look == NEVER else self._next_look,
        }
        if self._replay is not None:
            return {**state, "rows": self._replay.items}
        batches = self.batches.state() if isinstance(self.batches, FixedBatches) else None
        return {**state, "ledger": self.store.state(), "batches": batches}

    def restore(self, saved: Saved) -> None:
        width, self.discarded = math.prod(self.observation), saved.count("discarded")
        looking = self._next_look < NEVER and saved.has("next_look")
        self._next_look = saved.count("next_look") if looking else NEVER
        if self.traits.timed:
            self.last_update = saved.array("last_update", 2, finite=True)
        self._start_afresh()
        if self._replay is None:
            self.store.restore(saved.part("ledger"))
            self._revision = self.store.revision
            if isinstance(self.batches, FixedBatches):
                self.batches.restore(saved.part("batches"), width)
        elif len(rows := saved.array("rows", None, width, finite=True)):
            self._append(rows)
        saved.require(self.seen <= self._next_look, "next_look")
        saved.require(self.n < (self.options.window or NEVER) + self.window_step, "ledger")
        saved.require(self.discarded == self.origin or not self.n, "discarded")

    def extend_if_finite(self, rows: Floats) -> bool:
        """Check and add the rows in one pass over them. False means that nothing was done."""
        if self.batches.fixed or not isinstance(self.store, SumStore):
            return False
        plain = self.discarded == self.origin and self.seen + len(rows) < self.settled_until
        return plain and self.store.extend_if_finite(rows)

    def extend(self, rows: Floats) -> None:
        if not self.traits.timed:
            return self._extend(rows)
        if self.last_update is not None:
            rows = np.concatenate([self.last_update[None], rows])
        seen = self.seen
        try:
            self._extend(spells(rows))
            self.last_update = rows[-1].copy()
        except BaseException:
            self.last_update = rows[self.seen - seen].copy()
            raise

    def _extend(self, rows: Floats) -> None:
        if skipped := min(len(rows), self.origin - self.discarded):
            self.discarded = self.batches.discarded = self.discarded + skipped
            rows = rows[skipped:]
        while len(rows) or self.seen == self._next_look:
            if room := self._next_look - self.seen:
                self._append(self._slide_window(rows[:room]))
                rows = rows[room:]
            else:
                self._cut_transient()

    def _append(self, rows: Floats) -> None:
        start = self.n
        try:
            self._append_from(rows, start)
        except KeyboardInterrupt:
            self._append_from(rows, start)  # finish, so that all parts agree
            raise

    def _append_from(self, rows: Floats, start: int) -> None:
        if self._replay is not None:
            self._replay.append(rows[len(self._replay) - start :])
        self.batches.extend(rows, start)
        if (revision := self.store.revision) != self._revision:
            self.batches.forget_reads()  # since results must not depend on past reads
            self._revision = revision

    def _slide_window(self, rows: Floats) -> Floats:
        """Make room for these rows, and give back those that the window will still hold."""
        excess, held = self.n + len(rows) - (self.options.window or NEVER), self.n
        if (excess := excess - excess % self.window_step) <= 0:
            return rows
        self._drop(excess)
        return rows[max(0, excess - held) :]

    def discard_before(self, position: int) -> None:
        """For a window in time. It goes by whole blocks, and may reach past what has been added."""
        count, block = position - self.discarded, self.store.block_size
        if count < self.n:
            count -= count % block
            # After a lull, too few of the old, long blocks may be left to make batches of.
            if block > MOST_COARSENESS * block_size(self.n - count, self.options.beta):
                count = self.n
        if count > 0:
            self._drop(count)

    def _drop(self, count: int) -> None:
        """Discard the first so many observations, even ones that have not been added yet."""
        before, held = dict(vars(self)), self.n
        try:
            self.discarded += count
            if count < self.n and self._replay is None:
                self.batches = self._new_batches(self.store)
                self.store.drop(count)
                self._revision = self.store.revision
                return
            rest = () if self._replay is None else self._replay.items[count:]
            self._start_afresh()
            if len(rest):
                self._append_from(np.asarray(rest), 0)
        except KeyboardInterrupt:
            if self.store is before["store"] and self.n < held:
                self.store.drop(0)  # past the point of no return: finish
            else:
                vars(self).update(before)
            raise

    def _cut_transient(self) -> None:
        # Looking again after a cut finds a transient that a wild first value had hidden.
        while (allowed := self.seen // 2 - self.discarded) > 0 and not self.store.approximation:
            unit = warmup.unit(self.n, self.store.block_size)
            find = warmup.transient if self.seen >= warmup.FIRST_FULL_LOOK else warmup.wild_head
            cut = unit * min(find(self.store.levels(unit)), allowed // unit)
            if not cut:
                break
            self._drop(cut)
        held = 0 if self._replay is None else self.n * math.prod(self.observation)
        if held >= _MOST_REPLAYED or self.seen >= 2 * (self.options.window or NEVER):
            self._next_look = NEVER
            self._replay = self._replay if self.options.window else None
        else:
            self._next_look = warmup.next_look(self.seen)
