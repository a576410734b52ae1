"""The observations that R-hat needs, in bounded memory."""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Floats
from ..replications.chains import agreement
from ..results import Problem, SummaryRow

MOST_DRAWS = 2**14  # 128 kB a run; R-hat's own noise is then far below its limit of 1.01


class ThinnedDraws:
    """Every observation of a run after the first `skip`; past `MOST_DRAWS`, evenly spaced ones."""

    def __init__(self, skip: int) -> None:
        self.spacing = 1
        self._first, self._seen = skip, 0
        self._kept: Floats = np.empty(0)

    def add(self, observations: Floats) -> None:
        start = self._first + len(self._kept) * self.spacing - self._seen
        self._kept = np.append(self._kept, observations[start :: self.spacing])
        self._seen += len(observations)
        while len(self._kept) > MOST_DRAWS:
            self._kept, self.spacing = self._kept[::2].copy(), 2 * self.spacing

    def after(self, warmup: int, spacing: int) -> Floats:
        """Those after a warm-up, at a spacing that is a multiple of its own."""
        start = max(0, math.ceil((warmup - self._first) / self.spacing))
        return self._kept[start :: spacing // self.spacing]


def r_hat_of(runs: Sequence[tuple[ThinnedDraws, SummaryRow]]) -> tuple[float, list[Problem]]:
    """R-hat of runs that each have observations, and the problem that it shows, if any."""
    spacing = max(draws.spacing for draws, _ in runs)
    kept = [draws.after(row.interval.discarded, spacing) for draws, row in runs]
    length = min(map(len, kept))
    # Only the end of a longer run is used, and thinned draws are worth no more than their number.
    worth = [row.effective_n * length * spacing / row.interval.n for _, row in runs]
    return agreement(kept, sum(min(each, length) if spacing > 1 else each for each in worth))
