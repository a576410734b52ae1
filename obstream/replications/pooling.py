"""One interval from several runs that are at hand."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from reprlib import repr as brief
from typing import Any

from .. import _arguments as check
from ..groups import Group
from ..groups.columns import columns_of
from ..groups.members import members_for
from ..observations import as_observations
from ..results import Interval, Intervals
from ..results.named import unknown_name
from ..statistics import Statistic
from ..statistics.alike import alike
from ..statistics.mean import MEAN
from ..statistics.names import as_statistic
from ..stream import Stream, Subject, add_named, options_of, reading
from ..stream.options import Options
from ..stream.state import StreamState
from .finished import UNSETTLED, FinishedRuns, checked_rows, common_settling, require_two
from .outputs import is_single, named_fields
from .pooled_batches import of_batches
from .pooled_independent import of_independent
from .samples import sample_of

_ARRAY = "an array"


def pool(
    streams: Iterable[Any],
    statistic: Any = MEAN,
    *,
    confidence_level: float | None = None,
    terminating: bool = False,
    **stream_options: Any,
) -> Any:
    """One `Interval` from independent runs of one model; for named measures, their `Intervals`.

    The centre is the statistic on all their observations together. A function of your own gets the
    runs end to end, in the order given. Samples of a steady state that disagree widen the interval,
    with a `RuntimeWarning`. A start-up bias that they share stays, so give them a warm-up.

    Args:
        streams: One for each run: a `Stream` or a `Group`, all of the same statistics; or an array
            of observations, or named measures, as `run_parallel` takes them.
        statistic: What to estimate from arrays. For mappings, it may be what makes a `Group`.
        confidence_level: Another level than the streams' own.
        terminating: Whether the runs are whole replications, such as days. They are then not
            expected to agree, and the error comes from the spread between them.
        **stream_options: For arrays, those of `Stream`. `warmup="auto"` chooses one cut from all.

    Examples:
        >>> import obstream as ob
        >>> first, second = ob.Stream(), ob.Stream()
        >>> first.update_many([3, 1, 4, 1, 5, 9])
        >>> second.update_many([2, 6, 5, 3])
        >>> ob.pool([first, second]).n
        10
        >>> ob.pool([[3, 1, 4], [1, 5], [9, 2, 6, 5]], "mean", terminating=True).replications
        3
    """
    terminating = check.flag("terminating", terminating)
    if not isinstance(streams, Iterable) or isinstance(streams, Subject | Mapping | str):
        raise TypeError(f"streams must be a list of Streams, or of arrays, not {brief(streams)}")
    if hasattr(streams, "columns"):
        raise TypeError(
            "streams must be a list of runs, not a data frame; if a column names the replication, "
            "use summary(frame, replication=...)"
        )
    runs = list(streams)
    if not runs:
        raise ValueError("streams must hold at least one Stream, not none")
    if terminating:
        require_two(len(runs), "streams")
    by_name = _streams_by_name(runs, statistic, stream_options)
    found = {
        name: _pooled(_checked(each), confidence_level, terminating)
        for name, each in by_name.items()
    }
    return found[""] if "" in found else Intervals(found)


def _streams_by_name(runs: list[Any], statistic: Any, options: Any) -> dict[str, list[Stream]]:
    """The runs' streams for each statistic of each measure. The name is empty if there is one."""
    runs = [named_fields(run, f"streams[{at}]") or run for at, run in enumerate(runs)]
    kinds = [_kind(run) for run in runs]
    for at, kind in enumerate(kinds):
        if kind != kinds[0]:
            raise TypeError(
                f"streams[{at}] must be {kinds[0]}, as the first is, not {brief(runs[at])}"
            )
    if isinstance(runs[0], Stream | Group):
        for option in options:
            raise ValueError(f"{option} cannot go with live streams; give it to each Stream")
        live = _of_groups(runs) if isinstance(runs[0], Group) else {"": runs}
        _require_statistic(live, statistic)
        return live
    if kinds[0] == _ARRAY:
        return {"": _of_arrays(runs, "", as_statistic(statistic), options)}
    return _of_tables(runs, statistic, options)


def _of_tables(runs: list[Any], statistic: Any, options: Any) -> dict[str, list[Stream]]:
    tables = [columns_of(run, f"streams[{at}]") for at, run in enumerate(runs)]
    _require_same_names(tables)
    wanted = statistic if isinstance(statistic, Mapping) else dict.fromkeys(tables[0], statistic)
    found = {}
    for name, member in members_for(wanted).items():
        if member.measure not in tables[0]:
            raise unknown_name(member.measure, tables[0], "each name in statistic")
        columns = [table[member.measure] for table in tables]
        totals = all(map(is_single, columns))  # which have no warm-up
        arrays = [[x] if is_single(x) else x for x in columns]
        own = {**options, "warmup": 0} if totals else options
        found[name] = _of_arrays(arrays, f"[{member.measure!r}]", member.statistic, own)
    return found


def _kind(run: Any) -> str:
    if isinstance(run, Stream | Group):
        return "a Stream" if isinstance(run, Stream) else "a Group"
    return "a table of measures" if isinstance(run, Mapping) or hasattr(run, "columns") else _ARRAY


def _of_groups(groups: list[Group]) -> dict[str, list[Stream]]:
    members = [dict(group.items()) for group in groups]
    _require_same_names(members)
    return {name: [each[name] for each in members] for name in members[0]}


