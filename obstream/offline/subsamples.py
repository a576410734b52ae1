"""Subsampling: the errors of short batches, scaled down, stand for the error of the whole."""

import math
from typing import Any

import numpy as np

from .. import _arguments as check
from .._arguments import warn_unbounded
from ..batching.layout import Layout
from ..results import Interval
from ..statistics import Statistic
from ..statistics.mean import MEAN
from ._shared import assemble, deviation, tails
from .data import FinishedData


def subsampling(
    data: Any,
    statistic: Statistic = MEAN,
    *,
    batch_size: int | None = None,
    offset: int = 1,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
) -> Interval:
    """The interval [θ̂ − q_high/√n, θ̂ − q_low/√n], from quantiles q of √m(θᵢ − θ̂) over batches.

    It is too narrow unless a batch is much longer than the data's correlation time, and much
    shorter than the data. With fewer than two batches it is unbounded.

    Args:
        data: Whatever `Stream.update_many` takes.
        statistic: What to estimate.
        batch_size: m; about √n unless given.
        offset: The distance between the starts of batches.
        confidence_level: The share of runs in which the interval should hold the truth.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.

    Examples:
        >>> import obstream as ob
        >>> ob.subsampling(range(100)).batches
        91
    """
    size = None if batch_size is None else check.count("batch_size", batch_size)
    offset = check.count("offset", offset)
    level = check.fraction("confidence_level", confidence_level)
    sample = FinishedData(data, statistic, nan_policy)
    n, estimate, least = sample.n, sample.estimate, sample.traits.least
    layout = Layout.within(n, size or max(least, round(math.sqrt(n))), offset)
    if layout.batches < 2:
        return assemble("subsampling", level, n, layout, estimate)
    if layout.size < least:
        warn_unbounded(f"{type(statistic).__name__} needs a batch_size of at least {least}")
        return assemble("subsampling", level, n, layout, estimate)

    estimates = sample.on_batches(layout)
    if cause := sample.why_undefined(estimates, f"batches of {layout.size:,}"):
        warn_unbounded(cause)
    with np.errstate(all="ignore"):
        errors = (estimates - estimate) * math.sqrt(layout.size / n)
        low, high = tails(errors, level)
        ends = estimate - high, estimate - low
    return assemble("subsampling", level, n, layout, estimate, ends, deviation(errors, ddof=0))
