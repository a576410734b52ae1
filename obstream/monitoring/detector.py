"""When a monitor raises an alarm: it looks at the end of each block."""

import math
from bisect import bisect_left, insort
from typing import Any

import numpy as np

from .._state import Saved, State
from . import ranks
from .blocks import BlockEstimates
from .departure import Departure, departure, stands_out
from .ranks import LEAST_REFERENCE, LENGTHS

# The thresholds follow from the false alarm rate, by a formula that
# `python -m benchmarks.calibrate_monitor` checks. The numbers here are judgements.
BLOCKS_A_WINDOW = 64  # at least; shorter blocks are more correlated, and longer ones delay alarms
LEARNING = 48  # blocks: the least reference, and a batch of 16 to compare with it
HISTORY = 320  # blocks, or five windows; a shorter reference is noisier, and hides small changes
_REVIEW_EVERY = 16  # blocks between sorts of the screen's reference, which cost time
_UNSETTLED = 8  # the newest blocks, which may hold a change that is about to be found
_BAND_EVERY = 8  # blocks between tests of the whole window, which changes little in so few
# A level far outside the band is judged from so many blocks on, if the nearest of them is out by
# this many times their range. The latter is a judgement, which a random walk seldom passes.
_EARLY, _EARLY_CLEARANCE = 16, 2.0
_SETTLING = 16  # blocks in which a change may yet leave the band, before its level is learnt
# A full test is made only where a running sum of scores has come this share of the way.
# It is below 1 because the screen's reference is a little out of date. Lower costs only time.
_SCREEN = 0.9
_BURST_SCORE = 2.8  # the score of a block twice as far out as a reference of 48 goes
_NO_LIMITS = [math.inf] * len(LENGTHS)
_BURST_SHARE = 0.02  # of the false alarm rate, for each test of bursts: shifts need most of it
_BACK_WITHIN = 1.5  # standard errors; more would let a level just outside the band alarm again
# Neighbouring blocks are too correlated above this, plus so many standard errors of the estimate.
_MOST_CORRELATION, _CORRELATION_NOISE = 0.4, 2.2