def _require_same_names(runs: list[dict[Any, Any]]) -> None:
    for at, run in enumerate(runs):
        if run.keys() != runs[0].keys():
            raise ValueError(
                f"streams[{at}] has the measures {brief(list(run))}, but streams[0] has "
                f"{brief(list(runs[0]))}; every run must have the same"
            )


def _require_statistic(streams: dict[str, list[Stream]], statistic: Any) -> None:
    """One that is given beside live streams must be theirs."""
    if statistic is MEAN:
        return
    if isinstance(statistic, Mapping) or "" not in streams:
        raise ValueError("statistic cannot go with groups, which have their own")
    if not alike(own := streams[""][0].statistic, wanted := as_statistic(statistic)):
        raise ValueError(f"streams[0] estimates {own!r}, but statistic is {wanted!r}")


def _of_arrays(runs: list[Any], measure: str, statistic: Statistic, options: Any) -> list[Stream]:
    names = [f"streams[{at}]{measure}" for at in range(len(runs))]
    arrays = [as_observations(run, name) for run, name in zip(runs, names, strict=True)]
    settings = options_of(Stream(statistic, **options))
    if settings.warmup == "auto":
        observation, rows = checked_rows(statistic, arrays, names, settings.nan_policy)
        settling = common_settling(statistic, observation, rows)
        if not settling.settled:
            check.warn(UNSETTLED.message)
        options = {**options, "warmup": settling.cut}
    streams = [Stream(statistic, **options) for _ in runs]
    for stream, array, name in zip(streams, arrays, names, strict=True):
        add_named(stream, array, name)
    return streams


def _checked(streams: list[Stream]) -> list[Stream]:
    places: dict[int, int] = {}
    for at, stream in enumerate(streams):
        if (first := places.setdefault(id(stream), at)) != at:
            raise ValueError(
                f"streams[{at}] is the same stream as streams[{first}]; runs must be independent"
            )
        if not alike(stream.statistic, streams[0].statistic):
            raise ValueError(
                f"streams[{at}] estimates {stream.statistic!r}, but streams[0] estimates "
                f"{streams[0].statistic!r}; they must all have the same statistic"
            )
    return streams


def _pooled(streams: list[Stream], confidence_level: float | None, terminating: bool) -> Interval:
    options = [options_of(stream) for stream in streams]
    level = _level(options, confidence_level)
    independent = _keeps_independence(options, terminating)
    with ExitStack() as locks:
        # Always in one order, so that two threads that pool the same streams cannot deadlock.
        held = {id(each): locks.enter_context(reading(each)) for each in sorted(streams, key=id)}
        states = [held[id(each)] for each in streams]
        runs = {at: run for at, run in enumerate(states) if run.n}
        _check_shapes(runs.values())
        if len(runs) < len(streams) > 1 and not terminating:  # a day may well have none
            empty = brief([at for at in range(len(streams)) if at not in runs])
            check.warn(f"the streams at {empty} hold no observations, and add nothing to the pool")
        if terminating:
            interval = _of_replications(states, level)
        elif len(runs) < 2:
            only = states[max(runs, default=0)]
            method = Options(independent=independent).chosen_method()
            interval = method.interval(only.batches, level)
        else:
            classical = of_independent(list(runs.values()), level) if independent else None
            interval = classical or of_batches(runs, level)
        discarded = sum(run.discarded for run in states)
    count = None if len(streams) == 1 else interval.replications or len(runs)
    return dataclasses.replace(interval, discarded=discarded, replications=count)


def _keeps_independence(options: list[Options], terminating: bool) -> bool:
    """Whether the observations are all independent. It warns of any method that is not kept."""
    instead = "from the spread between the runs" if terminating else "OB-I on all their batches"
    independent = all(each.independent for each in options)
    if independent and not terminating:
        instead = "the classical one"
    elif not terminating and any(each.independent for each in options):
        check.warn(f"only some streams have independent=True, so the interval is {instead}")
    for method in dict.fromkeys(each.method for each in options if each.method):
        check.warn(f"pool cannot keep the streams' method={method!r}; the interval is {instead}")
    return independent


def _of_replications(states: list[StreamState], level: float) -> Interval:
    statistic = states[0].statistic
    samples = [
        sample_of(statistic, run.observation, run.store, condensed=False) if run.n else None
        for run in states
    ]
    runs = FinishedRuns(statistic, samples, len(states), sum(run.seen for run in states))
    for problem in runs.problems():
        if problem.code not in ("too_short", "skewed"):  # the interval allows for those
            check.warn(problem.message)
    return runs.interval(level)


def _check_shapes(runs: Iterable[StreamState]) -> None:
    found = [(run.observation, run.batches.estimate()) for run in runs]
    # An undefined function shows no shape.
    shapes = {(shape, x.shape) for shape, x in found if x.ndim or math.isfinite(x)}
    if len(shapes) < 2 and len({shape for shape, _ in found}) > 1:
        shapes = {(shape, x.shape) for shape, x in found}
    if len(shapes) > 1:
        raise ValueError(
            f"streams must all have one shape of observation and of estimate, not {sorted(shapes)}"
        )


def _level(options: list[Options], level: float | None) -> float:
    if level is not None:
        return check.fraction("confidence_level", level)
    levels = sorted({each.confidence_level for each in options})
    if len(levels) > 1:
        raise ValueError(f"confidence_level must be given, since the streams have {brief(levels)}")
    return levels[0]
