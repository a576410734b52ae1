"""Compares two systems."""

import dataclasses
import warnings
from contextlib import ExitStack
from functools import partial
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..inference.checks.diagnostics import diagnosis
from ..inference.methods.anytime import Anytime
from ..inference.methods.ob1 import OB_I
from ..inference.methods.robust import Robust
from ..inference.unpaired import unpaired
from ..observations import as_observations, warn_if_transposed
from ..replications.logs import EventLog, by_columns
from ..results import Comparison, Problem
from ..results.diagnosis import problems_in
from ..statistics import Difference, Statistic
from ..statistics.alike import alike
from ..statistics.base import traits_of
from ..statistics.mean import MEAN
from ..statistics.names import as_statistic
from ..stream import Stream, Subject, add_named, options_of, reading, stream_of
from ..stream.base import BaseStream
from ..stream.options import Options
from ..stream.state import StreamState
from .logs import compare_logs
from .paired import allowing_for_denominator, allowing_for_unseen, of_streams
from .verdict import Question, concluded


def compare(
    a: Any,
    b: Any,
    statistic: Any = MEAN,
    *,
    paired: bool = False,
    ratio: bool = False,
    margin: float = 0,
    confidence_level: float | None = None,
    names: tuple[str, str] = ("a", "b"),
    replication: Any = None,
    by: Any = None,
    **stream_options: Any,
) -> Any:
    """How b compares with a: a `Comparison`, with an interval for the difference, and a verdict.

    Event logs give `Comparisons` by name if they have several measures, a mapping or a list as the
    statistic, or `by`.

    It holds for one look. To watch two live streams and act when you like, give
    `method="anytime"`.

    Args:
        a: The baseline: observations, a live stream, or with `replication` or `by` an event log.
        b: The same for the other system. Unless `paired`, the two may differ in length.
        statistic: What to compare. A live stream has its own. For event logs, it may map
            columns to statistics, as in `{"wait": "p90"}`.
        paired: Whether to match the observations by position, as common random numbers call for.
            It compares the statistic of each side on the same batches. With `replication`, it
            matches replications by label, whatever their lengths.
        ratio: Whether to give b / a, and not b − a.
        margin: The largest difference that does not matter; with `ratio`, as a share of a.
        confidence_level: The share of runs in which the interval should hold the truth:
            0.95, or a live stream's own.
        names: What to call the two sides in print.
        replication: The column that says which replication a row is of. The statistic is that of
            all the rows, and its error comes from the spread between replications.
        by: A column, or a list of them. Each of their groups gets a comparison.
        **stream_options: Those of `Stream`, such as `warmup` and `independent`. The default
            `method` is "robust".

    Examples:
        >>> import obstream as ob
        >>> old = ob.testbed.MM1(0.5).sample(100_000, rng=1)
        >>> new = ob.testbed.MM1(0.6).sample(100_000, rng=2)
        >>> ob.compare(old, new, ob.Quantile(0.99), ratio=True, margin=0.05).verdict
        'higher'
    """
    paired, ratio = check.flag("paired", paired), check.flag("ratio", ratio)
    names = _checked_names(names)
    if (margin := check.real("margin", margin, "a finite number of 0 or more")) < 0:
        raise ValueError(f"margin must be a finite number of 0 or more, not {margin!r}")
    if confidence_level is None:
        own = [options_of(each).confidence_level for each in _live_streams(a, b).values()]
        confidence_level = max(own, default=Options().confidence_level)
    level = check.fraction("confidence_level", confidence_level)
    question = Question(paired, ratio, margin, level, names)
    if replication is None and not by_columns(by):
        return _of_runs(a, b, statistic, question, stream_options)
    logs = EventLog(a, "a", replication, by), EventLog(b, "b", replication, by)
    of_runs = partial(_of_runs, question=question, stream_options=stream_options)
    return compare_logs(logs, statistic, question, stream_options, of_runs)


def _live_streams(a: Any, b: Any) -> dict[str, BaseStream]:
    return {name: stream_of(x) for name, x in (("a", a), ("b", b)) if isinstance(x, Subject)}