class ChangeDetector:
    """The block estimates since the last change, against which each new one is judged.

    With a band, a change raises an alarm only if it leaves the band. The whole window is also
    tested against the band, which finds a slow drift, and a level that was never inside.
    """

    def __init__(
        self,
        blocks: BlockEstimates,
        looks: float,
        band: tuple[float, float] | None,
        rate: float,
        wary: bool,
    ) -> None:
        """`looks` is the number of blocks in a window. `wary` is as for `ranks.shift`."""
        self._wary = wary
        self._blocks, self._span = blocks, int(looks)
        self._edges = None if band is None else {-1: band[0], 1: band[1]}
        rate = rate / 2 if band else rate
        self._z = ranks.threshold(rate, LENGTHS, looks)
        self._band_z = ranks.threshold(rate, (self._span / _BAND_EVERY,), looks / _BAND_EVERY)
        self._burst_chance = _BURST_SHARE * rate
        self._screens = [(length, _SCREEN * self._z * math.sqrt(length)) for length in LENGTHS]
        self._limits = [limit for _, limit in self._screens]
        self.outside = 0  # the side on which the band was left
        self.correlation = 0.0  # between neighbouring blocks, if that is too much
        self.has_judged = False  # whether it has ever been ready
        self.moved = False  # whether the latest block showed a change, even one inside the band
        self.learn([])

    def learn(self, history: list[float]) -> None:
        """Start afresh, from these newest estimates."""
        self.history = history
        self.age = len(history)  # blocks since learning began
        self._settling = 0  # blocks left, in which a change may yet turn out to leave the band
        self._ordered: list[float] = []  # the screen's reference, unless it has yet to be sorted
        self._unsorted: list[float] = []  # the same in time order, unless it has been restored
        self._totals = [0.0] * (LENGTHS[-1] + 1)  # running sums of the screen's scores

    @property
    def ready(self) -> bool:
        return self.age >= LEARNING

    def look(self, estimate: float) -> int:
        """Take a block's estimate. Gives 1 for an alarm upwards, −1 for one downwards, or 0."""
        self.history.append(estimate)
        self.age += 1
        totals = self._totals
        score = ranks.score(estimate, ordered) if (ordered := self._sorted()) else 0.0
        totals.append(totals[-1] + score)
        del totals[0]
        alarm = 0
        if self.age >= LEARNING:
            side, length = self._change(score)
            self.has_judged, self.moved = True, bool(side)
            if self._edges is not None:
                alarm = self._judge_band(self._edges, side, length)
            elif alarm := side:
                self.learn([])
        else:
            self.moved = False
            if self._edges and not self.has_judged and self.age >= _EARLY:
                alarm = 0 if self.age % _BAND_EVERY else self._judge_early(self._edges)
        if self.age % _REVIEW_EVERY == 0 and self.age >= LEAST_REFERENCE and not self._settling:
            self._review()
        return alarm

    @property
    def routine(self) -> int:
        """How many blocks from now call for nothing but `take_quiet`, unless they pass a screen."""
        every = _BAND_EVERY if self._edges else _REVIEW_EVERY
        return 0 if self._settling else every - 1 - self.age % every

    def reference(self) -> tuple[Any, ...]:
        """What a `BlockScreen` needs to score those blocks as `look` would."""
        limits, burst = (self._limits, _BURST_SCORE) if self.ready else (_NO_LIMITS, math.inf)
        scores = ranks.score_table(len(ordered := self._sorted()) + 1)
        return ordered, scores, self._totals, limits, burst, ranks.ROUNDING

    @property
    def steady(self) -> bool:
        """Whether a review would only move the reference on, which a screen can do too."""
        is_full = len(self._unsorted) == HISTORY - LEAST_REFERENCE
        return is_full and not (self._edges or self.correlation)

    def reviews(self) -> tuple[Any, ...]:
        """What a screen needs for that."""
        count, age = HISTORY - _UNSETTLED, self.age
        most = ranks.biased(_most_correlation(count), count) - 1e-9  # for its own rounding
        first = (LEARNING - 1 - age) % BLOCKS_A_WINDOW + 1
        checks = first, BLOCKS_A_WINDOW, ranks.score_table(count), most
        return self.history, (_REVIEW_EVERY - age % _REVIEW_EVERY, _REVIEW_EVERY), checks

    def take_quiet(self, estimates: list[float], totals: list[float]) -> None:
        self.history += estimates
        self.age, self._totals, self.moved = self.age + len(estimates), totals, False
        self.has_judged |= self.ready
        if (since := self.age % _REVIEW_EVERY) < len(estimates):  # the screen has made reviews
            del self.history[: -HISTORY - since]
            self._ordered, self._unsorted = [], self.history[: HISTORY - LEAST_REFERENCE]

    def _sorted(self) -> list[float]:
        if self._unsorted and not self._ordered:
            self._ordered = sorted(self._unsorted)
        return self._ordered

    def _change(self, score: float) -> tuple[int, int]:
        """The side to which the newest blocks have moved, if any, and how many show it."""
        history, totals, total = self.history, self._totals, self._totals[-1]
        for length, screen in self._screens:
            if abs(total - totals[~length]) <= screen or not self._can_test(length):
                continue
            if side := ranks.shift(history[:-length], history[-length:], self._z, self._wary):
                return side, length
        if abs(score) > _BURST_SCORE:
            side = 1 if score > 0 else -1
            for length in filter(self._can_test, LENGTHS[2:]):
                if ranks.bursts(history[:-length], history[-length:], side, self._burst_chance):
                    return side, length
        return 0, 0

    def _can_test(self, length: int) -> bool:
        return len(self.history) - length >= max(length, LEAST_REFERENCE)

    def _review(self) -> None:
        history = self.history
        del history[:-HISTORY]
        if self.age <= 2 * LEARNING:
            self._drop_transient()
        self._sort(history[: max(LEAST_REFERENCE, len(history) - LEAST_REFERENCE)])
        if self.age % BLOCKS_A_WINDOW == LEARNING or (self.correlation and self.ready):
            settled = history[:-_UNSETTLED]
            found = ranks.neighbour_correlation(ranks.own_scores(settled))
            self.correlation = found if found > _most_correlation(len(settled)) else 0.0

    def _sort(self, reference: list[float]) -> None:
        """Most often it has only moved on, and to mend the last order is several times as quick."""
        old, ordered, self._unsorted = self._unsorted, self._ordered, reference
        if len(old) != len(reference) or old[_REVIEW_EVERY:] != reference[:-_REVIEW_EVERY]:
            self._ordered = sorted(reference)
            return
        for gone, new in zip(old[:_REVIEW_EVERY], reference[-_REVIEW_EVERY:], strict=True):
            del ordered[bisect_left(ordered, gone)]
            insort(ordered, new)

    def _drop_transient(self) -> None:
        """A start-up, or the end of a passing disturbance, would blunt the reference."""
        history = self.history
        for length in reversed(LENGTHS):
            if self._can_test(length) and ranks.shift(history[length:], history[:length], self._z):
                del history[:length]

    def _judge_band(self, edges: dict[int, float], side: int, length: int) -> int:
        if side and side != self.outside and self._has_left(edges[side], side, length):
            self.outside = side
            self.learn([])
            return side
        if self._settling:
            self._settling -= 1
            if not self._settling:
                self.learn(self.history[-_SETTLING:])
        elif side:
            self._settling = _SETTLING
        elif self.age % _BAND_EVERY == 0:
            return self._judge_window(edges)
        return 0

    def _judge_early(self, edges: dict[int, float]) -> int:
        """So few blocks say little of their correlation, so all have to lie well outside."""
        history = np.array(self.history)
        for side, edge in edges.items():
            beyond = side * (history - edge)
            if side != self.outside and beyond.min() > _EARLY_CLEARANCE * np.ptp(history):
                return self._judge_window(edges)
        return 0

    def _has_left(self, edge: float, side: int, shortest: int) -> bool:
        """Whether the newest blocks would still differ from the reference, were it at the edge."""
        history, blocks = self.history, self._blocks
        for length in filter(self._can_test, LENGTHS[LENGTHS.index(shortest) :]):
            slack = side * max(side * (edge - blocks.level(history, self._span, length)), 0.0)
            if not math.isfinite(slack):
                continue
            reference, newest = history[:-length], [x - slack for x in history[-length:]]
            moved = ranks.shift(reference, newest, self._z) == side or ranks.bursts(
                reference, newest, side, self._burst_chance
            )
            if moved and stands_out(blocks.excess(history, length, edge, side), length):
                return True
        return False

    def _judge_window(self, edges: dict[int, float]) -> int:
        history, blocks = self.history, self._blocks
        length = min(self._span, len(history))
        if self.outside and self._is_back(edges[self.outside], length):
            self.outside = 0
        level = blocks.level(history, length)
        side = 1 if level > edges[1] else -1 if level < edges[-1] else 0
        if side in (0, self.outside) or self._is_near(abs(level - edges[side]), length):
            return 0
        found = self._departure(edges[side], side, length)
        if not found.exceeds(self._band_z):
            return 0
        if not found._replace(error=blocks.error_from_batches(history, length)).exceeds(
            self._band_z
        ):
            return 0
        self.outside = side
        return side

    def _is_near(self, distance: float, length: int) -> bool:
        """Whether a full test is needless: a deviation is over a third of the quartiles' gap."""
        if not (self._blocks.averages and (ordered := self._ordered)):
            return False
        gap = ordered[~(len(ordered) // 4)] - ordered[len(ordered) // 4]
        return distance * math.sqrt(length) < self._band_z * gap / 3

    def _is_back(self, edge: float, length: int) -> bool:
        """Whether the level is in the band again.

        This is stricter than not being out, or a level just outside would alarm again and again.
        """
        if self._blocks.excess(self.history, length, edge, self.outside).amount <= 0:
            return True
        longer = self._departure(edge, self.outside, min(2 * self._span, len(self.history)))
        return self.age <= 2 * self._span and longer.amount < _BACK_WITHIN * longer.error

    def _departure(self, edge: float, side: int, length: int) -> Departure:
        return departure(self._blocks.excess(self.history, length, edge, side), length)

    def state(self) -> State:
        return {
            "history": np.array(self.history),
            "ordered": np.array(self._sorted()),
            "totals": np.array(self._totals),
            "age": self.age,
            "settling": self._settling,
            "outside": self.outside,
            "correlation": self.correlation,
            "has_judged": self.has_judged,
        }

    def restore(self, saved: Saved) -> None:
        self.history = saved.array("history", None, finite=True).tolist()
        self._ordered = sorted(saved.array("ordered", None, finite=True).tolist())
        self._totals = saved.array("totals", len(self._totals), finite=True).tolist()
        self.age = saved.count("age", least=len(self.history))
        saved.require(len(self.history) >= min(self.age, LEAST_REFERENCE), "history")
        self._settling = saved.count("settling", most=_SETTLING if self._edges else 0)
        self.outside = saved.count("outside", least=-1, most=1)
        self.correlation = saved.get("correlation", float)
        self.has_judged = saved.get("has_judged", bool)


def _most_correlation(blocks: int) -> float:
    return _MOST_CORRELATION + _CORRELATION_NOISE / math.sqrt(blocks)
