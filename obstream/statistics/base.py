"""A statistic describes; its ledger holds one stream's state."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from .._native import Follower
from .._state import Saved, State
from .._types import NEVER, Floats, Marks, Shape
from ..batching.sliding import Slider


class Ledger(ABC):
    """Keeps what it takes to evaluate one statistic on stretches of one stream.

    Positions count from the first observation that was not discarded.
    """

    # Stretches start and stop at multiples of this, or stop at `count` or at the last `pin`.
    grain = 1
    longest = NEVER  # about the most observations that it will hold at once
    watchable = True  # whether `levels` and `drop` can be used
    least = 1  # the statistic is undefined on a shorter stretch

    @property
    @abstractmethod
    def count(self) -> int: ...

    @property
    def exact(self) -> bool:
        return True

    @property
    def sketched_after(self) -> int:
        """Past this count, values are approximate, and may shift whenever `grain` changes."""
        return NEVER

    @property
    def sketched(self) -> bool:
        return self.count > self.sketched_after

    @property
    def finest(self) -> int:
        """The shortest unit for `series` and `influence`."""
        return self.grain

    @abstractmethod
    def extend(self, rows: Floats) -> None:
        """Add finite observations, one a row. An interrupt leaves all of them in, or none."""

    @abstractmethod
    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """The statistic on each batch, along the first axis."""

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def restore(self, saved: Saved) -> None:
        """Make a new ledger into the one whose state this is."""

    @abstractmethod
    def drop(self, count: int) -> None:
        """Forget the first so many observations, a multiple of `grain`. Positions move down."""

    @abstractmethod
    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        """For the series that the statistic rests on, up to `stop`: the means of each `unit`
        observations, a column a series, and the variance of each series' single values."""

    @abstractmethod
    def levels(self, unit: int) -> Floats:
        """What to watch for a transient, in each whole `unit`. It never calls a user's function."""

    @abstractmethod
    def constant(self) -> Marks:
        """For each series that the statistic rests on, whether it has never varied."""

    def influence(self, stop: int, unit: int) -> Floats | None:
        """Unit means of a series whose mean errs as the statistic does, a column a component.

        For a quantile the errors are in shares, which `mover` turns into values.
        """
        return None

    def mover(self) -> Callable[[Floats], Floats] | None:
        """For a quantile, what gives the sample quantiles some shares away from those estimated."""
        return None

    def whole(self, stop: int) -> Floats:
        """The statistic on the first `stop` observations."""
        return self.estimates(0, stop, stop, 1)[0, ...]

    def errors(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """Once `sketched`, the most by which each of `estimates` can be off."""
        raise NotImplementedError

    def whole_error(self, stop: int) -> Floats:
        """Once `sketched`, the most by which `whole` can be off."""
        raise NotImplementedError

    def current(self) -> Floats:
        """`whole(count)`, for a caller that may ask again after every observation."""
        return self.whole(self.count)

    @property
    def components(self) -> int | None:
        """How many the statistic has; None where only the user's function can tell."""
        return self.whole(self.count).size if self.count else None

    def extend_if_finite(self, rows: Floats) -> bool:
        """Check and add the rows in one pass over them. False means that nothing was done."""
        return False

    def pin(self) -> None:  # noqa: B027 (a ledger that keeps its data has nothing to do)
        """Let `whole` stop at the present count, until the next pin."""

    @property
    def pinned(self) -> int | None:
        """The count at the last `pin`; None if `whole` can stop anywhere."""
        return None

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
    _in_tail: ClassVar[bool] = False  # whether it rests on an estimated quantile
    _vets: ClassVar[bool] = False  # whether every observation has to pass `_vet`

    def _vet(self, rows: Floats) -> int | None:
        """The position of the first finite row that this statistic cannot take, if any."""
        return None

    def _tail_count(self, n: int, estimate: Floats) -> float:
        """How many of n observations lie in the thinnest tail that it depends on."""
        return math.inf

    def _always_exact(self) -> "Statistic":
        """The same statistic, for data that are all in memory anyway."""
        return self

    def _accepts(self, observation: Shape) -> bool:
        return observation == ()

    @property
    def _blank_shape(self) -> Shape:
        """The shape of the estimate, as far as it is known before any observation."""
        return ()

    @abstractmethod
    def _ledger(self, observation: Shape, beta: float) -> Ledger: ...
