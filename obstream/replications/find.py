"""`find_warmup`: the warm-up of runs that are at hand, by index or by time."""

from collections.abc import Iterable, Mapping
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..inference.checks.findings import FEWEST_INDEPENDENT
from ..observations import as_observations
from ..results import Warmup
from ..statistics.base import make_store, traits_of
from ..statistics.mean import MEAN
from ..statistics.names import as_statistic
from ..stores.base import StoreOptions
from .finished import checked_rows, common_settling, require_two
from .stretches import profile_between, stretch_edges
from .warmup import settling_of


class Runs(NamedTuple):
    """The observations of each run, in order, and their times if they have any."""

    values: list[Floats]
    times: list[Floats] | None


def find_warmup(runs: Iterable[Any], statistic: Any = MEAN) -> Warmup:
    """Where the start-up transient of some replications ends, judged from their average.

    The cut is long enough for the precision that these runs give. More runs may call for a longer
    one. With fewer than ten, only a large transient can be seen, and a warning says so.

    Args:
        runs: For each replication, an array of observations, or a pair (times, values). They may
            differ in length. Times are numbers, on a clock that starts afresh in each.
        statistic: What is to be estimated. A tail may settle later than the mean does.

    Examples:
        >>> import obstream as ob
        >>> runs = [ob.testbed.MM1(0.5, start=20).sample(500, rng=seed) for seed in range(40)]
        >>> found = ob.find_warmup(runs)
        >>> 30 < found.cut < 150, found.settled
        (True, True)
    """
    return warmup_of(as_runs(runs), statistic)


def warmup_of(runs: Runs, statistic: Any) -> Warmup:
    statistic = as_statistic(statistic)
    count = len(runs.values)
    if runs.times is not None and traits_of(statistic).timed:
        raise ValueError(
            f"statistic cannot be {statistic!r} for runs of (times, values); use 'mean'"
        )
    names = [f"runs[{at}]" for at in range(count)]
    observation, rows = checked_rows(statistic, runs.values, names, "raise")
    if count < FEWEST_INDEPENDENT:
        check.warn(f"there are only {count} runs, so only a large transient can be seen")
    if runs.times is None:
        settling = common_settling(statistic, observation, rows)
        return Warmup(
            settling.cut, settling.settled, count, by_time=False, transient=bool(settling.cut)
        )

    # In ticks, of which the longest run has as many as a typical one has observations.
    start = min(times[0] for times in runs.times)
    ticks = max(2, round(sum(map(len, rows)) / count))
    tick = (max(times[-1] for times in runs.times) - start) / ticks
    edges = start + tick * stretch_edges(ticks)
    watched = make_store(statistic, StoreOptions(observation)).watched(np.concatenate(rows))
    parts = np.split(watched, np.cumsum([len(each) for each in rows])[:-1])
    profiles = []
    for times, series in zip(runs.times, parts, strict=True):
        bounds = np.append(times.searchsorted(edges[:-1]), len(times))
        profiles.append(profile_between(series, bounds[None], ticks))
    settling = settling_of(profiles)
    cut = float(start + tick * settling.cut)
    return Warmup(cut, settling.settled, count, by_time=True, transient=bool(settling.cut))


def as_runs(runs: Any) -> Runs:
    if (
        not isinstance(runs, Iterable)
        or isinstance(runs, Mapping | str)
        or hasattr(runs, "columns")
    ):
        raise TypeError(f"runs must be a list of arrays, or of (times, values), not {brief(runs)}")
    given = list(runs)
    require_two(len(given), "runs")
    timed = [_is_timed(run) for run in given]
    if any(timed) and not all(timed):
        raise ValueError(
            f"runs[{timed.index(True)}] has times, but runs[{timed.index(False)}] has none"
        )
    values = []
    clocks = []
    for at, run in enumerate(given):
        observations = as_observations(run[1] if timed[0] else run, f"runs[{at}]")
        if not len(observations):
            raise ValueError(f"runs[{at}] has no observations")
        if not np.isfinite(observations).all():
            raise ValueError(f"runs[{at}] has a missing or infinite value; leave such values out")
        if timed[0]:
            times = _checked_times(run[0], len(observations), f"runs[{at}]")
            order = times.argsort(kind="stable")  # a log is often written as each job ends
            clocks.append(times[order])
            observations = observations[order]
        values.append(observations)
    if clocks:
        _require_one_clock(clocks)
    return Runs(values, clocks or None)


def _is_timed(run: Any) -> bool:
    if isinstance(run, np.ndarray):  # two vectors would be no run
        return run.ndim == 2 and len(run) == 2 < run.shape[1]
    return isinstance(run, tuple | list) and len(run) == 2 and np.ndim(run[0]) == 1


def _checked_times(times: Any, count: int, name: str) -> Floats:
    found = as_observations(times, f"the times of {name}")
    if len(found) != count:
        raise ValueError(f"{name} has {len(found):,} times, but {count:,} values")
    if not np.isfinite(found).all():
        raise ValueError(f"the times of {name} must be finite numbers")
    return found


def _require_one_clock(clocks: list[Floats]) -> None:
    starts = np.array([times[0] for times in clocks])
    ends = np.array([times[-1] for times in clocks])
    if starts.max() >= np.median(ends):
        raise ValueError(
            f"runs[{starts.argmax()}] starts at {starts.max():g}, when most runs have ended; give "
            f"each run's times from its own start"
        )
