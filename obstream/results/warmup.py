"""Where the start-up of some replications ends."""

from dataclasses import dataclass

from .._arguments import counted
from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class Warmup(Result):
    """The warm-up that `find_warmup` chose from some replications.

    Examples:
        >>> import numpy as np
        >>> import obstream as ob
        >>> print(ob.find_warmup(np.random.default_rng(1).normal(size=(20, 100))))
        No transient shows in 20 replications, so there is nothing to cut.
    """

    cut: float
    """How many observations to drop from the start of each run; for runs by time, the time from
    which to keep them."""
    settled: bool
    """False if the runs are too short to settle. The cut is then the longest that leaves a fifth
    of the observations, and a bias may remain after it."""
    replications: int
    """How many runs it was chosen from."""
    by_time: bool
    """Whether the cut is a time."""
    transient: bool = True
    """Whether the start of the runs was seen to differ from the rest."""

    def __str__(self) -> str:
        runs = counted(self.replications, "replication")
        if not self.transient:
            return f"No transient shows in {runs}, so there is nothing to cut."
        head = f"the first {counted(int(self.cut), 'observation')}"
        if self.by_time:
            head = f"all before time {self.cut:.6g}"
        if self.settled:
            return f"Drop {head} of each run (from {runs})."
        return (
            f"The runs are too short to settle: a bias may remain after dropping {head} (from "
            f"{runs}). Make them longer, or treat them as terminating."
        )
