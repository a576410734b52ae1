"""Draws from a source until a stopping rule is done."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from itertools import count, islice
from reprlib import repr as brief
from typing import Any

from ..observations import as_observations, is_one_chunk
from ..results import Stop
from ..statistics import Statistic
from ..statistics.mean import MEAN
from ..stream import add_named
from ..stream.stream import Stream
from .precision import CONSTANT_AFTER
from .rule import StoppingRule, loop_of, stop_of, until_check

_BETWEEN_REPORTS = 4096  # single observations; this affects only how often progress is shown


def run_until(
    source: Iterable[Any] | Callable[[], Any],
    statistic: Statistic = MEAN,
    *,
    absolute: Any = None,
    relative: float | None = None,
    min_n: int | None = None,
    max_n: int | None = None,
    confidence_level: float = 0.95,
    warmup: int | str = "auto",
    nan_policy: str = "raise",
    constant_after: int = CONSTANT_AFTER,
    chunks: bool = False,
    progress: bool = False,
    independent: bool = False,
) -> Stop:
    """Draw observations until the interval is narrow enough, and the run passes its checks.

    On Ctrl-C the `KeyboardInterrupt` carries the result so far as its `stop`.

    Args:
        source: An iterable, or a function that gives one observation a call.
        statistic: What to estimate.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: Do not stop for precision before this many observations have been seen.
        max_n: The budget: stop once this many have been seen.
        confidence_level: The share of runs in which the interval should hold the truth.
        warmup: How many observations to drop first, or "auto" to find a start-up transient.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.
        constant_after: Give up on output that has not varied in this many observations.
        chunks: Whether each item is an array of observations. The result is the same.
        progress: Whether to show a bar on standard error.
        independent: Whether each observation is the result of its own replication. There is then
            no warm-up, and the run may stop from the tenth on.

    Examples:
        >>> import obstream as ob
        >>> stop = ob.run_until(ob.testbed.MM1(0.5).chunks(rng=1), relative=0.05, chunks=True)
        >>> stop.reason, stop.interval.half_width <= 0.05 * stop.interval.estimate
        ('precision', True)
    """
    stream = Stream(
        statistic,
        confidence_level=confidence_level,
        warmup=warmup,
        nan_policy=nan_policy,
        independent=independent,
    )
    rule = StoppingRule(
        stream,
        absolute=absolute,
        relative=relative,
        min_n=min_n,
        max_n=max_n,
        constant_after=constant_after,
    )
    if is_one_chunk(source, chunks):
        steps = _in_chunks([("source", source)], rule)
    elif chunks:
        steps = _in_chunks(((f"source[{i}]", x) for i, x in enumerate(_items(source))), rule)
    else:
        steps = _one_by_one(_items(source), rule)
    return loop_of(rule).run(steps, rule.result, progress)


def _items(source: Any) -> Iterator[Any]:
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping):
        return iter(source)
    if callable(source):
        return map(lambda _: source(), count())  # noqa: C417 (map lets StopIteration end it)
    raise TypeError(f"source must be an iterable or a function, not {brief(source)}")


def _one_by_one(items: Iterator[Any], rule: StoppingRule) -> Generator[int, None, None]:
    update, wanted = rule.stream.update, 1
    while wanted := min(2 * wanted, _BETWEEN_REPORTS, until_check(rule)):
        drawn = 0
        for drawn, x in enumerate(islice(items, wanted), 1):  # noqa: B007
            update(x)
        if drawn < wanted:
            break
        yield rule.n_seen
    stop_of(rule, "exhausted")


def _in_chunks(named: Iterable[tuple[str, Any]], rule: StoppingRule) -> Generator[int, None, None]:
    for name, chunk in named:
        observations, start = as_observations(chunk, name), 0
        # Not `update_many`, which would refuse a bad observation that the run never reaches.
        while (size := until_check(rule)) and start < len(observations):
            add_named(rule.stream, observations[start : start + size], name, start)
            start += size
        if rule.done:
            break
        yield rule.n_seen
    stop_of(rule, "exhausted")
