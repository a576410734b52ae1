"""Batches of a fixed size, estimated as the observations pass."""

from abc import ABC, abstractmethod

import numpy as np

from .._native import SlidingLoop
from .._state import Saved, State
from .._types import Floats, Shape
from .layout import Layout
from .sliding_array import SlidingArray


class SlidingBatches(ABC):
    """Batches of one size, for each of which a row is appended to `found` as it closes.

    Its memory depends only on the batch size. It works in units of several observations where the
    size and the offset allow. Its loops are a cache: they can always be made again from the recent
    units.
    """

    _raw = False  # whether `_recent` holds the observations themselves

    def __init__(self, size: int, offset: int, found_shape: Shape, unit: int = 1) -> None:
        self._found_shape = found_shape
        self.size = size
        self.offset = offset
        self.unit = unit
        self.found = SlidingArray()
        self._recent = SlidingArray()
        self._unfinished = np.empty((0, 1))
        self._loops: list[tuple[slice, SlidingLoop]] = []
        self._loops_start = 0

    @abstractmethod
    def _new_loops(self, size: int, offset: int, lead: int) -> list[tuple[slice, SlidingLoop]]:
        """The loops, in units, each with the columns that it reads."""

    def _join(self, results: list[Floats]) -> Floats:
        """What was found for each new batch, from what each loop gave."""
        return results[0]

    def _condense(self, rows: Floats) -> Floats:
        """One row for each whole unit."""
        return rows

    @property
    def fed(self) -> int:
        return self._recent.stop * self.unit + len(self._unfinished)

    @property
    def only_loop(self) -> SlidingLoop | None:
        """The loop, if there is just one and it takes single observations."""
        return self._loops[0][1] if len(self._loops) == 1 and self.unit == 1 else None

    def state(self) -> State:
        return {"found": self.found.items, "recent": self._recent.items, "rest": self._unfinished}

    def restore(self, saved: Saved, fed: int, finished: int, width: int) -> None:
        """Go on from `fed` rows of this width, with `finished` batches already taken away."""
        units, batches = fed // self.unit, Layout.within(fed, self.size, self.offset).batches
        start = min(units, batches * self.offset // self.unit)
        columns = self._condense(np.zeros((self.unit, width))).shape[1]
        self._recent = SlidingArray(
            saved.array("recent", units - start, columns, finite=self._raw), start
        )
        self._unfinished = saved.array("rest", fed % self.unit, width)
        self.found = SlidingArray(
            saved.array("found", batches - finished, *self._found_shape), finished
        )

    def extend(self, rows: Floats) -> None:
        if len(self._unfinished):
            rows = np.concatenate([self._unfinished, rows])
        unfinished = rows[len(rows) - len(rows) % self.unit :].copy()
        self._recent.append(self._condense(rows))
        self._unfinished = unfinished
        self._slide()

    def _slide(self) -> None:
        recent, offset = self._recent, self.offset // self.unit
        # Put back only at the end, so that an interrupt cannot leave them half fed.
        running, self._loops = self._loops, []
        if not running:
            lead = self.found.stop * offset - recent.start
            running = self._new_loops(self.size // self.unit, offset, lead)
            self._loops_start = recent.start
        for columns, loop in running:
            unseen = recent.between(self._loops_start + loop.fed, recent.stop)
            if len(unseen):
                loop.extend(np.ascontiguousarray(unseen[:, columns]))
        results = [loop.collect() for _, loop in running]
        if len(results[0]):
            if len(self.found):
                self.found.append(self._join(results))
            else:  # as is usual; this saves a copy
                self.found = SlidingArray(self._join(results), self.found.stop)
        recent.forget_before(self.found.stop * offset)
        self._loops = running
