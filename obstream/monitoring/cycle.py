"""The shape of a cycle: how much each block of it usually lies above the cycle's own mean.

A block is judged against earlier cycles only, so the shape's error is part of the noise that the
detector measures. Each cycle is learnt from less its own mean, so no step can be learnt away.
"""

import math

import numpy as np

from .._state import Saved, State
from .._types import Floats, Marks
from ..inference.pooled import norm

# The weight of the latest cycle in each of several shapes. The one that has lately foretold the
# cycles best is used, so a steady shape is averaged for long, and a changing one is followed.
_GAINS = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2])[:, None]
_MEMORY = 0.8  # of how well each has foretold them, from one cycle to the next
_PARTS = 16  # of a cycle, in which that is measured: a detector looks at sums, not single blocks
_CLIP = 4  # times the upper quartile of a cycle's departures, so that a spike leaves little echo
_AGAIN = 2  # times that: a queue's excursions seldom go so far in one slot on two days running
_SPIKE = 10  # times the range of all but the extremes of a first cycle
_MOST_UNSEEN = 0.1
_ALIKE = 0.5  # a correlation of two cycles' departures that 32 blocks seldom reach by chance
_MOST_PARTS, _MOST_APART = 32, 3.5  # of a cycle; and standard errors between two that are alike
_LONG_AGO = 2**20  # cycles


