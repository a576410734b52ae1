"""Runs replications on an executor until the interval is narrow enough."""

from collections.abc import Generator
from concurrent.futures import Executor, Future
from contextlib import closing
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check
from ..results import Stop
from ..statistics import Statistic
from ..statistics.base import checked_statistic
from ..statistics.mean import MEAN
from ..stopping.loop import StoppingLoop
from ..stopping.precision import CONSTANT_AFTER, Precision
from ..stream.options import Options
from .numbers import NumberPlanner
from .planner import RoundPlanner
from .tasks import Model, Simulate, Task, TaskResult

_RUNS_RANGE = (4, 4096)  # fewer can hardly be compared, and more make a huge first round


def run_parallel(
    simulate: Simulate,
    statistic: Statistic = MEAN,
    *,
    executor: Executor | None = None,
    rng: Any = None,
    absolute: Any = None,
    relative: float | None = None,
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
) -> Stop:
    """Run independent replications until the interval is narrow enough, and the checks pass.

    Counts are totals over all replications. An exception from a replication carries its `seed`. On
    Ctrl-C the `KeyboardInterrupt` carries the result so far as its `stop`.

    Args:
        simulate: Takes a NumPy Generator, and yields one replication's observations. Or it
            returns one number, and the replications are then judged after each, from the tenth.
        statistic: What to estimate.
        executor: Where to run them; here, by default. It has no effect on the result.
        rng: A seed, a SeedSequence or a Generator, from which each replication's seed is spawned.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: Do not stop for precision before this many observations have been seen.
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

    Examples:
        >>> import obstream as ob
        >>> ob.run_parallel(ob.testbed.MM1(0.5).chunks, rng=1, relative=0.05, chunks=True).reason
        'precision'
    """
    check.function("simulate", simulate)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {brief(executor)}")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor()  # type: ignore[union-attr]
    if terminating is not None and not isinstance(terminating, bool | np.bool_):
        raise TypeError(f"terminating must be True, False or None, not {brief(terminating)}")
    check.between("runs", runs, *_RUNS_RANGE)
    statistic = checked_statistic(statistic)
    options = Options(confidence_level=confidence_level, warmup=warmup, nan_policy=nan_policy)
    goal = Precision(absolute, relative, constant_after)
    loop = StoppingLoop(goal, options.confidence_level, min_n, max_n)
    runs = check.count("runs", runs)
    model = Model(simulate, statistic, options.warmup, nan_policy, chunks, *_root(rng))
    planner: RoundPlanner | NumberPlanner
    planner = RoundPlanner(model, loop, runs, None if terminating is None else bool(terminating))

    def rounds() -> Generator[int, None, None]:
        nonlocal planner
        while loop.stop is None:
            with closing(_in_order(planner.plan(), executor)) as results:
                for result in results:
                    # Only the first replication shows that `simulate` gives a number.
                    turns = result.numbers is not None and not planner.seen
                    planner = NumberPlanner(model, loop, runs) if turns else planner
                    wanted = planner.take(result)
                    yield planner.seen
                    if turns or not wanted:
                        break

    return loop.run(rounds(), lambda: loop.result(planner.results()), progress)


def _root(rng: Any) -> tuple[Any, tuple[int, ...]]:
    """The entropy and the key of the seed whose children the replications get."""
    if isinstance(rng, np.random.SeedSequence):
        return rng.entropy, tuple(rng.spawn_key)
    generator = check.generator(rng)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        return int.from_bytes(generator.bytes(16), "big"), ()
    return np.asarray(np.random.SeedSequence(rng).entropy).tolist(), ()


def _in_order(tasks: list[Task], executor: Executor | None) -> Generator[TaskResult, None, None]:
    """Taking them as they finish would favour quick runs, which are seldom typical ones."""
    if executor is None:
        yield from (task() for task in tasks)
        return
    futures: list[Future[TaskResult]] = []
    try:
        futures.extend(executor.submit(task.remotely) for task in tasks)
        for future in futures:
            yield future.result()
    finally:
        for future in reversed(futures):
            future.cancel()
