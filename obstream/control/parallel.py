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
from ..stream.stream import MEAN, Stream
from .campaign import Campaign
from .progress import progress_bar
from .replications import Model, Simulate, Summary, Task
from .rule import CONSTANT_AFTER, StoppingRule

_RUNS_RANGE = (4, 4096)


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
    """Run independent replications until the interval is narrow enough, and can be trusted to be.

    Args:
        simulate: Takes a NumPy Generator, and yields one replication's observations.
        executor: Where to run them; here, by default. It has no effect on the result.
        rng: A seed, a SeedSequence or a Generator, from which each replication's seed is spawned.
        terminating: True if replications come to an end, and all of each one counts. False if they
            are samples of a steady state, to be cut at any length. By default, the first one is
            drawn to see whether it ends, and whether it starts with a transient.
        runs: The fewest replications to run at once. Raise it for more workers than this.

    The other arguments are those of `run_until`; counts are totals over all replications. An
    exception from a replication carries its `seed`. On Ctrl-C the `KeyboardInterrupt` carries the
    result so far as its `stop`.

    >>> from obstream import testbed
    >>> run_parallel(testbed.MM1(0.5).chunks, rng=1, relative=0.05, chunks=True).reason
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
    # A stream and a rule that are never fed, for their checks on the arguments.
    stream = Stream(
        statistic, confidence_level=confidence_level, warmup=warmup, nan_policy=nan_policy
    )
    limits: dict[str, Any] = {"min_n": min_n, "max_n": max_n, "constant_after": constant_after}
    rule = StoppingRule(stream, absolute=absolute, relative=relative, **limits)
    options, runs = stream._run.options, check.count("runs", runs)
    campaign = Campaign(
        Model(simulate, statistic, options.warmup, nan_policy, chunks, *_root(rng)),
        rule._precision,
        options.confidence_level,
        rule._min_n,
        rule._max_n,
        rule._constant_after,
        runs,
        None if terminating is None else bool(terminating),
    )
    try:
        with progress_bar(progress) as show:
            while campaign.stop is None:
                with closing(_in_order(campaign.plan(), executor)) as summaries:
                    for summary in summaries:
                        wanted = campaign.take(summary)
                        show(campaign.seen, campaign.forecast, campaign.obstacle)
                        if not wanted:
                            break
        return campaign.stop
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["stop"] = so_far = campaign.conclude("running")
        interrupt.add_note(f"So far: {so_far}")
        raise


def _root(rng: Any) -> tuple[Any, tuple[int, ...]]:
    """The entropy and the key of the seed whose children the replications get."""
    if isinstance(rng, np.random.SeedSequence):
        return rng.entropy, tuple(rng.spawn_key)
    generator = check.generator(rng)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        return int.from_bytes(generator.bytes(16), "big"), ()
    return np.asarray(np.random.SeedSequence(rng).entropy).tolist(), ()


def _in_order(tasks: list[Task], executor: Executor | None) -> Generator[Summary, None, None]:
    """Taking them as they finish would favour quick runs, which are seldom typical ones."""
    if executor is None:
        yield from (task() for task in tasks)
        return
    futures: list[Future[Summary]] = []
    try:
        futures.extend(executor.submit(task.remotely) for task in tasks)
        for future in futures:
            yield future.result()
    finally:
        for future in reversed(futures):
            future.cancel()
