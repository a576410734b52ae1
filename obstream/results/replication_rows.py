"""What each replication of a result gave."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._types import Counts, Floats


class ReplicationRows(NamedTuple):
    """The replications behind a result. Each array has a row for each."""

    numbers: Counts
    seed_of: Callable[[int], Any]  # seeds are made on request, since each takes some microseconds
    estimates: Mapping[str, Floats]  # by the name of the statistic, which is empty for a lone one

    def columns(self) -> dict[str, Any]:
        """For a data frame. A vector statistic has a column for each component."""
        seeds = [self.seed_of(number) for number in self.numbers.tolist()]
        found = {"replication": self.numbers, "seed": seeds}
        for name, estimates in self.estimates.items():
            for index in np.ndindex(estimates.shape[1:]):
                title = (name or "estimate") + (str(list(index)) if index else "")
                found[title] = estimates[:, *index]
        return found
