"""Draws from a source until a stopping rule is done."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from itertools import chain, count, islice
from reprlib import repr as brief
from typing import Any

from ..groups import Group
from ..groups.columns import is_named
from ..observations import as_observations, is_one_chunk
from ..results import Stop
from ..statistics.mean import MEAN
from ..stream import add_named, options_of
from ..stream.stream import Stream
from .loop import checked_limits
from .precision import CONSTANT_AFTER
from .rule import StoppingRule, loop_of, stop_of, until_check
from .wanted import Wanted

_BETWEEN_REPORTS = 4096  # single observations; this affects only how often progress is shown


def run_until(
    source: Iterable[Any] | Callable[[], Any],
    statistic: Any = MEAN,
    *,
    absolute: Any = None,
    relative: Any = None,
    min_n: int | None = None,
    max_n: int | None = None,
    confidence_level: float = 0.95,
    warmup: int | str = "auto",
    nan_policy: str = "raise",
    constant_after: int = CONSTANT_AFTER,
    chunks: bool = False,
    progress: bool = False,
    independent: bool = False,
    threshold: Any = None,
) -> Stop:
    """Draw observations until the question is answered, and the run passes its checks.

    On Ctrl-C, or an error in the source, the exception carries the result so far as its `stop`.

    Args:
        source: An iterable, or a function that gives one observation a call.
        statistic: What to estimate. For a source of mappings, it is taken of each measure; or give
            the mapping that makes a `Group`, or a group to update, whose own options then hold.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: See at least this many observations, unless the source or the budget ends.
        max_n: The budget: stop once this many have been drawn, missing ones included.
        confidence_level: The share of runs in which the interval should hold the truth.
        warmup: How many observations to drop first, or "auto" to find a start-up transient.
        nan_policy: "raise" refuses a missing observation; "omit" leaves it out.
        constant_after: Give up on output that has not varied in this many observations.
        chunks: Whether each item is an array of observations. The result is the same.
        progress: Whether to show a bar on standard error.
        independent: Whether each observation is the result of its own replication. There is then
            no warm-up, and the run may stop from the tenth on.
        threshold: Stop, with the reason "decided", once the anytime interval excludes this value.

    Examples:
        >>> import obstream as ob
        >>> stop = ob.run_until(ob.testbed.MM1(0.5).chunks(rng=1), relative=0.05, chunks=True)
        >>> stop.reason, stop.interval.half_width <= 0.05 * stop.interval.estimate
        ('precision', True)
    """
    options = {
        "confidence_level": confidence_level,
        "warmup": warmup,
        "nan_policy": nan_policy,
        "independent": independent,
    }
    limits = {"min_n": min_n, "max_n": max_n, "constant_after": constant_after}
    goal = {"absolute": absolute, "relative": relative, "threshold": threshold}
    grouped = isinstance(statistic, Group | Mapping | list)
    whole = is_named(source) if grouped else is_one_chunk(source, chunks)
    subject, items = _subject(statistic, options), iter(()) if whole else _items(source)
    # Bad arguments are refused before anything is drawn.
    Wanted(**goal, constant_after=constant_after)
    checked_limits(min_n, max_n)
    if not grouped:
        first, items = _peeked(items)
        if isinstance(first, Mapping):
            subject = _subject(dict.fromkeys(first, statistic), options)
    rule = StoppingRule(subject, **goal, **limits)  # type: ignore[arg-type]
    if whole:
        steps = _in_chunks([("source", source)], rule)
    elif chunks:
        steps = _in_chunks(((f"source[{i}]", x) for i, x in enumerate(items)), rule)
    else:
        steps = _one_by_one(items, rule)
    return loop_of(rule).run(steps, rule.result, progress)


def _subject(statistic: Any, options: dict[str, Any]) -> Stream | Group:
    if not isinstance(statistic, Group):
        return (Group if isinstance(statistic, Mapping | list) else Stream)(statistic, **options)
    for name, value in options.items():
        own = [getattr(options_of(stream), name) for _, stream in statistic.items()]
        if value != (run_until.__kwdefaults__ or {})[name] and set(own) != {value}:
            raise ValueError(
                f"{name}={value!r} differs from the group's own, {own[0]!r}; give it to the Group"
            )
    return statistic


def _peeked(items: Iterator[Any]) -> tuple[Any, Iterator[Any]]:
    """The first item, and all of them."""

    def raising(interrupt: KeyboardInterrupt) -> Iterator[Any]:
        raise interrupt
        yield

    try:
        first = next(items)
    except StopIteration:
        return None, iter(())
    except KeyboardInterrupt as interrupt:  # the loop will attach the result so far
        return None, raising(interrupt)
    return first, chain([first], items)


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
        if isinstance(rule.stream, Group):
            rule.update_many(chunk)
            chunk = ()
        observations, start = as_observations(chunk, name), 0
        # Not `update_many`, which would refuse a bad observation that the run never reaches.
        while (size := until_check(rule)) and start < len(observations):
            add_named(rule.stream, observations[start : start + size], name, start)
            start += size
        if rule.done:
            break
        yield rule.n_seen
    stop_of(rule, "exhausted")
