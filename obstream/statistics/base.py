"""A statistic describes; its ledger holds one stream's state."""

from abc import ABC, abstractmethod
from typing import ClassVar

from .._native import Follower
from .._types import Floats, Shape
from ..batching.sliding import Slider


class Ledger(ABC):
    """Keeps what it takes to evaluate one statistic on stretches of one stream.

    Positions count from the first observation that was not discarded.
    """

    # Stretches start and stop at multiples of this, or stop at `count` or at the last `pin`.
    grain = 1
    least = 1  # the statistic is undefined on a shorter stretch

    @property
    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def extend(self, rows: Floats) -> None:
        """Add finite observations, one a row. An interrupt leaves all of them in, or none."""

    @abstractmethod
    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """The statistic on each batch, along the first axis."""

    def whole(self, stop: int) -> Floats:
        """The statistic on the first `stop` observations."""
        return self.estimates(0, stop, stop, 1)[0, ...]

    def current(self) -> Floats:
        """`whole(count)`, for a caller that may ask again after every observation."""
        return self.whole(self.count)

    def extend_if_finite(self, rows: Floats) -> bool:
        """Check and add the rows in one pass over them. False means that nothing was done."""
        return False

    def pin(self) -> None:  # noqa: B027 (a ledger that keeps its data has nothing to do)
        """Let `whole` stop at the present count, until the next pin."""

    def follower(self) -> Follower | None:
        """A loop that keeps the estimate current one number at a time, if there is one."""
        return None

    def slider(self, size: int, offset: int) -> Slider | None:
        """None if fixed batches are to be evaluated from this ledger, when they are read."""
        return None

    def features(self, rows: Floats) -> Floats:
        """What a slider takes for these observations."""
        return rows

    def finish(self, found: Floats, size: int) -> Floats:
        """Batch estimates from what a slider found. This may call the user's function."""
        return found


class Statistic(ABC):
    """An immutable description of what to estimate. One statistic can serve many streams."""

    _takes: ClassVar[str] = "a number"
    _least: ClassVar[int] = 1  # the fewest observations that can define it
    _undefined: ClassVar[str] = "it overflows"  # why it may be undefined on more
    _timed: ClassVar[bool] = False  # updates are (time, new level), and close (level, duration)
    _vets: ClassVar[bool] = False  # whether every observation has to pass `_vet`

    def _vet(self, rows: Floats) -> int | None:
        """The position of the first finite row that this statistic cannot take, if any."""
        return None

    def _accepts(self, observation: Shape) -> bool:
        return observation == ()

    @property
    def _blank_shape(self) -> Shape:
        """The shape of the estimate, as far as it is known before any observation."""
        return ()

    @abstractmethod
    def _ledger(self, observation: Shape, beta: float) -> Ledger: ...
