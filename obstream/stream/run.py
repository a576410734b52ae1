"""The state of a stream: what it has kept of the observations, and what it has discarded."""

import math

import numpy as np

from .._state import Saved, State
from .._types import NEVER, Floats, Shape
from ..batching import warmup
from ..batching.layout import power_of_two_below
from ..batching.tape import Tape
from ..observations import spells
from ..statistics.base import Statistic
from .batches import FixedBatches, GrowingBatches
from .options import Options
from .view import View

_WINDOW_STEPS = 32  # a window moves on by this fraction of itself, or less
_MOST_REPLAYED = 2**20  # values held back so that a warm-up can be cut from fixed batches


class Run:
    """Takes checked rows. It leaves locking and buffering to the stream."""

    def __init__(self, statistic: Statistic, observation: Shape, options: Options) -> None:
        self.statistic = statistic
        self.observation = observation
        self.options = options
        self.discarded = 0
        self.last_update: Floats | None = None  # of a timed statistic: the level that still holds
        self._next_look = warmup.FIRST_LOOK if options.warmup == "auto" else NEVER
        self._start_afresh()

    def _start_afresh(self) -> None:
        options = self.options
        ledger = self.statistic._ledger(self.observation, options.beta)
        ledger.longest = options.window or NEVER
        batches: GrowingBatches | FixedBatches = GrowingBatches(ledger, options.beta)
        if options.batch_size and options.offset:
            with_areas = options.method == "ob3"
            batches = FixedBatches(ledger, options.batch_size, options.offset, with_areas)
        # Fixed batches start at the first observation that is kept, so a cut means a replay.
        replays = options.batch_size and (options.window or self._next_look < NEVER)
        self._replay = Tape() if replays else None
        self.ledger, self.batches, self._grain = ledger, batches, ledger.grain
        self.view = View(self.statistic, ledger, batches, self.discarded)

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
        fixed = self.options.warmup
        return self.discarded if isinstance(fixed, str) else max(self.discarded, fixed)

    @property
    def _window_step(self) -> int:
        return power_of_two_below((self.options.window or 0) // _WINDOW_STEPS)

    @property
    def settled_until(self) -> int:
        """`origin` stays as it is, and no sketch is begun, while fewer than this have been seen."""
        if self.options.window is None:
            ledger = self.ledger
            sketch = NEVER if ledger.sketched else self.origin + ledger.sketched_after + 1
            return min(self._next_look, sketch)
        return min(self._next_look, self.origin + self.options.window + self._window_step)

    def state(self) -> State:
        state = {
            "discarded": self.discarded,
            "last_update": self.last_update,
            "next_look": None if self._next_look == NEVER else self._next_look,
        }
        if self._replay is not None:
            return {**state, "rows": self._replay.items}
        batches = self.batches.state() if isinstance(self.batches, FixedBatches) else None
        return {**state, "ledger": self.ledger.state(), "batches": batches}

    def restore(self, saved: Saved) -> None:
        width, self.discarded = math.prod(self.observation), saved.count("discarded")
        looking = self._next_look < NEVER and saved.has("next_look")
        self._next_look = saved.count("next_look") if looking else NEVER
        if self.statistic._timed:
            self.last_update = saved.array("last_update", 2, finite=True)
        self._start_afresh()
        if self._replay is None:
            self.ledger.restore(saved.part("ledger"))
            if isinstance(self.batches, FixedBatches):
                self.batches.restore(saved.part("batches"), width)
        elif len(rows := saved.array("rows", None, width, finite=True)):
            self._append(rows)
        saved.require(self.seen <= self._next_look, "next_look")
        saved.require(self.n < (self.options.window or NEVER) + self._window_step, "ledger")
        saved.require(self.discarded == self.origin or not self.n, "discarded")

    def extend_if_finite(self, rows: Floats) -> bool:
        plain = self.discarded == self.origin and self.seen + len(rows) < self.settled_until
        return plain and self.batches.extend_if_finite(rows)

    def extend(self, rows: Floats) -> None:
        if not self.statistic._timed:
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
            self.discarded = self.view.discarded = self.discarded + skipped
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
        if self.ledger.grain != self._grain and self.ledger.sketched:
            self._forget_reads()

    def _forget_reads(self) -> None:
        """A sketch's blocks have merged, and results must not depend on earlier reads."""
        if isinstance(self.batches, GrowingBatches):
            self.batches = GrowingBatches(self.ledger, self.options.beta)
        self.view = View(self.statistic, self.ledger, self.batches, self.discarded)
        self._grain = self.ledger.grain

    def _slide_window(self, rows: Floats) -> Floats:
        """Make room for these rows, and give back those that the window will still hold."""
        excess, held = self.n + len(rows) - (self.options.window or NEVER), self.n
        if (excess := excess - excess % self._window_step) <= 0:
            return rows
        self._drop(excess)
        return rows[max(0, excess - held) :]

    def _drop(self, count: int) -> None:
        """Discard the first so many observations, even ones that have not been added yet."""
        before, held = dict(vars(self)), self.n
        try:
            self.discarded += count
            if count < self.n and self._replay is None:
                self.batches = GrowingBatches(self.ledger, self.options.beta)
                self.view = View(self.statistic, self.ledger, self.batches, self.discarded)
                self.ledger.drop(count)
                return
            rest = () if self._replay is None else self._replay.items[count:]
            self._start_afresh()
            if len(rest):
                self._append_from(np.asarray(rest), 0)
        except KeyboardInterrupt:
            if self.ledger is before["ledger"] and self.n < held:
                self.ledger.drop(0)  # past the point of no return: finish
            else:
                vars(self).update(before)
            raise

    def _cut_transient(self) -> None:
        # Looking again after a cut finds a transient that a wild first value had hidden.
        while (allowed := self.seen // 2 - self.discarded) > 0 and self.ledger.watchable:
            unit = warmup.unit(self.n, self.ledger.grain)
            cut = unit * min(warmup.transient(self.ledger.levels(unit)), allowed // unit)
            if not cut:
                break
            self._drop(cut)
        held = 0 if self._replay is None else self.n * math.prod(self.observation)
        if held >= _MOST_REPLAYED or self.seen >= 2 * (self.options.window or NEVER):
            self._next_look = NEVER
            self._replay = self._replay if self.options.window else None
        else:
            self._next_look = warmup.next_look(self.seen)
