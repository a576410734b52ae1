"""Runs the replications of one model: a fixed number, or until the interval is narrow enough."""

import dataclasses
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from .. import _arguments as check
from ..groups import Group
from ..groups.members import Member, members_for, statistics_of
from ..results import Stop
from ..statistics.mean import MEAN
from ..statistics.names import as_statistic
from ..stopping.all_measures import AllMeasures
from ..stopping.goal import Goal
from ..stopping.loop import StoppingLoop
from ..stopping.precision import CONSTANT_AFTER
from ..stopping.wanted import Wanted
from ..stream import options_of
from ..stream.options import Options
from .arguments import checked_executor, checked_length, checked_terminating
from .limits import ReplicationLimits
from .model import Model, Seeds, Simulate, one_statistic
from .probe import Kind
from .runner import Runner, RunOptions, TaskSchedule
from .schedules import LongRunSchedule, NumberSchedule, WholeRunSchedule
from .systems import Caution, NumberSystem, RunSystem, System

_RUNS_RANGE = (4, 4096)  # fewer can hardly be compared, and more make a huge first round


def run_parallel(
    simulate: Simulate,
    statistic: Any = MEAN,
    *,
    executor: Executor | None = None,
    rng: Any = None,
    absolute: Any = None,
    relative: Any = None,
    min_n: int | None = None,
    max_n: int | None = None,
    confidence_level: float = 0.95,
    warmup: int | str = "auto",
    nan_policy: str = "raise",
    constant_after: int = CONSTANT_AFTER,
    terminating: bool | None = None,
    runs: int = 16,
    chunks: bool = False,
    progress: bool = False,
    threshold: Any = None,
    replications: int | None = None,
    min_replications: int | None = None,
    max_replications: int | None = None,
    length: int | None = None,
) -> Stop:
    """Run independent replications: so many, or until the question is answered and the checks pass.

    Counts of observations are totals over all replications. An exception from a replication carries
    its `seed`. Any exception, Ctrl-C and the death of a worker included, carries the result so far
    as its `stop`.

    Args:
        simulate: Takes a NumPy Generator, and returns one number, or returns or yields one
            replication's observations. Or it returns named measures, each a number or an array:
            a mapping, a named tuple, a dataclass, a Series, a frame of one row or a `Group`.
        statistic: What to estimate, of each measure. For a statistic by measure, and for
            replications that yield mappings or return longer frames, give a `Group` or the mapping
            that makes one. The group itself is not updated.
        executor: Where to run them; here, by default. It has no effect on the result.
        rng: A seed, a SeedSequence or a Generator, from which each replication's seed is spawned.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: See at least this many observations, unless the source or the budget ends.
        max_n: The budget: stop once this many have been seen.
        confidence_level: The share of runs in which the interval should hold the truth.
        warmup: How many observations to drop from the start of each replication, or "auto" to
            choose that from all of them.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.
        constant_after: Give up on output that has not varied in this many observations.
        terminating: True if all of each replication counts, as for a day that starts empty.
            Otherwise they are samples of a steady state. False says that they may be cut at any
            length; by default, the first one is drawn to see whether it ends.
        runs: The fewest replications to run at once. Raise it for more workers than this.
        chunks: Whether `simulate` yields arrays of observations.
        progress: Whether to show a bar on standard error.
        threshold: Stop, with the reason "decided", once the anytime interval excludes this value.
        replications: Run exactly this many. A precision is then used only for the forecast.
        min_replications: Use at least this many, unless the budget ends.
        max_replications: A budget: run at most this many.
        length: Cut each replication off after this many observations, its warm-up included.
            Endless ones need it with `replications`.

    Examples:
        >>> import obstream as ob
        >>> ob.run_parallel(ob.testbed.MM1(0.5).chunks, rng=1, relative=0.05, chunks=True).reason
        'precision'
        >>> ob.run_parallel(lambda rng: rng.normal(100, 10), rng=1, replications=50).replications
        50
    """
    check.function("simulate", simulate)
    limits = ReplicationLimits.of(replications, min_replications, max_replications)
    if limits.fixed and (min_n is not None or threshold is not None):
        other = "min_n" if threshold is None else "threshold"
        raise ValueError(f"replications gives the exact count, so it cannot go with {other}")
    how = RunOptions(checked_executor(executor), checked_terminating(terminating), limits)
    check.between("runs", runs, *_RUNS_RANGE)
    given: dict[str, Any] = {
        "confidence_level": confidence_level,
        "warmup": warmup,
        "nan_policy": nan_policy,
    }
    if isinstance(statistic, Group):
        given = _merged_with_options_of(statistic, given)
    members = members_wanted(statistic)
    options = Options(**given)
    wanted = Wanted(absolute, relative, threshold, constant_after, optional=limits.fixed)
    model = Model(
        simulate,
        members,
        Seeds.of(rng),
        options.warmup,
        options.nan_policy,
        chunks,
        checked_length(length, options.warmup),
        default_statistic=statistic is MEAN,
    )
    # A goal by name has to wait for the first replication, if only that can show the names.
    goal = AllMeasures({}) if wanted.by_name and not model.is_named else goal_for(model, wanted)
    loop = StoppingLoop(goal, options.confidence_level, min_n, max_n)
    runner = _OneModel(model, loop, how, wanted, check.count("runs", runs))
    return loop.run(runner.steps(), runner.result, progress)


def members_wanted(statistic: Any) -> dict[str, Member]:
    """From one statistic, or a `Group`, or what makes one."""
    if isinstance(statistic, Group):
        return members_for(statistic.statistic)
    if isinstance(statistic, Mapping | list):
        return members_for(Group(statistic).statistic)
    return one_statistic(as_statistic(statistic))


def goal_for(model: Model, wanted: Wanted) -> Goal[Any]:
    return wanted.goal(Group(statistics_of(model.members)) if model.is_named else None)


class _OneModel(Runner):
    """The runner of `run_parallel`."""

    def __init__(
        self, model: Model, loop: StoppingLoop, options: RunOptions, wanted: Wanted, runs: int
    ) -> None:
        super().__init__({None: model}, loop, options)
        self._wanted = wanted
        self._runs = runs

    @property
    def _system(self) -> System:
        return self.systems[None]

    def new_schedule(self) -> TaskSchedule:
        system = self._system
        self.loop.goal = goal_for(system.model, self._wanted)
        if isinstance(system, NumberSystem):
            return NumberSchedule(self, system, self._runs)
        assert isinstance(system, RunSystem)
        schedule = WholeRunSchedule if self.kind is Kind.ENDS else LongRunSchedule
        return schedule(self, system, self._runs)

    def cautions(self) -> Iterable[Caution]:
        return self._system.cautions()

    def result(self) -> Stop:
        """The final one, or that so far."""
        stop = self.loop.stop or self.loop.result(self._system.evidence())
        return dataclasses.replace(
            stop,
            obstacle=self.warn_of_cautions() or stop.obstacle,
            replications=self._system.replications,
            _rows=self._system.rows(),
        )


def _merged_with_options_of(group: Group, given: dict[str, Any]) -> dict[str, Any]:
    """An option that the group was made with takes the place of a default."""
    found = dict(given)
    for name, value in given.items():
        own = {getattr(options_of(stream), name) for _, stream in group.items()}
        if own != {getattr(Options(), name)}:
            if len(own) > 1 or value not in (*own, (run_parallel.__kwdefaults__ or {})[name]):
                raise ValueError(f"{name} must be the same for all of the group, and as given here")
            found[name] = own.pop()
    return found
