"""The ledger of an order statistic, which keeps the observations until they are too many."""

import math
from typing import NamedTuple

import numpy as np

from .._native import Follower
from .._state import Saved, State
from .._types import NEVER, Floats, Marks, Shape
from ..batching.tape import Tape
from .cells import HIGH, LOW
from .lookup import Near, Reading, follow
from .order import OrderLedger, OrderStatistic
from .sketch import Sketch

_FEWEST_SKETCHED = 2**16  # fewer observations take less room than their cells would


class _Moment(NamedTuple):
    """The run at one count: a sketch, and the observations that it has not taken yet."""

    sketch: Sketch
    latest: Floats


class BoundedLedger(OrderLedger):
    """Once there is a sketch, the kept rows are only those that wait to fill its next chunk.

    A "pair" here is an array of estimates stacked on one of bounds on their errors.
    """

    def __init__(
        self, statistic: OrderStatistic, observation: Shape, beta: float, exact_up_to: int
    ) -> None:
        super().__init__(statistic, observation)
        self._beta = beta
        self._exact_up_to = exact_up_to
        self._sketch: Sketch | None = None
        self._near: tuple[Sketch | None, dict[tuple[str, int], Near]] = None, {}
        self._pairs: dict[int, Floats] = {}  # of the whole, at the last few counts asked for
        self._pinned: tuple[int, _Moment | Floats | None] = 0, None

    @property
    def count(self) -> int:
        return len(self._rows) + (self._sketch.count if self._sketch else 0)

    @property
    def exact(self) -> bool:
        return self.longest < NEVER or self.count <= self._exact_up_to

    @property
    def sketched_after(self) -> int:
        return NEVER if self.longest < NEVER else max(self._exact_up_to, _FEWEST_SKETCHED)

    @property
    def finest(self) -> int:
        return self._sketch.unit if self._sketch else 1

    def extend(self, rows: Floats) -> None:
        sketch, waiting, pinned = self._sketch, self._rows.items, self._pinned
        room = sketch.chunk - 1 if sketch else self.sketched_after
        if len(waiting) + len(rows) <= room:
            return self._rows.append(rows, most=room)
        if sketch is None:
            if pinned[0]:
                exact = self.whole(pinned[0])
                pinned = pinned[0], np.array([exact, np.zeros_like(exact)])
            kept = OrderLedger(self._statistic, self._observation)
            kept._rows = Tape(waiting)
            kept._rows.append(rows[: room - len(waiting)], most=room)
            waiting, rows = kept._rows.items, rows[room - len(waiting) :]
            sketch = Sketch(self._statistic, self._width, self._beta, room)
            sketch.aim_at(waiting, kept._find(0, room, room, 1)[0, ..., 0])
            sketch, waiting = _advance(sketch, waiting)
        if len(waiting):
            head, rows = np.split(rows, [sketch.chunk - len(waiting)])
            sketch, waiting = _advance(sketch, np.concatenate([waiting, head]))
        if len(rows):
            sketch, waiting = _advance(sketch, rows)
        self._adopt(sketch, waiting.copy(), pinned)

    def _adopt(
        self, sketch: Sketch, waiting: Floats, pinned: tuple[int, _Moment | Floats | None]
    ) -> None:
        # In one step, so that an interrupt leaves all of it or none.
        vars(self).update(
            _sketch=sketch,
            _rows=Tape(waiting),
            _pinned=pinned,
            grain=sketch.grain,
            watchable=False,
            _brackets={},
            _running={},
            _pairs={},
        )

    @property
    def pinned(self) -> int | None:
        return self._pinned[0] if self._sketch else None

    def pin(self) -> None:
        moment = _Moment(self._sketch, self._rows.items) if self._sketch else None
        self._pinned = self.count, moment

    def drop(self, count: int) -> None:
        self._pinned = 0, None
        super().drop(count)

    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        if self._sketch is None:
            return super().estimates(start, size, offset, batches)
        return np.asarray(self._batch_pairs(self._sketch, start, size, offset, batches)[0])

    def errors(self, start: int, size: int, offset: int, batches: int) -> Floats:
        assert self._sketch is not None
        return np.asarray(self._batch_pairs(self._sketch, start, size, offset, batches)[1])

    @np.errstate(all="ignore")
    def _batch_pairs(
        self, sketch: Sketch, start: int, size: int, offset: int, batches: int
    ) -> Floats:
        starts = (start + offset * np.arange(batches)) // sketch.grain
        ranks, length = self._statistic._ranks(size), size // sketch.grain
        readings = [sketch.blocks(i).read(starts, length, ranks) for i in range(self._width)]
        return self._pair(readings, size, (batches,))

    def _pair(self, readings: list[Reading], size: int, batches: Shape) -> Floats:
        statistic = self._statistic
        if statistic._summed:
            (found, _, excess, hidden), ranks = readings[0], statistic._ranks(size)
            if len(ranks) > 1:
                excess = excess - (size - ranks[1]) * (found[..., 1] - found[..., 0])
            divisor = statistic._divisor(size)
            return np.array([found[..., 0] + excess / divisor, hidden / divisor])
        pair = np.empty((2, *readings[0].lower.shape, self._width))
        for column, (lower, upper, _, _) in enumerate(readings):
            pair[1, ..., column] = error = upper / 2 - lower / 2
            pair[0, ..., column] = lower + error
        return pair.reshape(2, *batches, *statistic._blank_shape, *self._observation)

    def whole(self, stop: int) -> Floats:
        return super().whole(stop) if self._sketch is None else self._whole_pair(stop)[0, ...]

    def whole_error(self, stop: int) -> Floats:
        return self._whole_pair(stop)[1, ...]

    def current(self) -> Floats:
        return super().current() if self._sketch is None else self.whole(self.count)

    def _whole_pair(self, stop: int) -> Floats:
        sketch, (count, pinned) = self._sketch, self._pinned
        assert sketch is not None
        if stop == count and pinned is not None:
            if isinstance(pinned, _Moment):
                pinned = self._moment_pair(pinned)
                self._pinned = count, pinned
            return pinned
        if (pair := self._pairs.pop(stop, None)) is None:
            if stop == self.count:
                pair = self._moment_pair(_Moment(sketch, self._rows.items))
            else:
                pair = self._batch_pairs(sketch, 0, stop, stop, 1)[:, 0]
        self._pairs = dict([*list(self._pairs.items())[-2:], (stop, pair)])
        return pair

    @np.errstate(all="ignore")
    def _moment_pair(self, moment: _Moment) -> Floats:
        size = moment.sketch.count + len(moment.latest)
        ranks = self._statistic._ranks(size)
        readings = [self._follow(moment, "estimate", i, ranks) for i in range(self._width)]
        return self._pair(readings, size, ())

    def _follow(self, moment: _Moment, purpose: str, column: int, ranks: list[int]) -> Reading:
        sketch, latest = moment
        if self._near[0] is not sketch:
            self._near = sketch, {}
        held, key = self._near[1], (purpose, column)
        held[key], reading = follow(
            held.get(key), sketch.columns[column], latest[:, column], np.array(ranks)
        )
        return reading

    def _order_statistic(self, column: int, i: int, rank: int, upward: bool) -> float:
        if self._sketch is None:
            return super()._order_statistic(column, i, rank, upward)
        moment = _Moment(self._sketch, self._rows.items)
        reading = self._follow(moment, f"end {i} {upward}", column, [rank])
        return float((reading.upper if upward else reading.lower)[0])

    def influence(self, stop: int, unit: int) -> Floats:
        return self.series(stop, unit)[0] if self._sketch else super().influence(stop, unit)

    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        return self._sketch.series(stop, unit) if self._sketch else super().series(stop, unit)

    def constant(self) -> Marks:
        if self._sketch is None:
            return super().constant()
        ends = [self._sketch.blocks(i).cells[[LOW, HIGH]] for i in range(self._width)]
        latest = self._rows.items.T
        return np.array(
            [
                (x == x[0, 0]).all() and (y == x[0, 0]).all()
                for x, y in zip(ends, latest, strict=True)
            ]
        )

    def follower(self) -> Follower | None:
        return None if self._sketch else super().follower()

    def state(self) -> State:
        state, pinned = super().state(), self._pinned[0]
        if self._sketch is None:
            return {**state, "pinned_count": pinned}
        pair = self._whole_pair(pinned).reshape(2, -1) if pinned else None
        return {**state, "pinned_count": pinned, "pinned": pair, "sketch": self._sketch.state()}

    def restore(self, saved: Saved) -> None:
        super().restore(saved)
        if not saved.has("sketch"):
            saved.require(self.count <= self.sketched_after, "rows")
            if saved.has("pinned_count"):
                self._pinned = saved.count("pinned_count", most=self.count), None
            return
        saved.require(self.sketched_after < NEVER, "sketch")
        sketch = Sketch(self._statistic, self._width, self._beta, self.sketched_after)
        sketch.restore(saved.part("sketch"))
        self._adopt(sketch, self._rows.items, (0, None))
        saved.require(len(self._rows) < sketch.chunk and self.count > self.sketched_after, "rows")
        if pinned := saved.count("pinned_count", most=self.count):
            shape = *self._statistic._blank_shape, *self._observation
            pair = saved.array("pinned", 2, math.prod(shape))
            saved.require(not (pair[1] < 0).any(), "pinned")
            self._pinned = pinned, pair.reshape(2, *shape)


def _advance(sketch: Sketch, rows: Floats) -> tuple[Sketch, Floats]:
    """The sketch after every whole chunk of these rows, and the rows left over."""
    while len(rows) >= (chunk := sketch.chunk):
        sketch, rows = sketch.after(rows[:chunk]), rows[chunk:]
    return sketch, rows
