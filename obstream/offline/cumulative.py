"""The interval after each of a list of replications."""

import dataclasses
from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..observations import as_observations, describe
from ..results import ReplicationTable
from ..statistics import Statistic
from ..statistics.mean import MEAN
from ..stopping import StoppingRule
from ..stopping.loop import next_check
from ..stream import add_named
from ..stream.stream import Stream

_EVERY_ROW_TO = 1000  # replications; later rows differ too little to be worth an interval each


def replication_table(
    results: Any,
    statistic: Statistic = MEAN,
    *,
    confidence_level: float = 0.95,
    relative: float | None = None,
    absolute: float | None = None,
) -> ReplicationTable:
    """The table of half-width against the number of independent replications.

    Each row has the classical interval of the results so far: for a mean, Student's. There is a row
    for each of the first 1,000 replications, then 128 rows as their number doubles, and the last.

    The stopping rule stops later than the first row that is narrow enough, because that row is
    often narrow by luck.

    Args:
        results: One number for each replication, in the order in which they were run.
        statistic: What to estimate. It must give one number.
        confidence_level: The share of experiments in which an interval should hold the truth.
        relative: The half-width wanted, as a share of the estimate.
        absolute: The half-width wanted. With both, either suffices.

    Examples:
        >>> import obstream as ob
        >>> print(ob.replication_table([9, 11, 10, 12]))
        replication  value  estimate  std. dev.   low  high  half-width    share
                  1    9.0       9.0          -     -     -           -        -
                  2   11.0      10.0        1.4  -2.7  22.7        12.7  127.06%
                  3   10.0      10.0        1.0   7.5  12.5         2.5   24.84%
                  4   12.0      10.5        1.3   8.4  12.6         2.1   19.56%
        95% confidence, for each row alone.
    """
    stream = Stream(statistic, confidence_level=confidence_level, independent=True)
    rule = None
    if absolute is not None:
        absolute = check.real("absolute", absolute, "a positive number")
    if relative is not None:
        relative = check.fraction("relative", relative)
    if relative is not None or absolute is not None:
        rule = StoppingRule(stream, relative=relative, absolute=absolute)
    values = _checked(results)
    counts, rows, stopped_at = _row_counts(len(values)), [], None
    for count in counts:
        add_named(stream, values[stream.n_seen : count], "results", stream.n_seen)
        found = stream.interval()
        if shape := np.shape(found.estimate):
            raise ValueError(f"statistic must give one number, not {describe(shape)}")
        rows.append((found.estimate, found.low, found.high, found.half_width))
        if rule and not stopped_at and rule.done:
            stopped_at = count
    stop = rule.result() if rule else None
    if stop and not stopped_at:
        stop = dataclasses.replace(stop, reason="exhausted")
    estimate, low, high, half_width = np.array(rows).T
    replication = np.array(counts)
    with np.errstate(all="ignore"):
        share = half_width / abs(estimate)
    return ReplicationTable(
        replication,
        values[replication - 1],
        estimate,
        _deviations(values)[replication - 1],
        low,
        high,
        half_width,
        share,
        found.confidence_level,
        relative,
        absolute,
        stopped_at,
        stop,
    )


def _checked(results: Any) -> Floats:
    values = as_observations(results, "results")
    if values.ndim > 1:
        raise ValueError(f"each of the results must be a number, not {describe(values.shape[1:])}")
    if not len(values):
        raise ValueError("results must hold at least one number, not none")
    for at in np.flatnonzero(~np.isfinite(values))[:1]:
        raise ValueError(f"results[{at}] is {values[at]}; each result must be a finite number")
    return values


def _row_counts(n: int) -> list[int]:
    """They include every count at which the stopping rule looks."""
    counts = list(range(1, min(n, _EVERY_ROW_TO) + 1))
    while counts[-1] < n:
        counts.append(min(n, next_check(counts[-1], independent=True)))
    return counts


@np.errstate(all="ignore")
def _deviations(values: Floats) -> Floats:
    """After each value, by Welford's sum of squares, which loses no digits to a large mean."""
    centred, n = values - values[0], np.arange(1, len(values) + 1)
    scale = abs(centred).max() or 1
    centred /= scale
    steps = centred[1:] - (centred.cumsum() / n)[:-1]
    squares = np.append(0, steps * steps * n[:-1] / n[1:]).cumsum()
    return np.asarray(scale * np.sqrt(squares / (n - 1)))
