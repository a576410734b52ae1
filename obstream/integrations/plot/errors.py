"""How large a stream's error is, and how it is distributed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._types import Floats
from ...batching.layout import power_of_two_below
from ...inference.assessments import assessment
from ...inference.batch_sizes import ErrorFromBlockMeans
from ...inference.evidence import Evidence
from ...results.assessment import errors_of
from ...stream import Subject, reading, stream_of
from ..trace import Trace, checked_subject
from . import canvas
from .canvas import ACCENT, GREY, MAIN
from .panels import is_group, panels

_MOST_UNITS = 2**15
_FEWEST_OBSERVATIONS = 16
_FEWEST_PARTS = 4  # the longest batch is this share of the run
_CONSTANT = "The batch estimates do not vary"
_TAILS = (0.025, 0.975)


def standard_error(stream: Any, *, component: int = 0, ax: Any = None) -> Any:
    """Plot the standard error that each batch size gives.

    It levels off once batches outlast the correlation. If it is still rising at the interval's own
    batch size, the run is too short.

    Args:
        stream: A `Stream`, `Group`, `StoppingRule`, `Monitor` or `Trace`.
        component: Which component of a vector statistic to show, from 0.
        ax: The axes to draw on; those of a new figure by default. For a group, one for each member.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> stream.update_many(ob.testbed.AR1(0.9).sample(10_000, rng=1))
        >>> ob.plot.standard_error(stream).get_xlabel()
        'Batch size'
    """
    if is_group(stream):
        return panels(standard_error, stream, ax, component=component)
    inner = _stream(stream)
    with reading(inner) as state:
        now = inner.interval()
        component = canvas.checked_component(component, np.size(now.estimate)) if now.n else 0
        sizes, errors = _errors_by_size(state.batches, component)
    ax = canvas.axes(ax)
    ax.set(xlabel="Batch size", ylabel="Standard error")
    if not errors.any():
        canvas.note(ax, _CONSTANT if len(sizes) else "Too few observations yet", blank=True)
        return ax
    # Overlapping batches give about 1.5 (n/m − 1) degrees of freedom.
    noise = np.exp(2 / np.sqrt(3 * (now.n / sizes - 1)))
    own = np.ravel(now.standard_error)[component]
    top = canvas.limits(0, errors * noise, own, margin=0.03)[1]
    top = canvas.widened(ax, (0, top))[1]
    ax.plot(sizes, errors, "o-", color=MAIN, markersize=3, label="By batch size")
    ax.fill_between(
        sizes, errors / noise, errors * noise, color=MAIN, alpha=0.2, lw=0, label="Its uncertainty"
    )
    if math.isfinite(own):
        ax.plot(now.batch_size, own, "D", color=ACCENT, label="The interval's own")
        sizes = np.append(sizes, now.batch_size)
    canvas.count_axis(ax, "Batch size", sizes.min() / 1.2, sizes.max() * 1.2, log=True)
    ax.set_ylim(0, top)
    canvas.legend(ax)
    return ax


def _stream(source: Any) -> Subject:
    return stream_of(checked_subject(source.stream if isinstance(source, Trace) else source))


def _errors_by_size(evidence: Evidence, component: int) -> tuple[Floats, Floats]:
    store = evidence.store
    if store.count < _FEWEST_OBSERVATIONS:
        return np.empty(0), np.empty(0)
    stop, unit = evidence.checked_extent()
    # Where it is cheap, look at shorter batches than the diagnosis does: the rise is there.
    fine = max(store.block_size, power_of_two_below(stop * evidence.estimate().size // _MOST_UNITS))
    blocks = store.influence(stop, fine) if fine < unit else None
    by_size, unit = (
        (evidence.errors_by_size(), unit)
        if blocks is None
        else (ErrorFromBlockMeans(blocks, fine), fine)
    )
    steps = int(2 * math.log2(max(1, by_size.n / unit / _FEWEST_PARTS)))
    wanted = unit * 2 ** (np.arange(steps + 1) / 2)
    layouts = sorted({by_size.layout(by_size.n / size) for size in wanted})
    layouts = [each for each in layouts if each.batches >= 2 and 2 * each.size <= by_size.n]
    if not layouts:
        return np.empty(0), np.empty(0)
    errors = np.array([by_size.sigma(each) for each in layouts]) / math.sqrt(store.count)
    if shift := store.quantile_shift():
        # A quantile's errors are in shares. The slope of the sample quantiles makes them values.
        reach = 2 * np.nan_to_num(errors).max(axis=0)
        errors *= np.ravel(shift(reach) - shift(-reach)) / np.where(reach > 0, 2 * reach, 1)
    found = errors[:, min(component, errors.shape[1] - 1)]
    defined = np.isfinite(found)
    return np.array([each.size for each in layouts], float)[defined], found[defined]


def error_distribution(stream: Any, *, component: int = 0, ax: Any = None) -> Any:
    """Plot the distribution of the estimate minus the truth, as `Stream.assessment` estimates it.

    The curve is the normal with the interval's standard error. A histogram much narrower than that
    means that the assessment's batches are too short for the correlation.

    Args:
        stream: A `Stream`, `Group`, `StoppingRule`, `Monitor` or `Trace`.
        component: Which component of a vector statistic to show, from 0.
        ax: The axes to draw on; those of a new figure by default. For a group, one for each member.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> stream.update_many(ob.testbed.AR1(0.9).sample(10_000, rng=1))
        >>> ob.plot.error_distribution(stream).get_ylabel()
        'Share of batches'
    """
    if is_group(stream):
        return panels(error_distribution, stream, ax, component=component)
    inner = _stream(stream)
    with reading(inner) as state:
        now, assessed = inner.interval(), assessment(state.batches)
    component = canvas.checked_component(component, np.size(now.estimate)) if now.n else 0
    ax = canvas.axes(ax)
    ax.set(xlabel="Estimate − truth", ylabel="Share of batches")
    errors = errors_of(assessed).reshape(-1, np.size(assessed.bias))[:, component]
    if len(errors) < 2 or not np.isfinite(errors).all():
        why = "Too few batches yet" if len(errors) < 2 else "The statistic is undefined on a batch"
        canvas.note(ax, why, blank=True)
        return ax
    if errors.min() == errors.max():
        canvas.note(ax, _CONSTANT, blank=True)
        return ax
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    edges = _edges(errors)
    shares = np.histogram(errors, edges)[0] / len(errors)
    label = f"Batches of {assessed.batch_size:,}"
    ax.stairs(shares, edges, fill=True, color=MAIN, alpha=0.45, label=label)
    top, own = shares.max(), np.ravel(now.standard_error)[component]
    span = canvas.limits(edges, -3 * own, 3 * own, margin=0.03)
    if 0 < own < math.inf:
        x = np.union1d(np.linspace(*span, 100), own * np.linspace(-3, 3, 61))
        curve = np.exp(-0.5 * np.square((x / own).clip(-30, 30))) / math.sqrt(2 * math.pi)
        curve *= (edges[1] - edges[0]) / own
        ax.plot(x, curve, color=ACCENT, label="Normal, as in the interval")
        top = max(top, min(curve.max(), 1))
    tails = np.reshape(assessed.error_quantile(_TAILS), (2, -1))[:, component]
    label = " and ".join(map(canvas.percent, _TAILS))
    ax.vlines(tails, 0, top, color=GREY, linestyle="--", lw=1, label=label)
    ax.set(xlim=span, ylim=(0, 1.03 * top))
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    ax.ticklabel_format(axis="x", scilimits=(-3, 5))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    canvas.legend(ax)
    return ax


def _edges(errors: Floats) -> Floats:
    """Even bins. Where the errors lie on a grid, as a share's do, each bin holds as many points."""
    low, high = errors.min(), errors.max()
    width = (high - low) / min(40, max(5, round(1.5 * len(errors) ** 0.4)))
    gaps = np.diff(np.unique(errors))
    step = gaps[gaps > 1e-6 * gaps.max()].min()
    if step > width / 20:
        width, low = step * max(1, round(width / step)), low - step / 2
    return low + width * np.arange(int((high - low) / width) + 2)
