"""One interval from several streams."""

import dataclasses
import math
from collections.abc import Iterable
from pickle import dumps
from reprlib import repr as brief
from types import FunctionType
from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats, Shape, Value
from ..batching.layout import Layout
from ..inference import pooled
from ..inference.methods.ob1 import OB_I
from ..inference.pooled import RunBatches
from ..results import Interval
from ..statistics import Statistic
from ..stream import Stream, options_of, reading

DISAGREEMENT = (
    "the runs disagree by more than their own batches allow, so the interval was widened to "
    "Student's on their estimates; they may be too short, or stuck in different regimes"
)


def pool(streams: Iterable[Stream], *, confidence_level: float | None = None) -> Interval:
    """One interval from independent runs of one model.

    The centre is the average of the runs' estimates, weighted by length. It keeps whatever bias
    each run has, so make runs long before making them many. Runs that disagree widen the interval,
    with a `RuntimeWarning`.

    Args:
        streams: One for each run, all of the same statistic.
        confidence_level: Another level than the streams' own.

    Examples:
        >>> import obstream as ob
        >>> first, second = ob.Stream(), ob.Stream()
        >>> first.update_many([3, 1, 4, 1, 5, 9])
        >>> second.update_many([2, 6, 5, 3])
        >>> ob.pool([first, second]).n
        10
    """
    runs = _checked(streams)
    level = _level(runs, confidence_level)
    parts: list[RunBatches] = []
    total_bound: Value = 0.0  # on the errors of approximate estimates, each times its run's length
    shapes: set[tuple[Shape, Shape]] = set()
    empty, discarded, exact, cause, longest = [], 0, True, None, runs[0]
    for at, stream in enumerate(runs):
        with reading(stream) as run:
            discarded += run.discarded
            if not run.n:
                empty.append(at)
                continue
            batches, estimate = run.batches.batch_estimates(), run.batches.estimate()
            flat = estimate.ravel()
            if batches.layout.batches >= 2:
                spanned, (mean, remainder, rms) = batches.spanned.ravel(), batches.moments.spread
                if bound := batches.bound:
                    rms = rms + bound.batches + bound.spanned
                with np.errstate(all="ignore"):
                    found = np.broadcast_arrays(flat, spanned, (mean - spanned) + remainder, rms)
                part = RunBatches(run.n, batches.layout, *np.array(found))
            else:  # too short for two batches, so it is one
                part = RunBatches(
                    run.n, Layout(run.n, run.n, 1), flat, flat, *np.zeros((2, len(flat)))
                )
            if not np.isfinite(part[2:]).all():
                why = batches.undefined or f"the statistic is undefined on a run of {run.n:,}"
                cause = cause or f"in streams[{at}], {why}"
            if estimate.ndim or np.isfinite(estimate):  # an undefined function shows no shape
                shapes.add((run.observation, estimate.shape))
            parts.append(part)
            if batches.bound:
                total_bound = total_bound + run.n * batches.bound.estimate
            exact, longest = exact and batches.exact, stream
    if len(shapes) > 1:
        raise ValueError(
            f"streams must all have one shape of observation and of estimate, not {sorted(shapes)}"
        )
    if empty and len(runs) > 1:
        check.warn(
            f"the streams at {brief(empty)} hold no observations, and add nothing to the pool"
        )
    if len(parts) < 2:
        own = longest.interval(method=OB_I.name, confidence_level=level)
        return dataclasses.replace(own, discarded=discarded)
    if cause:
        check.warn_unbounded(cause)
    interval, disagree = _interval(parts, shapes.pop()[1] if shapes else (), level, total_bound)
    if disagree:
        check.warn(DISAGREEMENT)
    return dataclasses.replace(interval, discarded=discarded, exact=exact)