def _of_runs(
    a: Any, b: Any, statistic: Any, question: Question, stream_options: dict[str, Any]
) -> Comparison:
    paired = question.paired
    ratio = question.ratio
    live = _live_streams(a, b)
    statistic, options = _settings(live, as_statistic(statistic), stream_options)
    difference = Difference(statistic, ratio=ratio)
    own = [options_of(each) for each in live.values()] or [options]
    asked = stream_options.get("method")
    if asked is None and any(each.method == Anytime.name for each in own):
        options = dataclasses.replace(options, method=Anytime.name, window=None)
    method = options.chosen_method(default=Robust.name if asked is None else OB_I.name)
    _require_same_columns(a, b)
    data = {name: _data(x, name) for name, x in (("a", a), ("b", b)) if name not in live}
    if paired and not live:
        data = _matched(data["a"], data["b"], options)
    streams = {name: _stream(x, name, statistic, options) for name, x in data.items()} | live
    if paired and not live and (cut := max(x.n_seen - x.n for x in streams.values())):
        options = dataclasses.replace(options, warmup=0 if options.window else cut)
        streams = {name: _stream(x, name, statistic, options) for name, x in data.items()}

    with ExitStack() as locks:
        # Always in one order, so that two threads cannot deadlock.
        held = {id(x): locks.enter_context(reading(x)) for x in sorted(streams.values(), key=id)}
        first, second = (held[id(streams[name])] for name in "ab")
        _check_states(first, second, paired)
        components = max(each.batches.estimate().size for each in (first, second))
        each = question.level_of_each(components)
        own_a, own_b = (method.interval(state.batches, each) for state in (first, second))
        unseen: list[Problem] = []
        if not paired:
            student = not isinstance(method, Anytime)
            found = unpaired(own_a, own_b, ratio, student, first.traits.period)
        else:
            with warnings.catch_warnings():
                # Each side has warned of what is undefined, and a zero in a is a problem below.
                warnings.filterwarnings("ignore", "Difference is undefined", RuntimeWarning)
                if live or traits_of(statistic).timed:
                    found = of_streams(first, second, ratio, method, each)
                else:
                    pairs = np.stack([data["a"], data["b"]], axis=1)
                    both = _stream(pairs, "a", difference, options)
                    with reading(both) as state:
                        found = method.interval(state.batches, each)
            found, unseen = allowing_for_unseen(found, own_a, own_b, ratio)
            found = allowing_for_denominator(found, own_a) if ratio else found
        problems = [
            problem
            for name, state in zip(question.names, (first, second), strict=True)
            for problem in problems_in(name, diagnosis(state.batches).problems)
        ]

    return concluded(question, found, own_a, own_b, [*unseen, *problems])


def _checked_names(names: Any) -> tuple[str, str]:
    pair = isinstance(names, list | tuple) and len(names) == 2 and names[0] != names[1]
    if not (pair and all(isinstance(each, str) for each in names)):
        raise ValueError(f"names must be two different strings, not {brief(names)}")
    return names[0], names[1]


def _settings(
    live: dict[str, BaseStream], statistic: Statistic, given: dict[str, Any]
) -> tuple[Statistic, Options]:
    """The statistic, and the options for a side that is data: a live stream's, unless given."""
    if not live:
        return statistic, options_of(Stream(statistic, **given))
    (name, stream), *others = live.items()
    if statistic is not MEAN and not alike(statistic, stream.statistic):
        raise ValueError(f"{name} estimates {stream.statistic!r}, but statistic is {statistic!r}")
    for _, other in others:
        if other is stream:
            raise ValueError("a and b are the same stream; they must be two runs")
        if not alike(stream.statistic, other.statistic):
            raise ValueError(
                f"a estimates {stream.statistic!r}, but b estimates {other.statistic!r}; they must "
                f"have the same statistic"
            )
        if options_of(stream).independent != options_of(other).independent:
            raise ValueError("a and b must both have independent=True, or neither")
        for option in given.keys() - {"method"}:
            raise ValueError(f"{option} cannot go with two live streams; give it to each Stream")
    inherited = options_of(stream).arguments() | given
    return stream.statistic, options_of(Stream(stream.statistic, **inherited))


def _require_same_columns(a: Any, b: Any) -> None:
    if hasattr(a, "columns") and hasattr(b, "columns") and list(a.columns) != list(b.columns):
        raise ValueError(
            f"a and b must have the same columns in the same order, not {brief(list(a.columns))} "
            f"and {brief(list(b.columns))}"
        )


def _data(data: Any, name: str) -> Floats:
    warn_if_transposed(observations := as_observations(data, name), name)
    return observations


def _matched(a: Floats, b: Floats, options: Options) -> dict[str, Floats]:
    _require_equal_lengths(len(a), len(b))
    if options.nan_policy == "omit" and len(a):  # a pair goes whole, or the rest would slip
        kept = ~(np.isnan(a.reshape(len(a), -1)).any(1) | np.isnan(b.reshape(len(b), -1)).any(1))
        a, b = a[kept], b[kept]
    return {"a": a, "b": b}


def _require_equal_lengths(a: int, b: int) -> None:
    if a != b:
        raise ValueError(
            f"paired runs must have the same length, but a has {check.counted(a, 'observation')} "
            f"and b has {b:,}; cut the longer, or leave out paired=True"
        )


def _stream(data: Floats, name: str, statistic: Statistic, options: Options) -> BaseStream:
    stream = Stream(statistic, **options.arguments())
    add_named(stream, data, name)
    return stream


def _check_states(a: StreamState, b: StreamState, paired: bool) -> None:
    if paired:
        _require_equal_lengths(a.seen, b.seen)
    if a.started and b.started and a.observation != b.observation:
        raise ValueError(
            f"a and b must have observations of one shape, not {a.observation} and {b.observation}"
        )
