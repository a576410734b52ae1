"""Compares two event logs: by replication, by group, or by both."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from reprlib import repr as brief
from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats
from ..groups.members import Member, members_for
from ..inference.unpaired import unpaired
from ..observations import as_observations
from ..replications.finished import LoggedRuns, replication_options
from ..replications.logs import EventLog, LogPart
from ..results import Comparison, Comparisons
from ..results.diagnosis import problems_in
from ..results.named import unknown_name
from ..statistics import Difference, Statistic
from ..statistics.base import traits_of
from ..statistics.names import as_statistic, short_name
from ..stream.options import Options
from .paired import allowing_for_denominator, allowing_for_unseen
from .replicated import paired_replications
from .verdict import Question, concluded

# Compares the observations of two single runs.
OfRuns = Callable[[Floats, Floats, Statistic], Comparison]


def compare_logs(
    logs: tuple[EventLog, EventLog],
    statistic: Any,
    question: Question,
    stream_options: dict[str, Any],
    of_runs: OfRuns,
) -> Comparison | Comparisons:
    """`of_runs` serves where no column names the replication."""
    a, b = logs
    options = replication_options(stream_options) if a.replications else None
    if question.paired and a.replications:
        require_same_labels([a.replications, b.replications], question.names, "paired=True")
    order = a.replications if question.paired else None
    parts_a = {tuple(part.by.values()): part for part in a.parts()}
    parts_b = {tuple(part.by.values()): part for part in b.parts(order)}
    _require_same_groups(parts_a, parts_b)

    found = {}
    for member, column_a, column_b in _measures(a, b, statistic):
        for key, part_a in parts_a.items():
            part_b = parts_b[key]
            name = part_a.name(member.measure)
            if options is None:
                each = of_runs(column_a[part_a.rows], column_b[part_b.rows], member.statistic)
            else:
                runs = part_a.runs(column_a), part_b.runs(column_b)
                each = of_replications(runs, name, member.statistic, question, options)
            found[f"{name}.{member.label}"] = dataclasses.replace(each, by=part_a.by or None)
    first, *others = found.values()
    if others or first.by or isinstance(statistic, Mapping | list):
        return Comparisons(found)
    return first


def require_same_labels(labels: Sequence[list[Any]], names: tuple[str, str], option: str) -> None:
    """Of the two sides' replications. `option` is what asks for them to be paired."""
    for name, ours, theirs in zip(names, labels, reversed(labels), strict=True):
        known = set(theirs)
        if odd := [label for label in ours if label not in known]:
            advice = "leave those out"
            if len(odd) == len(ours):
                advice = f"the other has {theirs[0]!r} and the like, so label them in one way"
            raise ValueError(
                f"paired logs must have the same replications, but only {name} has {brief(odd)}; "
                f"{advice}, or leave out {option}"
            )


def _require_same_groups(a: dict[Any, LogPart], b: dict[Any, LogPart]) -> None:
    for name, ours, theirs in ("a", a, b), ("b", b, a):
        for key in ours:
            if key not in theirs:
                raise ValueError(
                    f"only {name} has rows for {ours[key].name('')}; leave those out, so that both "
                    f"have the same groups"
                )


def _measures(a: EventLog, b: EventLog, statistic: Any) -> Iterator[tuple[Member, Floats, Floats]]:
    """Each statistic of each measure, with its column on both sides."""
    if isinstance(statistic, Mapping):
        for member in members_for(statistic).values():
            yield member, _column(a, member.measure), _column(b, member.measure)
        return
    if a.columns.keys() != b.columns.keys():
        raise ValueError(
            f"a and b must have the same columns, not {brief(list(a.columns))} and "
            f"{brief(list(b.columns))}; name those to compare, as in statistic={{'wait': 'p90'}}"
        )
    names = [name for name in a.columns if _is_numeric(a, name)]
    if not names:
        raise ValueError("a and b must have at least one column of numbers, not none")
    if others := [name for name in a.columns if name not in names]:
        check.warn(
            f"the columns {brief(others)} are not numbers, and are left out; name those to "
            f"compare, as in statistic={{{names[0]!r}: ...}}"
        )
    if not isinstance(statistic, list) and len(names) > 1:
        statistic = as_statistic(statistic)
        if not traits_of(statistic).takes.accepts(()):  # such as a ratio, of two columns
            member = Member(", ".join(map(str, names)), short_name(statistic), statistic)
            both = [np.column_stack([_column(log, name) for name in names]) for log in (a, b)]
            yield member, both[0], both[1]
            return
    for name in names:
        for member in members_for({str(name): statistic}).values():
            yield member, _column(a, name), _column(b, name)


def _is_numeric(log: EventLog, name: Any) -> bool:
    try:
        _column(log, name)
    except TypeError:
        return False
    return True


def _column(log: EventLog, name: Any) -> Floats:
    if name not in log.columns:
        raise unknown_name(name, log.columns, f"each name in statistic, in {log.name},")
    column = as_observations(log.columns[name], f"{log.name}[{name!r}]")
    log.require_length(name, len(column))
    return column


def of_replications(
    runs: tuple[dict[Any, Floats], dict[Any, Floats]],
    name: str,
    statistic: Statistic,
    question: Question,
    options: Options,
) -> Comparison:
    """Of one measure, called `name`. Paired runs must be in the same order on both sides."""
    Difference(statistic, ratio=question.ratio)  # to refuse what has no ratio
    logged_a = LoggedRuns(statistic, runs[0], f"{name} of {question.names[0]}", options)
    logged_b = LoggedRuns(statistic, runs[1], f"{name} of {question.names[1]}", options)
    cut_a = logged_a.settling.cut
    cut_b = logged_b.settling.cut
    if question.paired:  # so that common random numbers stay in step
        cut_a = cut_b = max(cut_a, cut_b)
    a = logged_a.after(cut_a)
    b = logged_b.after(cut_b)

    level = question.level_of_each(max(side.evidence.estimate().size for side in (a, b)))
    own_a = a.interval(level)
    own_b = b.interval(level)
    period = traits_of(statistic).period
    problems = problems_in(question.names[0], a.problems())
    problems += problems_in(question.names[1], b.problems())
    if question.paired:
        found = paired_replications(a, b, question.ratio, period, level)
        found, unseen = allowing_for_unseen(found, own_a, own_b, question.ratio)
        problems[:0] = unseen
        if question.ratio:
            found = allowing_for_denominator(found, own_a)
    else:
        found = unpaired(own_a, own_b, question.ratio, student=True, period=period)
    return concluded(question, found, own_a, own_b, problems)
