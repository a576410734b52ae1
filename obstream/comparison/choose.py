"""Selects the best of several systems."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from reprlib import repr as brief
from typing import Any

from .. import _arguments as check
from .._types import NEVER
from ..replications.arguments import checked_executor, checked_length, checked_terminating
from ..replications.limits import ReplicationLimits
from ..replications.model import Model, Seeds, Simulate, one_statistic
from ..replications.runner import Runner, RunOptions, TaskSchedule
from ..replications.systems import Caution, about
from ..results import Selection
from ..statistics import Statistic
from ..statistics.base import traits_of
from ..statistics.mean import MEAN
from ..statistics.names import as_statistic
from ..stopping.loop import StoppingLoop
from ..stream.options import Options
from .best import Best
from .contest import Contest


def select(
    systems: Mapping[Any, Simulate],
    statistic: Statistic | str = MEAN,
    *,
    best: str,
    tolerance: float,
    confidence_level: float = 0.95,
    rng: Any = None,
    executor: Executor | None = None,
    common_random_numbers: bool = True,
    warmup: int | str = "auto",
    chunks: bool = False,
    max_n: int | None = None,
    progress: bool = False,
    terminating: bool | None = None,
    min_n: int = 0,
    nan_policy: str = "raise",
    min_replications: int | None = None,
    max_replications: int | None = None,
    length: int | None = None,
) -> Selection:
    """Run several systems until one is shown to be the best, or within a tolerance of it.

    Clear losers are set aside early. An exception from a replication carries its `system` and its
    `seed`. On Ctrl-C the `KeyboardInterrupt` carries the standing so far as its `stop`.

    Args:
        systems: Maps names to what `run_parallel` takes: a function of a NumPy Generator, which
            yields one replication's observations, or returns one number.
        statistic: What to rank them by. It must have one component.
        best: "min" if lower is better, or "max".
        tolerance: A difference too small to matter. At 0, a tie would never end, so give a budget.
        confidence_level: The share of runs in which the choice should be within the tolerance.
        rng: A seed, a SeedSequence or a Generator, from which each replication's seed is spawned.
        executor: Where to run them; here, by default. It has no effect on the result.
        common_random_numbers: Whether all systems get the same seeds. If they then respond alike,
            far fewer observations are needed.
        warmup: How many observations to drop from the start of each run, or "auto" to choose
            that from all of them.
        chunks: Whether the systems yield arrays of observations.
        max_n: The budget, in observations of all the systems together.
        progress: Whether to show a bar on standard error.
        terminating: As for `run_parallel`: whether replications come to an end, and count whole.
        min_n: Draw at least this many observations from each system, as rare events call for.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.
        min_replications: Run at least this many replications of each system.
        max_replications: A budget: run at most this many replications of each system.
        length: Cut each replication off after this many observations, its warm-up included.

    Examples:
        >>> import obstream as ob
        >>> queues = {load: ob.testbed.MM1(load).chunks for load in (0.5, 0.6, 0.8)}
        >>> ob.select(queues, ob.Quantile(0.9), best="min", tolerance=0.2, rng=1, chunks=True).best
        0.5
    """
    if not isinstance(systems, Mapping):
        raise TypeError(f"systems must map names to functions, not {brief(systems)}")
    if len(systems) < 2 or None in systems:
        raise ValueError(f"systems must name at least two systems, not {brief(list(systems))}")
    for name, simulate in systems.items():
        check.function(f"systems[{name!r}]", simulate)
    statistic = as_statistic(statistic)
    if (components := math.prod(traits_of(statistic).shape)) != 1:
        raise ValueError(f"statistic has {components:,} components, but systems are ranked by one")
    if traits_of(statistic).period:
        raise ValueError(f"statistic must have a lowest and a highest, which {statistic!r} has not")
    sign = 1 if check.choice("best", best, ("min", "max")) == "max" else -1
    if (tolerance := check.real("tolerance", tolerance, "a finite number of 0 or more")) < 0:
        raise ValueError(f"tolerance must be a finite number of 0 or more, not {tolerance!r}")
    limits = ReplicationLimits.of(None, min_replications, max_replications)
    if not tolerance and max_n is None and limits.most == NEVER:
        raise ValueError(
            "tolerance=0 needs a budget, since two equal systems would run for ever; give max_n, "
            "or a tolerance above 0"
        )
    if max_n is not None:
        check.count("max_n", max_n, least=len(systems))
    options = Options(confidence_level=confidence_level, warmup=warmup, nan_policy=nan_policy)
    common = check.flag("common_random_numbers", common_random_numbers)
    how = RunOptions(checked_executor(executor), checked_terminating(terminating), limits)
    goal = Best(sign, tolerance, check.count("min_n", min_n, 0), limits.least)
    loop = StoppingLoop(goal, options.confidence_level, None, max_n)
    seeds = Seeds.of(rng)
    models = {
        name: Model(
            simulate,
            one_statistic(statistic),
            seeds if common else seeds.branch(at),
            options.warmup,
            options.nan_policy,
            check.flag("chunks", chunks),
            checked_length(length, options.warmup),
            name,
            gives_tables=True,  # no measures are named here, so a frame holds observations
        )
        for at, (name, simulate) in enumerate(systems.items())
    }
    runner = _Selecting(models, goal, loop, how)
    return loop.run(runner.steps(), runner.result, progress)


class _Selecting(Runner):
    """The runner of `select`."""

    repeats_probe = True

    def __init__(
        self, models: Mapping[Any, Model], goal: Best, loop: StoppingLoop, options: RunOptions
    ) -> None:
        super().__init__(models, loop, options)
        self._goal = goal
        self._contest = Contest(self, goal)

    def new_schedule(self) -> TaskSchedule:
        self._contest = Contest(self, self._goal)
        return self._contest

    def cautions(self) -> Iterator[Caution]:
        """A rival that is still getting worse would lose by more, so it need not have settled."""
        competitors = self._contest.competitors
        leader = self._goal.leader(competitors)
        found: dict[Caution, list[Any]] = {}
        for name, competitor in competitors.items():
            excused = name != leader and competitor.is_moving(-self._goal.sign)
            for caution in competitor.system.cautions():
                if not (excused and caution.obstacle):
                    found.setdefault(caution, []).append(name)
        return (about(names, caution) for caution, names in found.items())

    def result(self) -> Selection:
        """The final one, or the standing so far."""
        evidence = self._contest.evidence()
        stop = self.loop.result(evidence)
        leader = self._goal.leader(evidence.systems)
        parts = self._goal.judge(evidence, self.loop.level).parts
        contenders = [name for name, part in parts.items() if not part.met]
        return Selection(
            leader,
            tuple(contenders if leader is None else [leader, *contenders]),
            stop.reason,
            stop.interval,
            {name: each.seen for name, each in self.systems.items()},
            self._goal.tolerance,
            self.loop.level,
            self.warn_of_cautions() or stop.obstacle,
            {name: each.replications for name, each in self.systems.items()},
        )
