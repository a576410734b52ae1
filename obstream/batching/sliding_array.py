"""An array that grows at one end and shrinks at the other."""

from typing import NamedTuple

import numpy as np

from .._types import NEVER, Floats

_LARGE = 2**24  # bytes; a smaller array moves at once, in a few milliseconds
_MOVED_PER_ADDED = 16  # items; more make an append slower, and fewer hold two arrays for longer


class _Move(NamedTuple):
    """A move to a new space, whose first place is for item `start`. It has got as far as `stop`."""

    space: Floats
    start: int
    stop: int


class SlidingArray:
    """An array that holds items `start` to `stop - 1` of a longer sequence.

    Both ends move in amortised O(1). An item, once written, is never overwritten, so a view stays
    valid. A large array is copied to its next space a little at a time, as this one fills up, so
    that no small append waits for all of it.
    """

    __slots__ = ("_head", "_move", "_space", "start", "stop")

    def __init__(self, items: Floats | None = None, start: int = 0) -> None:
        self._space = np.empty(0) if items is None else items
        self._head = 0
        self._move: _Move | None = None
        self.start = start
        self.stop = start + len(self._space)

    @classmethod
    def with_room(cls, count: int) -> "SlidingArray":
        """An empty array that can take so many numbers without moving."""
        array = cls(np.empty(count))
        array.stop = 0
        return array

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
        space, head, move = self._space, self._head, self._move
        stop, free = self.stop + added, len(space) - head - held - added
        if free < 0:
            if move is None or stop + held // _MOVED_PER_ADDED > move.start + len(move.space):
                move = self._new_move(held, held + added, items, most)
            space, head, move = self._carry(move, self.stop).space, self.start - move.start, None
        space[head + held : head + held + added] = items
        if free >= 0 and space.nbytes >= _LARGE and len(space) < most:
            # Leave no more to copy than the appends that still fit can do between them.
            due = stop - _MOVED_PER_ADDED * free
            if due > self.start:
                full = held + added + free
                move = self._carry(move or self._new_move(full, full, items, most), due)
        self._space, self._head, self._move, self.stop = space, head, move, stop

    def _new_move(self, held: int, needed: int, items: Floats, most: int) -> _Move:
        """`held` is how many items will have been carried by the end of it."""
        # An array that slides needs room to slide in, or every call would move it.
        room = held + max(held // 2, 4 * min(len(items), held) if self._head else 0)
        if self._space.nbytes + items.nbytes >= _LARGE:
            room = max(room, needed + needed // 8)  # time to make the next move in
            room = most if room + room // 2 >= most else room  # which saves the largest move
        space = np.empty((max(needed, min(room, most)), *items.shape[1:]))
        return _Move(space, self.start, self.start)

    def _carry(self, move: _Move, stop: int) -> _Move:
        if (start := max(move.stop, self.start)) >= stop:
            return move
        move.space[start - move.start : stop - move.start] = self.between(start, stop)
        return _Move(move.space, move.start, stop)

    def forget_before(self, start: int) -> None:
        start = min(max(start, self.start), self.stop)
        self._head, self.start = self._head + start - self.start, start
