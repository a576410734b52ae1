"""Regions and bands, for a statistic of several components."""

from __future__ import annotations

import math
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...results import Interval, Region
from ...results.region import Outline, outline_of
from ...statistics import Quantile
from ...stream import Stream
from . import canvas
from .canvas import MAIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIRECTIONS = 720
_MOST_BARS = 12


def region(
    source: Region | Stream,
    *,
    components: tuple[int, int] = (0, 1),
    truth: Any = None,
    color: Any = MAIN,
    ax: Axes | None = None,
) -> Axes:
    """Plot a confidence region in the plane of two components.

    With more components than two, this is the region's shadow on that plane.

    Args:
        source: A `Region`, or a stream, which gives its own.
        components: The two to show, from 0.
        truth: A point to mark, with all its components.
        color: Any Matplotlib colour.
        ax: The axes to draw on; those of a new figure by default.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream(ob.Quantile([0.25, 0.75]))
        >>> stream.update_many(ob.testbed.AR1(0.9).sample(10_000, rng=1))
        >>> ob.plot.region(stream).get_xlabel()
        'Quantile at 25%'
    """
    found = source.region() if isinstance(source, Stream) else source
    if not isinstance(found, Region):
        raise TypeError(f"source must be a Region or a Stream, not {brief(source)}")
    centre = np.ravel(found.center) if found.n else np.full(max(2, np.size(found.center)), math.nan)
    if len(centre) < 2:
        raise ValueError("a region of one component is an interval; draw it with plot.interval")
    if np.shape(components) != (2,):
        raise ValueError(f"components must be two positions, not {brief(components)}")
    pair = [canvas.checked_component(each, len(centre), "components") for each in components]
    point = None if truth is None or not found.n else _numbers("truth", truth, len(centre))[pair]
    ax = canvas.axes(ax)
    names = [f"Component {each}" for each in pair]
    if isinstance(source, Stream) and _levels(source, len(centre)) is not None:
        names = [canvas.describe(source, each) for each in pair]
    ax.set(xlabel=names[0], ylabel=names[1])
    if not np.isfinite(centre := centre[pair]).all():
        canvas.note(ax, "No estimate yet", blank=True)
        return ax
    shown = [centre[None]] + ([] if point is None else [point[None]])
    if (outline := outline_of(found)) is not None:
        shown.append(centre + found.critical_value * _shadow(outline, pair, found.norm))
    spans = [canvas.limits(each) for each in np.concatenate(shown).T]
    spans = [canvas.widened(ax, span, axis) for span, axis in zip(spans, "xy", strict=True)]
    if outline is None:
        canvas.note(ax, "Too few batches yet: the region is the whole plane")
    elif not np.ptp(shown[-1], axis=0).any():
        canvas.note(ax, "The region is a single point")
    else:
        from matplotlib.colors import to_rgba

        norm = {1: ", 1-norm", 2: "", math.inf: ", ∞-norm"}[found.norm]
        label = f"{canvas.percent(found.confidence_level)} region{norm}"
        label += f", rank {found.rank}" if found.rank < np.size(found.center) else ""
        ax.fill(*shown[-1].T, facecolor=to_rgba(color, 0.15), edgecolor=color, lw=1.5, label=label)
    labels = ax.get_legend_handles_labels()[1]
    ink = canvas.ink(ax)
    ax.plot(*centre, "o", color=ink, markersize=4, label="" if "Estimate" in labels else "Estimate")
    if point is not None:
        ax.plot(*point, "x", color=ink, label="" if "True value" in labels else "True value")
    ax.set(xlim=spans[0], ylim=spans[1])
    ax.locator_params(nbins=5)
    canvas.legend(ax)
    return ax


