"""The two kinds of stateful loop."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ..._types import Floats


class SlidingLoop(ABC):
    """A loop that turns rows into one result for each batch of `size` rows, `offset` apart.

    The first batch starts after `lead` rows. Results wait in an outbox until collected.
    """

    def __init__(self, columns: int, size: int, offset: int, lead: int) -> None:
        self.fed = 0
        self.columns = columns
        self.size = size
        self.offset = offset
        self.next_close = lead + size
        self.outbox: list[Sequence[float]] = []

    @abstractmethod
    def extend(self, rows: Floats, /) -> None: ...

    def collect(self) -> Floats:
        results, self.outbox = self.outbox, []
        return np.array(results, dtype=float).reshape(-1, self.columns)


class RunningEstimate(ABC):
    """A statistic of all `fed` numbers so far, kept current one number at a time."""

    fed: int

    @abstractmethod
    def push(self, x: float) -> None: ...

    @abstractmethod
    def value(self) -> float:
        """The statistic, or NaN if it has to be worked out afresh."""

    def feature(self, x: float) -> float:
        """What this statistic's sliding loop takes for an observation."""
        return x

    def finish(self, found: Sequence[float], size: int) -> float:
        """The statistic on a batch, from what its sliding loop found."""
        return found[0]
