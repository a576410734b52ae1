"""Runs replications on an executor until the interval is narrow enough."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from .. import _arguments as check
from ..groups import Group
from ..groups.members import members_for
from ..results import Stop
from ..statistics.base import checked_statistic
from ..statistics.mean import MEAN
from ..stopping.all_measures import AllMeasures
from ..stopping.loop import StoppingLoop
from ..stopping.precision import CONSTANT_AFTER
from ..stopping.wanted import Wanted
from ..stream import options_of
from ..stream.options import Options
from .arguments import checked_executor, checked_terminating, root_seed
from .probe import Kind
from .runner import Runner, TaskSchedule
from .schedules import LongRunSchedule, NumberSchedule, WholeRunSchedule
from .systems import NumberSystem, RunSystem
from .tasks import Model, Simulate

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
) -> Stop:
    """Run independent replications until the question is answered, and the checks pass.

    Counts are totals over all replications. An exception from a replication carries its `seed`. Any
    exception, Ctrl-C and the death of a worker included, carries the result so far as its `stop`.

    Args:
        simulate: Takes a NumPy Generator, and yields one replication's observations. Or it
            returns one number, and the replications are then judged after each, from the tenth.
            A mapping of numbers gives a group, with the statistic of each.
        statistic: What to estimate. For replications that yield mappings, or are tables, give a
            `Group`, or the mapping that makes one. The group itself is not updated.
        executor: Where to run them; here, by default. It has no effect on the result.
        rng: A seed, a SeedSequence or a Generator, from which each replication's seed is spawned.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: See at least this many observations, unless the source or the budget ends.
        max_n: The budget: stop once this many have been seen.
        confidence_level: The share of runs in which the interval should hold the truth.
        warmup: How many observations to drop first, or "auto" to find a start-up transient.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.
        constant_after: Give up on output that has not varied in this many observations.
        terminating: True if replications come to an end, and all of each one counts. False if they
            are samples of a steady state, to be cut at any length. By default, the first one is
            drawn to see whether it ends, and whether it starts with a transient. If they could
            end, but none is seen to, there is a warning.
        runs: The fewest replications to run at once. Raise it for more workers than this.
        chunks: Whether `simulate` yields arrays of observations.
        progress: Whether to show a bar on standard error.
        threshold: Stop, with the reason "decided", once the anytime interval excludes this value.

    Examples:
        >>> import obstream as ob
        >>> ob.run_parallel(ob.testbed.MM1(0.5).chunks, rng=1, relative=0.05, chunks=True).reason
        'precision'
    """
    check.function("simulate", simulate)
    executor, terminating = checked_executor(executor), checked_terminating(terminating)
    check.between("runs", runs, *_RUNS_RANGE)
    given = {"confidence_level": confidence_level, "warmup": warmup, "nan_policy": nan_policy}
    if isinstance(statistic, Group):
        statistic, given = statistic.statistic, _with_those_of(statistic, given)
    group = Group(statistic) if isinstance(statistic, Mapping | list) else None
    members = members_for(group.statistic) if group else None
    statistic = group.statistic if group else checked_statistic(statistic)
    options, wanted = Options(**given), Wanted(absolute, relative, threshold, constant_after)  # type: ignore[arg-type]
    # A goal by name has to wait for the first replication, if only that can show the names.
    goal = AllMeasures({}) if wanted.by_name and not group else wanted.goal(group)
    loop = StoppingLoop(goal, options.confidence_level, min_n, max_n)
    runs, single = check.count("runs", runs), MEAN if group else statistic
    model = Model(
        simulate, single, options.warmup, options.nan_policy, chunks, *root_seed(rng), members
    )
    runner = _OneModel(model, loop, executor, terminating, wanted, runs)
    return loop.run(runner.steps(), lambda: loop.result(runner.schedule.evidence()), progress)


class _OneModel(Runner):
    """The runner of `run_parallel`."""

    def __init__(
        self,
        model: Model,
        loop: StoppingLoop,
        executor: Executor | None,
        terminating: bool | None,
        wanted: Wanted,
        runs: int,
    ) -> None:
        self._wanted = wanted
        self._runs = runs
        self._probed = False
        super().__init__({None: model}, loop, executor, terminating)

    def new_schedule(self) -> TaskSchedule:
        (system,) = self.systems.values()
        if isinstance(system, NumberSystem):
            stream = system.stream()
            self.loop.goal = self._wanted.goal(stream if isinstance(stream, Group) else None)
            return NumberSchedule(self, system, self._runs)
        assert isinstance(system, RunSystem)
        if self._probed and not system.model.members:
            self.loop.goal = self._wanted.goal(None)
        self._probed = True
        schedule = WholeRunSchedule if self.kind is Kind.ENDS else LongRunSchedule
        return schedule(self, system, self._runs)


def _with_those_of(group: Group, given: dict[str, Any]) -> dict[str, Any]:
    """An option that the group was made with takes the place of a default."""
    found = dict(given)
    for name, value in given.items():
        own = {getattr(options_of(stream), name) for _, stream in group.items()}
        if own != {getattr(Options(), name)}:
            if len(own) > 1 or value not in (*own, (run_parallel.__kwdefaults__ or {})[name]):
                raise ValueError(f"{name} must be the same for all of the group, and as given here")
            found[name] = own.pop()
    return found
