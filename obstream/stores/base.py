"""The interface of a store."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from .._state import Saved, State
from .._types import NEVER, Floats, Marks, Shape
from .abilities import Approximation
from .merging import JoinedRows, MergedRuns, QuantileShift, RunSummary

# The default batch size, as a share of the run. Shorter batches cover less often on dependent data,
# and longer ones give a wider interval.
BETA = 0.2
_MOST_CONDENSED = 2**17  # values (1 MiB) in the rows of a condensed summary


class StoreOptions(NamedTuple):
    """What a store is told when it is made."""

    observation: Shape
    beta: float = BETA
    window: int = NEVER  # about the most observations that it will hold at once


class Store(ABC):
    """What is kept of one run, in order to evaluate one statistic on stretches of it.

    A new store defines the abstract methods. If it keeps every observation, `KeptStore` has all of
    them but `estimates`. It may add the short cuts of `abilities.py`; without them it is only
    slower. Positions count from the first observation that was not discarded.
    """

    block_size = 1  # stretches start and stop at multiples of this, or stop at `count`
    may_jump = False  # whether it has a `jump_margin`, which may change at any observation
    approximate_after = NEVER  # the count past which it has an `approximation`
    has_influence = False  # whether its statistic has influence values; a user's function has none
    lag = 0  # how many fewer terms than observations a stretch has

    @property
    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def extend(self, rows: Floats) -> None:
        """Add finite observations, one a row. An interrupt leaves all of them in, or none."""

    @abstractmethod
    def estimates(self, start: int, size: int, offset: int, batches: int) -> Floats:
        """The statistic on each batch, along the first axis."""

    def _require_whole_blocks(self, start: int, size: int, offset: int, batches: int) -> None:
        """Rounding to the blocks would give a wrong estimate, with no sign of it."""
        block = self.block_size
        if start % block or size % block or (batches > 1 and offset % block):
            raise ValueError(
                f"start, size and offset must be multiples of the store's block_size, {block}, "
                f"not {start}, {size} and {offset}"
            )

    def whole(self, stop: int) -> Floats:
        """The statistic on the first `stop` observations."""
        return self.estimates(0, stop, stop, 1)[0, ...]

    @abstractmethod
    def drop(self, count: int) -> None:
        """Forget the first so many observations, in whole blocks. Positions move down."""

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def restore(self, saved: Saved) -> None:
        """Make a new store into the one whose state this is."""

    @abstractmethod
    def check(self) -> None:
        """Assert every invariant. It may be slow, since only tests call it."""

    # What the checks on a run look at: the series that the statistic rests on, a column each.

    @abstractmethod
    def series(self, stop: int, unit: int) -> tuple[Floats, Floats]:
        """Up to `stop`: the means of each `unit` observations, and single ones' deviation."""

    @abstractmethod
    def levels(self, unit: int) -> Floats:
        """What to watch for a transient, in each whole `unit`. It never calls a user's function."""

    @abstractmethod
    def constant(self) -> Marks:
        """For each series, whether it has never varied."""

    def influence(self, stop: int, unit: int) -> Floats | None:
        """Unit means of a series whose mean errs as the statistic does, if there is one."""
        return None

    def quantile_shift(self) -> QuantileShift | None:
        """For a quantile, whose `influence` is in shares: what turns those into values."""
        return None

    def jump_margin(self) -> Floats | float:
        """What each side of an interval must gain, for moves that `influence` does not show."""
        return 0.0

    # How independent runs are merged. A store that defines none of these has its runs averaged.

    @property
    def is_average(self) -> bool:
        """Whether the statistic on several runs is just the average of theirs, by length."""
        return False

    def estimate_of(self, rows: Floats) -> Floats | None:
        """The statistic on just these rows, if that is quicker than filling a new store."""
        return None

    def watched(self, rows: Floats) -> Floats:
        """The series in which a start-up transient would show, with a row for each of these."""
        return rows

    def observations(self) -> Floats | None:
        """Rows that would make an empty store into this one, if it can give them."""
        return None

    def run_summary(self, condensed: bool) -> RunSummary:
        """Of all its observations. A `condensed` one is small, and may be approximate."""
        rows = self.observations()
        if rows is None or (condensed and rows.size > _MOST_CONDENSED):
            return RunSummary(self.count, self.whole(self.count), {})
        return RunSummary(self.count, self.whole(self.count), {"rows": rows.copy()})

    def merge_runs(self, runs: Sequence[RunSummary]) -> MergedRuns:
        """From the summaries of stores like this one, which is empty and may be used up."""
        if all("rows" in run.parts for run in runs):
            return JoinedRows(runs, self)
        merged = MergedRuns(runs)
        merged.averaged = not self.is_average
        return merged

    @property
    def revision(self) -> int:
        """It changes whenever stretches that were evaluated before would now give other values."""
        return self.block_size if self.approximation else 0

    @property
    def exact(self) -> bool:
        return True

    @property
    def exact_until(self) -> int:
        """For a `RunningStore`, a count before which it stays `exact`."""
        return NEVER

    @property
    def approximation(self) -> Approximation | None:
        return None
