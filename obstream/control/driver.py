"""Draws from a source until a stopping rule is done."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count, islice
from reprlib import repr as brief
from typing import Any

from ..observations import as_observations, is_one_chunk
from ..results import Stop
from ..statistics import Statistic
from ..stream.stream import MEAN, Stream
from .progress import progress_bar
from .rule import CONSTANT_AFTER, StoppingRule

_BETWEEN_REPORTS = 4096  # single observations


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
) -> Stop:
    """Draw observations until the interval is narrow enough, and can be trusted to be.

    `source` is an iterable, or a function that gives one observation a call. With `chunks`, each
    item is an array of observations; the result is the same. `progress` shows a bar on standard
    error. The other arguments are those of `Stream` and `StoppingRule`.

    On Ctrl-C the `KeyboardInterrupt` carries the result so far as its `stop`.

    >>> from obstream import testbed
    >>> stop = run_until(testbed.MM1(0.5).chunks(rng=1), relative=0.05, chunks=True)
    >>> stop.reason, stop.interval.half_width <= 0.05 * stop.interval.estimate
    ('precision', True)
    """
    stream = Stream(
        statistic, confidence_level=confidence_level, warmup=warmup, nan_policy=nan_policy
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
    try:
        with progress_bar(progress) as show:
            for _ in steps:
                show(stream._seen, rule._forecast, rule._obstacle)
            stop = rule._finish()
            show(stop.n_seen, stop.forecast_n, stop.obstacle)
        return stop
    except KeyboardInterrupt as interrupt:
        interrupt.stop = stop = rule.result()  # type: ignore[attr-defined]
        interrupt.add_note(f"So far: {stop}")
        raise


def _items(source: Any) -> Iterator[Any]:
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping):
        return iter(source)
    if callable(source):
        return map(lambda _: source(), count())  # noqa: C417 (map lets StopIteration end it)
    raise TypeError(f"source must be an iterable or a function, not {brief(source)}")


def _one_by_one(items: Iterator[Any], rule: StoppingRule) -> Iterator[None]:
    stream, update = rule.stream, rule.stream.update
    wanted = 1
    while not rule.done:
        drawn, wanted = 0, min(2 * wanted, _BETWEEN_REPORTS, rule._due - stream._seen)
        for drawn, x in enumerate(islice(items, wanted), 1):  # noqa: B007
            update(x)
        if drawn < wanted:
            return
        yield


def _in_chunks(named: Iterable[tuple[str, Any]], rule: StoppingRule) -> Iterator[None]:
    for name, chunk in named:
        if feed(rule, as_observations(chunk, name), name):
            return
        yield


def feed(rule: StoppingRule, observations: Any, name: str = "xs") -> bool:
    """Pass an array on, cut at the rule's checks, until the rule is done. Says whether it is."""
    stream, start = rule.stream, 0
    while not rule.done and start < len(observations):
        stop = start + rule._due - stream._seen
        stream._add_many(observations[start:stop], name, start)
        start = stop
    return rule.done
