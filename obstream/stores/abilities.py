"""What only some stores can do."""

from typing import Protocol

from .._native import RunningEstimate
from .._types import Floats
from ..batching.sliding import SlidingBatches


class Approximation(Protocol):
    """The bounds on the errors of a store whose values are approximate.

    Such values may shift whenever its blocks merge, and it can no longer drop a head.
    """

    @property
    def finest(self) -> int:
        """The shortest unit for `series` and `influence`."""

    def errors(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """The most by which each of `estimates` can be off."""

    def whole_error(self, stop: int) -> Floats:
        """The most by which `whole` can be off."""


def soon_after(last: int, count: int) -> bool:
    """Whether reads at these counts are so close that it pays to set up for the next."""
    return 0 < count - last <= min(max(16, count >> 8), 1024)


class RunningStore:
    """A store that can give its estimate cheaply after every observation."""

    def current(self) -> Floats:
        """`whole(count)`, for a caller that will soon ask again."""
        raise NotImplementedError

    def running_estimate(self) -> RunningEstimate | None:
        """A compiled loop that goes on from here one observation at a time, if there is one."""
        raise NotImplementedError


class SlidingStore:
    """A store whose fixed batches are estimated as they pass, and not when they are read."""

    def sliding_batches(self, size: int, offset: int) -> SlidingBatches:
        raise NotImplementedError

    def features(self, rows: Floats) -> Floats:
        """What the sliding batches take for these observations."""
        return rows

    def finish(self, found: Floats, size: int) -> Floats:
        """Batch estimates from what they found. This may call the user's function."""
        return found

    @property
    def components(self) -> int | None:
        """How many the statistic has; None where only the user's function can tell."""
        raise NotImplementedError

    def pin(self) -> None:
        """Let `whole` stop at the present count, even inside a block, until the next pin."""

    @property
    def pinned(self) -> int | None:
        """The count at the last `pin`; None if `whole` can stop anywhere."""
        return None
