"""The two kinds of stateful loop."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._types import Floats, Value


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
    """A statistic of all `fed` observations so far, kept current one at a time."""

    fed: int

    @abstractmethod
    def push(self, x: Any) -> None:
        """Take a number, or a tuple if an observation has several components."""

    def value(self) -> float:
        """The statistic if it is a number, or NaN if it has to be worked out afresh."""
        return math.nan

    def read(self) -> Value | None:
        """The statistic, whatever its shape, or None if it has to be worked out afresh."""
        return value if math.isfinite(value := self.value()) else None

    def feature(self, x: float) -> float:
        """What this statistic's sliding loop takes for an observation."""
        return x

    def finish(self, found: Sequence[float], size: int) -> float:
        """The statistic on a batch, from what its sliding loop found."""
        return found[0]
