"""Where a monitor's blocks lie, at each of its scales."""

import bisect
import math
from typing import NamedTuple

import numpy as np

from ..statistics.base import Traits
from .detector import BLOCKS_A_WINDOW
from .settings import AUTO, MonitorSettings

# The sizes of an automatic window's blocks: in observations, or as parts of a period in time. A
# scale tests stretches of 4 to 64 blocks, so one in four would do, but for the shortest changes.
_SIZES = (2, 4, 16, 64, 256, 1024, 4096)
_PARTS = (2048, 512, 128, 32, 8, 2)
_FEWEST_SLOTS = 32  # a shorter cycle is learnt several at a time, which costs less
MOST_SLOTS = 2**17
EDGE = 1e-6  # of a block: a time this far before an edge is on it, but for rounding


class Grid(NamedTuple):
    """Equal blocks, `parts` of them to each `span` of observations or seconds."""

    span: float
    parts: int
    looks: float  # the blocks in a window of this scale
    rate: float  # its false alarms in such a window
    cycles: tuple[int, ...] = ()  # the blocks in each cycle, the longest first

    @property
    def size(self) -> float:
        return self.span / self.parts

    def start(self, slot: int) -> float:
        """Of a block, in observations or seconds from the start of the first."""
        return slot * self.span / self.parts

    def earliest(self, slot: int) -> float:
        """The time before which no observation lies in a block, even by rounding."""
        return self.start(slot) - 2 * EDGE * self.size

    def slot(self, elapsed: float) -> int:
        return math.floor(elapsed * self.parts / self.span + EDGE)


def grids(settings: MonitorSettings, traits: Traits) -> list[Grid]:
    """The finest first."""
    span, rate = settings.span, settings.false_alarm_rate
    if settings.window != AUTO:
        size = span / BLOCKS_A_WINDOW if settings.in_time else span // BLOCKS_A_WINDOW
        grid = _fitted(size, settings.periods)
        if max(grid.cycles, default=0) > MOST_SLOTS:
            raise ValueError(
                f"period may be at most {MOST_SLOTS // BLOCKS_A_WINDOW:,} times the window, not "
                f"{settings.periods[-1] / span:,.0f} times"
            )
        return [grid._replace(looks=span / grid.size, rate=rate)]
    if settings.in_time:
        sizes = [settings.periods[0] / parts for parts in _PARTS]
    else:
        least = next((size for size in _SIZES if shows(traits, size)), None)
        sizes = (
            [size for size in _SIZES if size >= least]
            if least
            else [4 * max(_SIZES[-1], traits.least)]
        )
    sizes += [sizes[-1] * 4**k for k in range(1, 30) if sizes[-1] * 4**k <= span / BLOCKS_A_WINDOW]
    found = dict.fromkeys(_fitted(size, settings.periods) for size in sizes)
    kept = [grid for grid in found if max(grid.cycles, default=0) <= MOST_SLOTS]
    # Each scale has an equal share of the rate, but none has more than that for its own window.
    return [x._replace(rate=rate / len(kept) * min(1, x.looks * x.size / span)) for x in kept]


def fewest_to_show(traits: Traits) -> int:
    return bisect.bisect(range(2**40), False, key=lambda size: shows(traits, size))


def shows(traits: Traits, size: int) -> bool:
    """Whether a block of this size can show the statistic."""
    in_tail = traits.tail_count(max(1, size), np.array(0.5)) if traits.tail_count else 1
    return size >= 2 * traits.least and in_tail >= 1


def _fitted(size: float, periods: tuple[float, ...]) -> Grid:
    """Blocks of about this size, whose edges come at the same places in every cycle."""
    longer = [period for period in periods if period >= 2 * size]
    if not longer:  # each block can hold whole cycles
        whole = periods[-1] * max(1, round(size / periods[-1])) if periods else size
        return Grid(whole, 1, BLOCKS_A_WINDOW, 0)
    parts = int(longer[0] / size + EDGE)
    slots = [round(parts * period / longer[0]) for period in reversed(longer)]
    cycles = [each * math.ceil(_FEWEST_SLOTS / each) for each in slots]
    shorter = [each for each in cycles[1:] if each < cycles[0]]
    return Grid(longer[0], parts, BLOCKS_A_WINDOW, 0, (cycles[0], *shorter))