@np.errstate(all="ignore")
def _interval(
    parts: list[RunBatches], shape: Shape, level: float, total_bound: Value
) -> tuple[Interval, bool]:
    size = math.prod(shape)
    parts = [RunBatches(p.n, p.layout, *(np.broadcast_to(x, size) for x in p[2:])) for p in parts]
    lengths, estimates = (
        np.array([p.n for p in parts], float),
        np.array([p.estimate for p in parts]),
    )
    n, layouts = sum(part.n for part in parts), [part.layout for part in parts]
    centre, error = pooled.average(estimates, lengths), pooled.sigma(parts) / math.sqrt(n)
    error = np.where(np.isfinite(error + centre), error, math.inf)
    t = pooled.critical(layouts, level)
    side = t * error
    apart = pooled.disagree(estimates, lengths, *pooled.within(parts))
    if apart.any():
        spread, student_t = pooled.student(estimates, lengths, level)
        wider = apart & (student_t * spread > side)
        side = np.where(wider, student_t * spread, side)
        t = student_t if wider.all() else t
        error = side / t
    side = side + total_bound / n

    def shaped(values: Any) -> Floats:
        return np.reshape(values, shape)

    main = max(layouts, key=lambda layout: (layout.span, layout))
    interval = Interval(
        estimate=shaped(centre),
        low=shaped(np.where(side < math.inf, centre - side, -math.inf)),
        high=shaped(np.where(side < math.inf, centre + side, math.inf)),
        half_width=shaped(side),
        standard_error=shaped(error),
        variance_constant=shaped(n * error * error),
        critical_value=t,
        confidence_level=level,
        method="pooled",
        n=n,
        discarded=0,
        batch_size=main.size,
        offset=main.offset,
        batches=sum(layout.batches for layout in layouts),
        beta=main.size / sum(layout.span for layout in layouts),
        exact=True,
    )
    return interval, bool(apart.any())


def _checked(streams: Any) -> list[Stream]:
    if not isinstance(streams, Iterable):
        raise TypeError(f"streams must be a list of Streams, not {brief(streams)}")
    runs = list(streams)
    if not runs:
        raise ValueError("streams must hold at least one Stream, not none")
    places: dict[int, int] = {}
    for at, stream in enumerate(runs):
        if not isinstance(stream, Stream):
            raise TypeError(f"streams[{at}] must be a Stream, not {brief(stream)}")
        if (first := places.setdefault(id(stream), at)) != at:
            raise ValueError(
                f"streams[{at}] is the same stream as streams[{first}]; runs must be independent"
            )
        if not _alike(stream.statistic, runs[0].statistic):
            raise ValueError(
                f"streams[{at}] estimates {stream.statistic!r}, but streams[0] estimates "
                f"{runs[0].statistic!r}; they must all have the same statistic"
            )
    return runs


def _alike(one: Any, other: Any) -> bool:
    """Whether two statistics, or parts of them, were made alike; they need not define equality."""
    if isinstance(one, Statistic):
        if type(one) is not type(other):
            return False
        if _equal(one, other):
            return True
        ours, theirs = _parts(one), _parts(other)
        return ours.keys() == theirs.keys() and all(_alike(ours[k], theirs[k]) for k in ours)
    if isinstance(one, FunctionType) and isinstance(other, FunctionType) and one is not other:
        # Such as a lambda made in a loop.
        return one.__code__ == other.__code__ and all(map(_equal, _bound(one), _bound(other)))
    return _equal(one, other)


def _parts(statistic: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(statistic):
        return vars(statistic)
    return {f.name: getattr(statistic, f.name) for f in dataclasses.fields(statistic) if f.compare}


def _bound(function: FunctionType) -> list[Any]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__defaults__, function.__kwdefaults__, *cells]


def _equal(one: Any, other: Any) -> bool:
    try:
        # Pickles are only compared, never loaded. They match for a copy that a worker sent back.
        return one is other or np.array_equal(one, other) or dumps(one) == dumps(other)
    except Exception:  # whatever a user's object raises on being compared or pickled
        return False


def _level(runs: list[Stream], level: float | None) -> float:
    if level is not None:
        return check.fraction("confidence_level", level)
    levels = sorted({options_of(stream).confidence_level for stream in runs})
    if len(levels) > 1:
        raise ValueError(f"confidence_level must be given, since the streams have {brief(levels)}")
    return levels[0]
