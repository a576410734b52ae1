"""The mean of a window that slides on, and its half-width."""

import math
from collections.abc import Sequence

import numpy as np

from ..._types import Floats
from .base import RunningEstimate

# While the window holds fewer than the first entry: the batches' size, offset and number, the
# critical value, and σ̂ over their root mean square deviation.
Plan = tuple[int, int, int, int, float, float]
MOST_PLANS = 16


class RunningWindow:
    """A full window of the features that `running` gives, kept as the `means` of its blocks.

    Whenever it holds `window + step`, it drops `step`. Its sums are then taken afresh, so that a
    huge value leaves no trace once it has passed. `plans` give OB-I for each count on the way. It
    is only a short cut: the stream later takes the same observations as usual.
    """

    def __init__(
        self,
        running: RunningEstimate,
        means: Floats,
        unfinished: Floats,
        block_size: int,
        seen: int,
        window: int,
        step: int,
        plans: Sequence[Plan],
        /,
    ) -> None:
        self.seen = seen
        self._running = running
        self._means, self._unfinished = means.copy(), unfinished.tolist()
        self._block_size, self._window, self._step = block_size, window, step
        self._plans = plans
        self.gives_width = bool(plans)

    @property
    def n(self) -> int:
        return len(self._means) * self._block_size + len(self._unfinished)

    def push(self, x: float) -> None:
        self._unfinished.append(self._running.feature(x))
        self.seen += 1
        if len(block := self._unfinished) == self._block_size:
            mean = block[0] + sum(each - block[0] for each in block) / len(block)
            self._means, self._unfinished = np.append(self._means, mean), []
        if self.n == self._window + self._step:
            self._means = self._means[self._step // self._block_size :]

    @np.errstate(all="ignore")
    def value(self) -> float:
        anchor = float(self._means[0])
        rest = sum(each - anchor for each in self._unfinished)
        return anchor + (float((self._means - anchor).sum()) * self._block_size + rest) / self.n

    def plan(self) -> Plan | None:
        return next((plan for plan in self._plans if self.n < plan[0]), None)

    @np.errstate(all="ignore")
    def half_width(self) -> float:
        """NaN if it has to be worked out afresh."""
        if (plan := self.plan()) is None:
            return math.nan
        _, size, offset, batches, t, root = plan
        size, offset = size // self._block_size, offset // self._block_size
        span = size + (batches - 1) * offset
        sums = np.append(0, np.cumsum(self._means[:span] - self._means[0]))
        gaps = sums[size::offset] - sums[:-size:offset] - sums[span] / span * size
        if not 1e-140 < (largest := abs(gaps).max()) < 1e140:  # or the squares would not be floats
            return math.nan if largest else 0.0
        return t * root * math.sqrt(gaps @ gaps / batches) / size / math.sqrt(self.n)
