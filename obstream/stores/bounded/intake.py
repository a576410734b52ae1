"""How observations get into the sketch without holding up any one update.

They wait among the kept rows, and each small `extend` takes a few steps of the sketch's work. A
read first takes all the steps that are left, so no result depends on how far the work had got.
"""

import copy
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._types import NEVER, Floats
from ...batching import layout
from ...batching.sliding_array import SlidingArray
from ..base import StoreOptions
from ..ordered.formula import OrderFormula
from ..ordered.store import OrderedStore
from ..steps import Steps
from .sketch import STEP_COST, Sketch

_FEWEST_SKETCHED = 2**16  # fewer observations take less room than their cells would
_MOST_QUEUED = 2**18  # values; a longer array is sketched at once, where it lies
# The first sketch is ready once the run has grown by one part in `_HASTE`. More haste makes those
# updates slower, and less holds more observations. `_SPARE` parts are what there is room for.
_HASTE, _SPARE = 6, 4
_LEAST_SPARE = 2**21  # values

_block_size = lru_cache(maxsize=64)(layout.coarse_block_size)


class Moment(NamedTuple):
    """The run at one count: a sketch, and the observations that it has not taken yet."""

    sketch: Sketch
    latest: Floats


class _Progress(NamedTuple):
    """A new sketch. The first comes with a store of the observations that it was aimed by."""

    sketch: Sketch
    exact: OrderedStore | None = None


class SketchingStore(OrderedStore):
    """An ordered store that moves its observations into a sketch once it holds too many."""

    def __init__(self, formula: OrderFormula, options: StoreOptions, exact_up_to: int) -> None:
        super().__init__(formula, options.observation)
        self._beta = options.beta
        self._exact_up_to = NEVER if options.window < NEVER else exact_up_to
        self.approximate_after = limit = max(self._exact_up_to, _FEWEST_SKETCHED)
        self._most_rows = limit + max(limit // _SPARE, _LEAST_SPARE // self._width)
        self._so_far: Sketch | None = None
        self._steps: Steps[_Progress] | None = None
        self._overspent = 0.0
        # A count, and the run at that count, or its estimate and error. None while it is at hand.
        self._pinned: tuple[int, Moment | Floats | None] = 0, None
        self._pairs: dict[int, Floats] = {}  # of the whole, at the last few counts asked for

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_steps": None}  # a copy begins its own

    @property
    def count(self) -> int:
        return len(self._rows) + (self._so_far.count if self._so_far else 0)

    @property
    def block_size(self) -> int:  # type: ignore[override]
        if (count := self.count) <= self.approximate_after:
            return 1
        return _block_size(layout.power_of_two_below(count), self._beta)

    @property
    def _room(self) -> int:
        """The most rows that can be held with no work to do."""
        return self._so_far.chunk - 1 if self._so_far else self.approximate_after

    @property
    def _sketch(self) -> Sketch | None:
        """The sketch, brought up to date. Only then are the rows those that follow it."""
        self._catch_up()
        return self._so_far

    @property
    def rows(self) -> Floats:
        self._catch_up()
        return self._rows.items

    def extend(self, rows: Floats) -> None:
        held = len(self._rows) + len(rows)
        if held <= self._room:
            return self._rows.append(rows, self._most_rows if self._so_far is None else self._room)
        if rows.size > _MOST_QUEUED or held > self._most_rows:
            return self._extend_at_once(rows)
        self._rows.append(rows, self._most_rows)
        self._work(rows.size * self._pace)

    @property
    def _pace(self) -> float:
        """How much work to do for each value added. It affects only the pauses and the memory."""
        first_sketch = 1.25 + 0.75 * len(self._formula.shares)
        if self._so_far is None and 2 * len(self._rows) > self.approximate_after + self._most_rows:
            first_sketch *= 3  # half the spare room has gone, as it does where most values tie
        # A block takes about four steps in all. While blocks are short, the work may fall behind.
        return _HASTE * first_sketch + min(4 * STEP_COST / self.block_size, 32)

    def _extend_at_once(self, rows: Floats) -> None:
        self._catch_up()
        before = dict(vars(self))
        try:
            self._rows = copy.copy(self._rows)
            while len(rows) and (len(self._rows) or self._so_far is None):
                head, rows = np.split(rows, [self._room + 1 - len(self._rows)])
                self._rows.append(head, self._most_rows)
                self._catch_up()
            if len(rows):
                self._rows = SlidingArray(rows)
                self._rows = SlidingArray(self.rows.copy())  # the caller may change its array
        except BaseException:
            vars(self).update(before)
            raise

    def _catch_up(self) -> None:
        if len(self._rows) > self._room:
            self._work(math.inf)

    @np.errstate(all="ignore")
    def _work(self, allowance: float) -> None:
        # Out while they are taken, so that after an interrupt the work in hand begins again.
        steps, self._steps = self._steps, None
        allowance -= self._overspent
        while allowance > 0 and len(self._rows) > self._room:
            steps = steps or self._next_steps()
            try:
                allowance -= next(steps)
            except StopIteration as end:
                steps = None
                self._adopt(*end.value)
        self._steps, self._overspent = steps, max(0.0, -allowance)

    def _next_steps(self) -> Steps[_Progress]:
        rows, sketch, limit = self._rows.items, self._so_far, self.approximate_after
        if sketch is not None:
            return _with_chunk(sketch, rows[: sketch.chunk])
        exact = OrderedStore(self._formula, self._observation, SlidingArray(rows[:limit]))
        return _aimed(Sketch(self._formula, self._width, self._beta, limit), exact)

    def _adopt(self, sketch: Sketch, exact: OrderedStore | None = None) -> None:
        old, rows, (count, pinned) = self._so_far, copy.copy(self._rows), self._pinned
        if count and pinned is None:
            if exact is not None and count <= exact.count:
                value = exact.whole(count)
                pinned = np.array([value, np.zeros_like(value)])
            elif old is not None and count < sketch.count:
                pinned = Moment(old, rows.items[: count - old.count].copy())
        rows.forget_before(rows.start + sketch.count - (old.count if old else 0))
        if len(rows) < sketch.chunk:
            rows = SlidingArray(rows.items.copy())  # which frees the space of the others
        # In one step, so that an interrupt leaves all of it or none.
        vars(self).update(
            _so_far=sketch,
            _rows=rows,
            _pinned=(count, pinned),
            _brackets={},
            _running={},
            _pairs={},
        )


def _aimed(sketch: Sketch, exact: OrderedStore) -> Steps[_Progress]:
    yield from exact.prepare()
    found = exact.order_statistics(exact.count)
    yield from sketch.aim_at(exact.rows, found)
    return _Progress(sketch, exact)


def _with_chunk(sketch: Sketch, chunk: Floats) -> Steps[_Progress]:
    return _Progress((yield from sketch.after(chunk)))