class Cycle:
    """One cycle of so many `slots`, a block each. If `known`, its shape starts as flat.

    It may have several `parts`, such as the days of a week. Those that are alike share a shape.
    """

    def __init__(self, slots: int, known: bool, parts: int) -> None:
        self.slots = slots
        self._parts = parts if parts <= _MOST_PARTS and slots % parts == 0 else 1
        self._noise: Floats | None = None  # of the shape's moving means, at each of `_sizes`
        self.lap = 0  # the number of the cycle under way
        self.disturbed = False  # whether a change was found in it
        self._shapes = np.zeros((len(_GAINS), slots))
        self._counts = np.full(slots, float(_LONG_AGO * known))  # of the cycles behind each slot
        self._errors = np.zeros(len(_GAINS))
        self._phases: list[int] = []
        self._values: list[float] = []
        self._level = math.nan  # of the last cycle
        self._departures: Floats | None = None  # of the last cycle from the shape
        self._suspect = False  # whether that was disturbed
        self._choose()

    def _choose(self) -> None:
        self._best, self._unseen = int(self._errors.argmin()), float(np.mean(self._counts == 0))
        # NaN for a slot that has not been seen yet.
        shape = np.where(self._counts, self._shapes[self._best], np.nan)
        self.shape: list[float] = (shape if self._noise is None else self._pooled(shape)).tolist()

    @property
    def _sizes(self) -> list[int]:
        return [max(1, self.slots // self._parts // each) for each in (1, 4, 16, 256)]

    @np.errstate(all="ignore")
    def _pooled(self, shape: Floats) -> Floats:
        """Each part is the mean of those from which it differs by no more than the noise."""
        assert self._noise is not None
        parts = shape.reshape(self._parts, -1)
        pooled, most = parts.copy(), _MOST_APART * math.sqrt(2) * self._noise
        for at, part in enumerate(parts):
            gaps = np.nan_to_num(parts - part)
            apart = [abs(_moving_means(gaps, size)).max(axis=1) for size in self._sizes]
            alike = (most >= np.array(apart).T).all(axis=1) & (
                np.isnan(parts) == np.isnan(part)
            ).all(axis=1)
            pooled[at] += gaps[alike].sum(axis=0) / max(1, alike.sum())
        return pooled.ravel()

    def note(self, phase: int, value: float) -> None:
        self._phases.append(phase)
        self._values.append(value)

    def note_all(self, phase: int, values: list[float]) -> None:
        self._phases += range(phase, phase + len(values))
        self._values += values

    @property
    def partly_unseen(self) -> bool:
        """Whether its mean may yet move, since much of it has not been seen so far."""
        return self.lap < 2 and self._unseen > _MOST_UNSEEN

    @np.errstate(all="ignore")
    def turn(self, lap: int) -> bool:
        """Learn from the cycle that has ended. True if earlier blocks no longer compare."""
        values, moved = np.full(self.slots, math.nan), False
        values[self._phases] = self._values
        seen = np.isfinite(values)
        known, new = seen & (self._counts > 0), seen & (self._counts == 0)
        shapes, counts, level = self._shapes.copy(), self._counts + seen, self._level
        typical = 0.0
        if known.any():
            departures = values[known] - shapes[:, known]
            level = float(np.median(departures[self._best]))
            departures -= np.median(departures, axis=1, keepdims=True)
            latest = np.full(self.slots, math.nan)
            latest[known] = departures[self._best]
            typical = float(np.quantile(abs(departures[self._best]), 0.75))
            if not self.disturbed:
                shapes[:, known] += self._steps(departures, latest, known, counts, typical)
            elif moved := self._repeats(latest, level):
                assert self._departures is not None
                both = np.nanmean([latest[known], self._departures[known]], axis=0)
                shapes[:, known], counts[known] = shapes[self._best, known] + both, 2
            else:
                counts[known] -= 1
            self._departures, self._suspect = None if moved else latest, self.disturbed
        if new.any():
            level = float(np.median(values[new])) if math.isnan(level) else level
            shapes[:, new] = _without_spikes(values[new]) - level
        # The shape's own mean stays zero, so that it never holds any of the level.
        if (learnt := counts > 0).any() and np.isfinite(shapes).all():
            means = shapes[:, learnt].mean(axis=1, keepdims=True)
            moved |= bool(self._counts.any() and abs(means[self._best, 0]) > typical / 2)
            self._shapes, self._counts = np.where(learnt, shapes - means, 0), counts
            self._level = level + float(means[self._best, 0])
        self.lap, self.disturbed, self._phases, self._values = lap, False, [], []
        self._choose()
        return moved

    def _steps(
        self, departures: Floats, latest: Floats, known: Marks, counts: Floats, typical: float
    ) -> Floats:
        """How far an undisturbed cycle moves each shape, at the slots that were `known`."""
        most, gains = _CLIP * typical or math.inf, np.maximum(_GAINS, 1 / counts[known])
        clipped = departures.clip(-most, most)
        centred = clipped - clipped.mean(axis=1, keepdims=True)
        self._errors = np.hypot(math.sqrt(_MEMORY) * self._errors, _coarse_size(centred))
        if self._parts > 1:
            left = np.zeros(self.slots)
            left[known] = centred[self._best]
            self._noise = self._noise_of(left, float(gains[self._best].mean()))
        if self._departures is None:
            return gains * centred
        # A slot that is far out in the same way twice running is no spike.
        now, before = latest[known], self._departures[known]
        again = (abs(now) > _AGAIN * most) & (abs(now - before) < abs(now) / 2)
        return np.where(again, departures, gains * centred)

    def _noise_of(self, departures: Floats, weight: float) -> Floats:
        """A shape in which the latest cycle has this weight errs by about √weight of one cycle."""
        means = (_moving_means(departures[None], size).T for size in self._sizes)
        sizes = np.array([norm(each, np.full(len(each), 1 / len(each)))[0] for each in means])
        return sizes * math.sqrt(weight * (1 - weight))

    def _repeats(self, departures: Floats, level: float) -> bool:
        """The same departure two cycles running, at the same level, is the new shape."""
        if self._departures is None or not self._suspect:
            return False
        both = np.array([departures, self._departures])
        both = both[:, np.isfinite(both).all(axis=0)]
        if both.shape[1] < _PARTS or not (unit := abs(both).max()) > 0:
            return False
        both /= unit
        alike = np.corrcoef(both)[0, 1] > _ALIKE
        return bool(alike and abs(level - self._level) / unit < both.std())

    def state(self) -> State:
        return {
            "lap": self.lap,
            "disturbed": self.disturbed,
            "shapes": self._shapes,
            "counts": self._counts,
            "errors": self._errors,
            "noted": np.column_stack([self._phases, self._values]).astype(float),
            "level": np.array([self._level]),
            "departures": self._departures,
            "suspect": self._suspect,
            "noise": self._noise,
        }

    def restore(self, saved: Saved) -> None:
        self.lap, self.disturbed = saved.count("lap"), saved.get("disturbed", bool)
        self._shapes = saved.array("shapes", *self._shapes.shape, finite=True)
        self._counts = saved.array("counts", self.slots, finite=True)
        self._errors, self._level = (
            saved.array("errors", len(_GAINS)),
            float(saved.array("level", 1)[0]),
        )
        phases, values = saved.array("noted", None, 2, finite=True).T
        saved.require(((phases >= 0) & (phases < self.slots)).all(), "noted")
        self._phases, self._values = phases.astype(int).tolist(), values.tolist()
        self._departures = (
            saved.array("departures", self.slots) if saved.has("departures") else None
        )
        self._suspect = saved.get("suspect", bool)
        self._noise = saved.array("noise", len(self._sizes)) if saved.has("noise") else None
        self._choose()


def _without_spikes(values: Floats) -> Floats:
    """A first cycle has no shape to be compared with, so only wild values can be told."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], method="nearest")
    wild = (abs(values - middle) > _SPIKE * (high - low)) & (high > low)
    return np.where(wild, middle, values)


def _moving_means(rows: Floats, size: int) -> Floats:
    sums = np.pad(rows / size, ((0, 0), (1, 0))).cumsum(axis=1)
    return sums[:, size:] - sums[:, :-size]


def _coarse_size(departures: Floats) -> Floats:
    """For each row, the root mean square of the means of its parts."""
    size = max(1, departures.shape[1] // _PARTS)
    count = departures.shape[1] // size
    parts = departures[:, : count * size].reshape(-1, count, size).mean(axis=2)
    return norm(parts.T, np.full(count, 1 / count))