def _shadow(outline: Outline, pair: list[int], norm: float) -> Floats:
    """The edge of the unit ball's image, as the farthest point in each of many directions."""
    if not outline.free:
        return np.zeros((1, 2))
    root = outline.root[pair]
    # Directions that are even on the ball itself stay fine however thin its image is.
    basis = np.linalg.svd(root, full_matrices=False)[2]
    angles = 2 * math.pi * (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
    pulls = np.column_stack([np.cos(angles), np.sin(angles)])[:, : len(basis)] @ basis
    if norm == 2:
        farthest = pulls / np.linalg.norm(pulls, axis=1, keepdims=True)
    elif norm == 1:
        farthest = np.sign(pulls) * np.eye(pulls.shape[1])[abs(pulls).argmax(axis=1)]
    else:
        farthest = np.sign(pulls)
    distinct = (farthest != np.roll(farthest, 1, axis=0)).any(axis=1)
    return farthest[distinct] @ root.T * outline.error[pair]


def band(
    source: Interval | Stream,
    x: Any = None,
    *,
    truth: Any = None,
    color: Any = MAIN,
    ax: Axes | None = None,
) -> Axes:
    """Plot the interval of a vector statistic as a band.

    Args:
        source: An `Interval`, or a stream, which gives its simultaneous one.
        x: Where each component lies. It defaults to the p of a stream of quantiles, and otherwise
            to the components' positions, where a dozen or fewer get error bars.
        truth: A curve to add, with a value for each component.
        color: Any Matplotlib colour.
        ax: The axes to draw on; those of a new figure by default.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream(ob.Quantile([0.1, 0.5, 0.9]))
        >>> stream.update_many(ob.testbed.AR1(0.9).sample(10_000, rng=1))
        >>> ob.plot.band(stream).get_xlabel()
        'p'
    """
    found = source.interval(simultaneous=True) if isinstance(source, Stream) else source
    if not isinstance(found, Interval):
        raise TypeError(f"source must be an Interval or a Stream, not {brief(source)}")
    ends = np.array([np.ravel(each) for each in (found.estimate, found.low, found.high)])
    if not np.isfinite(ends[0]).any():
        canvas.note(ax := canvas.axes(ax), "No estimate yet", blank=True)
        return ax
    size, names = ends.shape[1], ("Component" if x is None else "", "Estimate")
    if isinstance(source, Stream) and (levels := _levels(source, size)) is not None:
        x, names = (levels, ("p", "Quantile")) if x is None else (x, ("", "Quantile"))
    bars = size == 1 or (x is None and size <= _MOST_BARS)
    places = np.arange(size) if x is None else _numbers("x", x, size)
    order = places.argsort(kind="stable")
    true = np.empty(0) if truth is None else _numbers("truth", truth, size)[order]
    places, (estimate, low, high) = places[order], ends[:, order]
    ax = canvas.axes(ax)
    span = canvas.widened(ax, canvas.limits(ends, true))
    level = canvas.percent(found.confidence_level)
    label = f"{level}, all at once" if found.simultaneous else f"{level}, each alone"
    ax.plot(places, estimate, "o" if bars else "-", color=color, label="Estimate")
    if (np.isinf(low) & np.isinf(high)).all():
        canvas.note(ax, "Too few batches yet: the band is unbounded")
    elif (low == high).all():
        canvas.note(ax, "The band has zero width")
    else:
        low, high = canvas.clipped(low, span), canvas.clipped(high, span)
        if bars:
            ax.vlines(places, low, high, color=color, alpha=0.35, lw=6, label=label)
        else:
            ax.fill_between(places, low, high, color=color, alpha=0.25, lw=0, label=label)
    if truth is not None:
        ax.plot(places, true, "x" if bars else "--", color=canvas.ink(ax), lw=1, label="True value")
    if bars:
        ax.set(xticks=places, xlim=(places[0] - 0.5, places[-1] + 0.5))
    ax.set(xlabel=names[0], ylabel=names[1], ylim=span)
    canvas.legend(ax)
    return ax


def _levels(stream: Stream, size: int) -> Floats | None:
    """The p of each component, if that is what tells them apart."""
    statistic = stream.statistic
    is_curve = isinstance(statistic, Quantile) and np.size(statistic.p) == size
    return np.ravel(vars(statistic)["p"]) if is_curve else None


def _numbers(name: str, values: Any, size: int) -> Floats:
    array = np.ravel(values)
    if array.dtype.kind not in "fiu" or array.size != size or not np.isfinite(array).all():
        raise ValueError(f"{name} must be {size:,} finite numbers, not {brief(values)}")
    return array.astype(float)
