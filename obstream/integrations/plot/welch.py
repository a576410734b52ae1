"""Welch's plot: the average course of some replications."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _arguments as check
from ..._types import Floats
from ...inference.checks.stopping import joint_critical_value
from ...observations import as_rows
from ...replications.find import Runs, as_runs, warmup_of
from ...statistics.mean import MEAN
from . import canvas
from .canvas import ACCENT, GREY, MAIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL = 0.95


def welch(
    runs: Iterable[Any],
    statistic: Any = MEAN,
    *,
    bins: int = 100,
    component: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Plot the average of some replications over their course, with the warm-up marked.

    The band is Student's 95% interval for each bin alone. The cut is that of `find_warmup`.

    Args:
        runs: As for `find_warmup`: for each replication, an array or a pair (times, values).
        statistic: What the cut is to serve. The curve is the mean in any case.
        bins: The most bins into which to average the observations. Fewer give a smoother curve.
        component: Which component of vector observations to show, from 0.
        ax: The axes to draw on; those of a new figure by default.

    Examples:
        >>> import obstream as ob
        >>> runs = [ob.testbed.MM1(0.8, start=0).sample(1000, rng=seed) for seed in range(200)]
        >>> ob.plot.welch(runs).figure.savefig("welch.png")
    """
    checked = as_runs(runs)
    bins = check.count("bins", bins, least=2)
    component = canvas.checked_component(component, as_rows(checked.values[0]).shape[1])
    warmup = warmup_of(checked, statistic)
    places = checked.times or [np.arange(len(run), dtype=float) for run in checked.values]
    start = min(each[0] for each in places)
    end = max(each[-1] for each in places)
    edges = _edges(checked, start, end, bins)
    columns = [as_rows(run)[:, component] for run in checked.values]
    means, sides = _averages(places, columns, edges)
    shown = ~np.isnan(means)
    middles = ((edges[:-1] + edges[1:]) / 2)[shown]

    ax = canvas.axes(ax)
    label = f"Mean of {warmup.replications:,} replications"
    ax.plot(middles, means[shown], color=MAIN, label=label)
    low = (means - sides)[shown]
    high = (means + sides)[shown]
    ax.fill_between(middles, low, high, color=MAIN, alpha=0.2, lw=0)
    kept = np.concatenate([x[at >= warmup.cut] for x, at in zip(columns, places, strict=True)])
    ax.hlines(kept.mean(), warmup.cut, end, ACCENT, "--", lw=1, label="Mean after the cut")
    if warmup.transient:
        cut = f"{warmup.cut:,.4g}" if warmup.by_time else f"{warmup.cut:,}"
        label = f"Warm-up ({cut})" if warmup.settled else f"Too short to settle (cut at {cut})"
        ax.axvspan(start, warmup.cut, color=GREY, alpha=0.18, lw=0, label=label)
    ax.axvline(warmup.cut, color=GREY, lw=1)
    ax.set_xlim(start, max(end, start + 1e-9))
    ax.set_ylim(canvas.limits(means, np.nanquantile([*low, *high, kept.mean()], [0.02, 0.98])))
    ax.set_xlabel("Time" if warmup.by_time else "Observation")
    ax.set_ylabel("Mean")
    canvas.legend(ax)
    return ax


def _edges(runs: Runs, start: float, end: float, bins: int) -> Floats:
    """By index, every bin holds the same whole number of observations."""
    if runs.times is not None:
        return np.linspace(start, end, bins + 1)
    width = -(-(end + 1) // bins)
    return np.arange(0, end + 1 + width, width) - 0.5


@np.errstate(all="ignore")
def _averages(places: list[Floats], columns: list[Floats], edges: Floats) -> tuple[Floats, Floats]:
    """The mean of all the observations in each bin, and the half-width of that."""
    level = columns[0][0]
    counts = np.array([np.histogram(each, edges)[0] for each in places])
    runs = zip(places, columns, strict=True)
    sums = np.array([np.histogram(at, edges, weights=x - level)[0] for at, x in runs])
    means = sums.sum(axis=0) / counts.sum(axis=0)
    errors = (sums - means * counts) / counts.sum(axis=0)
    present = np.count_nonzero(counts, axis=0)
    t = [joint_critical_value(_LEVEL, 1, each) if each > 1 else np.nan for each in present.tolist()]
    return level + means, t * np.hypot.reduce(errors) * np.sqrt(present / (present - 1))
