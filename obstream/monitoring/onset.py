"""Where a change began, once it has been found."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats
from . import ranks

_MOST_AFTER = 128  # blocks: twice the longest stretch that is tested
_FEWEST_BEFORE = 8
_EVIDENT = 3.0  # standard errors, which the best of so many splits seldom reaches by chance
_NEAR = 3  # blocks, or about a twentieth of a window
_AS_LIKELY = 0.99


class Onset(NamedTuple):
    """How many of the newest blocks show a change, and what share of the first of them does."""

    length: int
    share: float = 1.0


@np.errstate(all="ignore")
def onset(history: list[float], side: int, certain: bool) -> Onset | None:
    """Where one step to this side lies. Unless `certain`, there may be none."""
    count = len(history)
    values = np.array(history) - history[0]
    values *= side / (abs(values).max() or 1)
    scores = side * ranks.own_scores(history)
    # Ranks suit skewed noise, but cannot show how far beyond all the others a block lies.
    weights, evidence = max((_likelihood(each) for each in (values, scores)), key=lambda x: x[1])
    if not (certain or evidence > _EVIDENT):
        return None
    length = 1 + _best_guess(weights)
    # A step that is large beside the noise shows where in its block it came.
    before, after = values[: count - length - 1], values[count - length + 1 :]
    if len(after) and (step := np.median(after) - np.median(before)) > 10 * before.std():
        shares = (
            (values[count - length - 1 : count - length + 1] - np.median(before)) / step
        ).clip(0, 1)
        whole, share = divmod(float(shares.sum()), 1)
        return Onset(length + int(whole) - (not share), share or 1.0)
    return Onset(length)


def _best_guess(weights: Floats) -> int:
    """Of the places that are most likely to be near the step, the one closest to the median."""
    near = np.convolve(weights, np.ones(2 * _NEAR + 1))[_NEAR:-_NEAR]
    places = np.flatnonzero(~(near < _AS_LIKELY * near.max()))
    return int(places[abs(places - weights.cumsum().searchsorted(weights.sum() / 2)).argmin()])


def _likelihood(values: Floats) -> tuple[Floats, float]:
    """Of a rise before each of the newest values, the newest first, and the best's evidence."""
    count, centred = len(values), values - values.mean()
    lengths = np.arange(1, min(_MOST_AFTER, count - _FEWEST_BEFORE) + 1)
    sums = centred[::-1].cumsum()[: len(lengths)]
    explained = np.maximum(sums, 0) ** 2 / (lengths * (1 - lengths / count))
    split = count - int(lengths[explained.argmax()])
    left = np.concatenate([part - part.mean() for part in np.split(centred, [split])])
    noise = max(ranks.long_run_sigma(left, 4)[0] ** 2, 1e-24)
    return np.exp((explained - explained.max()) / (2 * noise)), math.sqrt(explained.max() / noise)
