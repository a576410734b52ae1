"""One size of block: its estimates, less any cycle, and the changes found in them."""

import math
from operator import sub
from typing import Any, NamedTuple

import numpy as np

from .._native import BlockScreen, loops
from .._state import Saved, State
from .._types import Floats, Shape
from ..statistics import Mean, Quantile, Statistic
from ..statistics.base import traits_of
from ..statistics.order import OrderStatistic
from . import ranks
from .blocks import BlockEstimates
from .cycle import Cycle
from .detector import HISTORY, ChangeDetector
from .grid import EDGE, Grid, fewest_to_show
from .neighbours import Neighbours
from .onset import onset
from .settings import AUTO, MonitorSettings

_LONGEST = {False: 8192, True: 256}  # blocks that are worth screening, by whether they are sorted
_MOST_SCREENED = 256  # blocks, which is all that a screen holds
_DOUBT = 3  # standard errors, by which a scale must be too correlated before it rests
_UNSCREENED = 8  # blocks, after a screen has stopped at once
_MOST_CORRELATED = 0.5  # of the blocks before a change, for one of several scales to be believed


class Change(NamedTuple):
    """A change of level. The time is NaN where there is none."""

    side: int
    onset: int
    onset_time: float
    before: float
    after: float


class Scale:
    """The blocks of one grid, and their detector. Positions count all accepted observations."""

    def __init__(self, statistic: Statistic, grid: Grid, settings: MonitorSettings) -> None:
        self.grid, band = grid, settings.band
        # Only for order statistics can the rows be freed of a cycle as their estimates are.
        needs_rows = isinstance(statistic, OrderStatistic) or (band and not grid.cycles)
        self.blocks = BlockEstimates(statistic, 2 * int(grid.looks) if needs_rows else 0)
        # A window that is a plain count keeps the alarms that it has always given.
        wary = bool(settings.periods) or not isinstance(settings.window, int)
        self.detector = ChangeDetector(self.blocks, grid.looks, band, grid.rate, wary)
        if settings.target is not None and traits_of(statistic).period:
            self.blocks.bearing = settings.target
        self.cycles = [
            Cycle(slots, known=at > 0, parts=slots // next(iter(grid.cycles[at + 1 :]), slots))
            for at, slots in enumerate(grid.cycles)
        ]
        self.neighbours = Neighbours() if settings.window == AUTO else None
        self.slot = 0  # of the unfinished block
        self.position = 0  # up to which it has been given rows, in the call under way
        self.estimate = math.nan  # of the last block, less any cycle
        self._has_band, self._traits = band is not None, traits_of(statistic)
        self._in_time, self._share = settings.in_time, _screened_share(statistic)
        self._fewest = fewest_to_show(self._traits) if self.neighbours and self._in_time else 0
        self._resting = 0  # blocks left, for which it is too correlated to be used
        self.screen: BlockScreen | None = None  # only a short cut, which may be dropped at any time
        self._shapes: list[float] = []  # of the blocks that the screen has not handed over yet
        self._unscreened = 0  # blocks left before a screen is worth trying again
        self._start = 0, math.nan  # the position and time of the unfinished block's first row
        self._starts: list[tuple[int, float, int]] = []  # the same of judged ones, with their sizes

    def parts(self) -> list[Any]:
        """Every object that holds its state."""
        return [self, self.blocks, self.detector, *self.cycles, *filter(None, [self.neighbours])]

    @property
    def ready(self) -> bool:
        return self.detector.ready and not (self.neighbours and self.neighbours.correlated(0))

    def add(self, rows: Floats, position: int, time: float) -> None:
        """Rows that do not end the block. The position and the time are those of the first."""
        if not self.blocks.waiting:
            self._start = position, time
        self.blocks.add(rows)
        self.position = position + len(rows)

    def close(self, rows: Floats, position: int, time: float, next_slot: int) -> Change | None:
        """The same, for rows that do."""
        start = self._start if self.blocks.waiting else (position, time)
        slot, self.slot, detector = self.slot, next_slot, self.detector
        self.screen, self.position = None, position + len(rows)
        if self.blocks.waiting + len(rows) < self._fewest:
            self.blocks.skip()
            self.estimate = math.nan
            return None
        self.estimate = estimate = (
            self._less_cycles(slot, rows) if self.cycles else self.blocks.close(rows)
        )
        if not math.isfinite(estimate):
            return None
        if neighbours := self.neighbours:
            neighbours.add([estimate])
            if self._resting:
                self._resting -= 1
                return None
            if not detector.routine and neighbours.correlated(_DOUBT):
                self._resting = neighbours.rest
                detector.learn([])
                return None
        self._starts.append((*start, self.blocks.size))
        if len(self._starts) > 2 * HISTORY:
            del self._starts[: -3 * HISTORY // 2]
        history, outside = detector.history, detector.outside
        side = detector.look(estimate)
        for cycle in self.cycles if side or detector.moved else ():
            cycle.disturbed = True
        return self._change(history, side, outside) if side else None

    def start_screen(self, origin: float, position: int) -> BlockScreen | None:
        """A screen for the rows from this position on, if the coming blocks allow one."""
        grid, detector, blocks = self.grid, self.detector, self.blocks
        self._unscreened -= self._unscreened > 0
        if self._share is None or self._unscreened or blocks.size > _LONGEST[self._share > 0]:
            return None
        most = self._resting or detector.routine
        if steady := detector.steady:
            safe = self.neighbours.safe(_DOUBT, _MOST_SCREENED) if self.neighbours else None
            most = _MOST_SCREENED if safe is None else max(most, safe)
        self._shapes = self._coming_shapes(most) if self.cycles else [0.0] * most
        if self._shapes:
            self.screen = loops.BlockScreen(
                (origin, grid.span, grid.parts, self._in_time, EDGE),
                (position, self.slot, self._fewest),
                self._share,
                blocks.waiting_values(),
                self._shapes,
                detector.reference(),
            )
            if steady:
                self.screen.review(*detector.reviews())
        return self.screen

    def _coming_shapes(self, most: int) -> list[float]:
        """Of so many blocks, but only within the present cycles, and once those are known."""
        main = self.cycles[0]
        if not main.lap or (self._has_band and main.lap < 2):
            return []
        if any(self.slot // cycle.slots != cycle.lap for cycle in self.cycles):
            return []
        parts = [x.shape[self.slot % x.slots : self.slot % x.slots + most] for x in self.cycles]
        return parts[0] if len(parts) == 1 else list(map(sum, zip(*parts, strict=False)))

    def close_quiet(
        self, rows: Floats, times: Floats | None, first: int, until: int
    ) -> list[float]:
        """End the blocks that the screen has passed by `until`, and give their estimates.

        The rows start at position `first`, and follow those that it has.
        """
        assert self.screen is not None
        raw, ends, totals = self.screen.take(until)
        if len(raw) < 2 < len(self._shapes) and 0 <= self.screen.stop <= until:
            self._unscreened = _UNSCREENED
        if not raw:
            return raw
        shapes, self._shapes = self._shapes[: len(raw)], self._shapes[len(raw) :]
        estimates = list(map(sub, raw, shapes)) if self.cycles else raw
        starts = [first - self.blocks.waiting, *ends[:-1]]
        sizes, stamps = list(map(sub, ends, starts)), [math.nan] * len(raw)
        if times is not None:
            stamps[1:] = [times.item(at - first) for at in starts[1:]]
            stamps[0] = self._start[1] if self.blocks.waiting else times.item(0)
        self.blocks.close_quiet(rows[: ends[-1] - first], sizes, shapes)
        for at, cycle in enumerate(self.cycles):
            values = raw
            for other in self.cycles[:at] + self.cycles[at + 1 :]:
                values = list(map(sub, values, other.shape[self.slot % other.slots :]))
            cycle.note_all(self.slot % cycle.slots, values)
        self.slot, self.position = self.slot + len(raw), ends[-1]
        if self.neighbours:
            self.neighbours.add(estimates)
        if self._resting:
            self._resting -= len(raw)
        else:
            self._starts += zip(starts, stamps, sizes, strict=True)
            self.detector.take_quiet(estimates, totals)
        return estimates

    def after_change(self, side: int, restart: bool) -> None:
        """Another scale has found one, or found the band left."""
        self.screen = None
        if self.detector.outside == -side:
            self.detector.outside = 0
        if restart:
            self.detector.learn([])
        for cycle in self.cycles:
            cycle.disturbed = True

    def _less_cycles(self, slot: int, rows: Floats) -> float:
        """End a block, and give its estimate; NaN until that can be freed of the cycles."""
        for cycle in self.cycles:
            if slot // cycle.slots != cycle.lap and cycle.turn(slot // cycle.slots):
                self.detector.learn([])
        shapes, main = [cycle.shape[slot % cycle.slots] for cycle in self.cycles], self.cycles[0]
        # A band is about the level itself. That is not known from a part of a cycle, and a tail is
        # swollen by the error of a shape that rests on just one.
        unsure = self._has_band and (
            main.partly_unseen or (main.lap < 2 and not self.blocks.averages)
        )
        total = math.nan if unsure else sum(shapes)
        estimate = self.blocks.close(rows, total)
        for at, cycle in enumerate(self.cycles):
            if math.isfinite(value := estimate - sum(shapes[:at]) - sum(shapes[at + 1 :])):
                cycle.note(slot % cycle.slots, value)
        return estimate - total

    def _change(self, history: list[float], side: int, outside: int) -> Change | None:
        found, span = onset(history, side, self.detector.moved), int(self.grid.looks)
        length = found.length if found else len(history)
        if self.neighbours:
            settled = history[:-length] if found else history
            correlation = ranks.neighbour_correlation(ranks.own_scores(settled))
            if self.detector.moved:  # so that the next change may follow soon
                self.detector.learn(history[len(history) - length + 1 :])
            if self.neighbours.correlated(0) or correlation > _MOST_CORRELATED:
                self.detector.outside = outside
                return None
        position, time, size = self._starts[-length]
        if not found:
            return Change(side, position, time, math.nan, self.blocks.level(history, span))
        mixed = found.share < 1 and length > 1  # the first block holds both levels
        if mixed:
            position, time = self._within(length, round(size * (1 - found.share)))
        before = self.blocks.level(history, span, skipped=length)
        return Change(side, position, time, before, self.blocks.level(history, length - mixed))

    def _within(self, length: int, offset: int) -> tuple[int, float]:
        """The position and time so far into a block; at its nearer edge if times are uneven."""
        (first, start, _), (position, time, size), (last, end, _) = (
            self._starts[at - length] for at in (-1, 0, 1)
        )
        step = (end - time) / (last - position)
        if math.isnan(time) or math.isclose(
            step, (time - start) / (position - first), rel_tol=1e-5
        ):
            return position + offset, time + offset * step
        return (position, time) if 2 * offset < size else (last, end)

    def state(self) -> State:
        start = self._start if self.blocks.waiting else (0, math.nan)
        starts = [*self._starts[-len(self.detector.history) - 1 :], (*start, 1)]
        return {
            "slot": self.slot,
            "resting": self._resting,
            "starts": np.array(starts, dtype=float),
            "blocks": self.blocks.state(),
            "detector": self.detector.state(),
            "cycles": [cycle.state() for cycle in self.cycles],
            "neighbours": self.neighbours and self.neighbours.state(),
        }

    def restore(self, saved: Saved, observation: Shape) -> None:
        self.slot = saved.count("slot")
        self.detector.restore(saved.part("detector"))
        history = len(self.detector.history)
        self.blocks.restore(saved.part("blocks"), observation, history if self._has_band else 0)
        starts = saved.array("starts", None, 3)
        counts = starts[:, [0, 2]]
        saved.require(len(starts) > history and ((counts >= 0) & (counts < 2**53)).all(), "starts")
        saved.require((np.diff(starts[:-1, 0]) >= 1).all(), "starts")
        *self._starts, last = [(int(x), time, int(size)) for x, time, size in starts.tolist()]
        self._start = last[:2]
        for cycle, part in zip(self.cycles, saved.parts("cycles"), strict=True):
            cycle.restore(part)
        if self.neighbours:
            self.neighbours.restore(saved.part("neighbours"))
            self._resting = saved.count("resting", most=self.neighbours.rest)


def _screened_share(statistic: Statistic) -> float | None:
    """As a `BlockScreen` takes it; None for a statistic that it cannot work out."""
    if type(statistic) is Quantile and isinstance(statistic.p, float):
        return statistic.p
    return math.nan if type(statistic) is Mean else None
