"""Notices a cycle that a monitor was not told of."""

import math

import numpy as np

from .._state import Saved, State
from .._types import Floats
from ..inference.checks import patterns
from ..inference.checks.fit import fit
from ..stores.kept import standard_deviations

_KEPT, _GROUP = 2048, 32  # estimates of blocks, and as many means of so many older ones
_FEWEST = 32
_FEWEST_CYCLES, _ALIKE = 3.5, 0.85  # slow noise seldom repeats so often with such a correlation
_PADDING = 64  # of the transform, so that a peak is placed to a small share of its width


class CycleSearch:
    """The estimates of the last two thousand windows' blocks, whatever alarms there have been."""

    def __init__(self) -> None:
        self._fine: list[float] = []  # NaN for a block that had no observations
        self._coarse: list[float] = []

    def add(self, estimates: list[float], empty: int = 0) -> None:
        """`empty` blocks follow them."""
        fine = self._fine
        fine += estimates
        if empty >= _KEPT:
            self._fine, self._coarse = [], []
        elif empty:
            fine += [math.nan] * empty
        while len(self._fine) >= _KEPT + _GROUP:
            self._coarse.append(_mean(fine[:_GROUP]))
            del fine[:_GROUP], self._coarse[:-_KEPT]

    def length(self) -> float:
        """Of a cycle, in blocks; 0 if none shows."""
        fine = self._fine
        later = [_mean(fine[at : at + _GROUP]) for at in range(0, len(fine) - _GROUP + 1, _GROUP)]
        return _period(fine) or _GROUP * _period(self._coarse + later)

    def state(self) -> State:
        return {"fine": np.array(self._fine), "coarse": np.array(self._coarse)}

    def restore(self, saved: Saved) -> None:
        self._fine, self._coarse = (saved.array(x, None).tolist() for x in ("fine", "coarse"))


def _mean(values: list[float]) -> float:
    if math.isfinite(total := sum(values)):
        return total / len(values)
    known = [x for x in values if x == x]
    return sum([x / len(known) for x in known]) if known else math.nan


@np.errstate(all="ignore")
def _period(values: list[float]) -> float:
    series = np.array(values)
    if len(known := np.flatnonzero(np.isfinite(series))) < _FEWEST:
        return 0.0
    series = np.interp(np.arange(known[0], known[-1] + 1), known, series[known] - series[known[0]])
    spread = standard_deviations(series[:, None])
    rough = float(patterns.periods(fit(series[:, None], 1), spread)[0])
    series = (series - series.mean()) / spread
    powers = abs(np.fft.rfft(series * np.hanning(len(series)), size := _PADDING * len(series)))
    if 3 <= rough < math.inf:
        first = max(1, round(size / rough) - _PADDING)
        return size / (first + int(powers[first : first + 2 * _PADDING].argmax()))
    # A few cycles give no sharp peak, but strong ones repeat themselves.
    first = round(_FEWEST_CYCLES * _PADDING)
    length = size / (first + int(powers[first:].argmax()))
    return length if length >= _FEWEST / 4 and _repeats(series, round(length)) else 0.0


def _repeats(series: Floats, length: int) -> bool:
    sums = np.append(0, series.cumsum())
    level = (sums[length:] - sums[:-length]) / length
    swings = series - np.interp(np.arange(len(series)), np.arange(len(level)) + length / 2, level)
    return bool(np.corrcoef(swings[length:], swings[:-length])[0, 1] > _ALIKE)
