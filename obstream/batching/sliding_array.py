"""An array that grows at one end and shrinks at the other."""

import numpy as np

from .._types import NEVER, Floats


class SlidingArray:
    """An array that holds items `start` to `stop - 1` of a longer sequence.

    Both ends move in amortised O(1). An item, once written, is never overwritten, so a view stays
    valid.
    """

    __slots__ = ("_head", "_space", "start", "stop")

    def __init__(self, items: Floats | None = None, start: int = 0) -> None:
        self._space = np.empty(0) if items is None else items
        self._head = 0
        self.start = start
        self.stop = start + len(self._space)

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def items(self) -> Floats:
        return self._space[self._head : self._head + self.stop - self.start]

    def between(self, start: int, stop: int) -> Floats:
        shift = self._head - self.start
        return self._space[shift + start : shift + stop]

    def append(self, items: Floats, most: int = NEVER) -> None:
        """No spare room is made beyond `most` items."""
        added, held = len(items), self.stop - self.start
        if not added:
            return
        space, head = self._space, self._head
        if head + held + added > len(space):
            # An array that slides needs room to slide in, or every call would move it.
            spare = max(held // 2, 4 * min(added, held) if head else 0)
            room = max(held + added, min(held + spare, most))
            space, head = np.empty((room, *items.shape[1:])), 0
            if held:
                space[:held] = self.items
        space[head + held : head + held + added] = items
        self._space, self._head, self.stop = space, head, self.stop + added

    def forget_before(self, start: int) -> None:
        start = min(max(start, self.start), self.stop)
        self._head, self.start = self._head + start - self.start, start
