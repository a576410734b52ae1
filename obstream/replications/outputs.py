"""From what a replication returns to its measures."""

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from ..groups import Group
from ..groups.columns import columns_of, is_named
from ..groups.members import Member, members_for
from ..observations import as_observation, present, stands_for_missing
from ..results.named import UnknownNameError, unknown_name
from ..statistics.alike import alike
from ..statistics.base import traits_of
from .model import Model

NAME = "simulate(rng)"  # of a replication, in a message
_IF_OBSERVATIONS = "for a Series that holds the observations of one measure, give its to_numpy()"


def is_number(value: Any) -> bool:
    zero_dimensional = isinstance(value, np.ndarray) and not value.ndim
    return zero_dimensional or isinstance(value, Real | Decimal | np.bool_)


def is_single(value: Any) -> bool:
    """Whether a measure is one number, or one missing value."""
    return is_number(value) or stands_for_missing(value)


def named_measures(value: Any, model: Model) -> dict[Any, Any] | None:
    """What a replication returned, by the names of its measures; None if it names none."""
    if is_named(value) and not isinstance(value, Mapping):
        return _of_frame(value, model)
    return named_fields(value, NAME)


def named_fields(value: Any, name: str) -> dict[Any, Any] | None:
    """Of a mapping, a dataclass, a named tuple or a Series with text labels; otherwise None."""
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value) and not hasattr(value, "__iter__"):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if hasattr(value, "keys") and hasattr(value, "index") and not hasattr(value, "columns"):
        return _of_series(value, name)
    return None


def _of_frame(frame: Any, model: Model) -> dict[Any, Any] | None:
    """A longer frame holds vectors, unless its measures have been named."""
    if isinstance(frame, np.void):  # one record of a structured array
        return {name: frame[name] for name in frame.dtype.names or ()}
    # A warm-up or a length shows that the user takes its rows for observations.
    is_table = len(frame) != 1 or model.gives_tables or model.fixed_warmup or model.length
    if not model.is_named and (is_table or not traits_of(model.statistic).takes.accepts(())):
        return None
    columns = columns_of(frame, NAME)
    if not (model.is_named or all(isinstance(name, str) for name in columns)):
        return None
    if is_table:
        return columns
    return {name: np.asarray(column)[0] for name, column in columns.items()}


def _of_series(series: Any, name: str) -> dict[Any, Any] | None:
    """One whose labels are all numbers or times holds the observations of one measure."""
    if series.index.dtype.kind != "O":
        return None
    # A label of a MultiIndex is a tuple.
    labels = [label if isinstance(label, tuple) else (label,) for label in series.index]
    if not any(isinstance(part, str) for label in labels for part in label):
        return None
    names = [".".join(map(str, label)) for label in labels]
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise ValueError(f"{name} has two measures called {twice!r}; {_IF_OBSERVATIONS}")
    return dict(zip(names, series.tolist(), strict=True))


def members_of_output(value: Any, model: Model) -> Mapping[str, Member]:
    """What to estimate, given the first replication. One statistic serves each named measure."""
    if model.is_named:
        return model.members
    if isinstance(value, Group):
        members = members_for(value.statistic)
        agree = all(alike(each.statistic, model.statistic) for each in members.values())
        if not (model.default_statistic or agree):
            raise ValueError(
                f"{NAME} is a Group of {brief(list(members))}, which brings its own statistics; "
                f"leave out statistic, and give {model.statistic!r} to the Group"
            )
        return members
    if (measures := named_measures(value, model)) is None:
        return model.members
    if not measures or not all(isinstance(name, str) for name in measures):
        raise TypeError(f"{NAME} must name its measures with text, not {brief(list(measures))}")
    return members_for(dict.fromkeys(measures, model.statistic))


def require_known(names: Collection[Any], measures: Collection[str]) -> None:
    for name in names:
        if name not in measures:
            raise unknown_name(name, measures, "a measure of this group")


def require_same_names(names: Collection[Any], model: Model) -> None:
    """A measure that is left out counts as missing."""
    measures = model.measures
    if extra := [name for name in names if name not in measures]:
        unknown = unknown_name(extra[0], measures, f"each measure of {NAME}")
        raise UnknownNameError(
            f"{unknown}: every replication must give the same, and statistic must name them all; "
            f"{_IF_OBSERVATIONS}"
        )
    lacking = [name for name in measures if name not in names]
    if lacking and model.nan_policy != "omit":
        raise ValueError(
            f"{NAME} lacks the measure {lacking[0]!r}; every replication must give the same "
            f"measures, unless nan_policy='omit'"
        )


def require_same_statistics(group: Group, model: Model) -> None:
    theirs = {name: stream.statistic for name, stream in group.items()}
    if theirs.keys() != model.members.keys():
        raise ValueError(
            f"{NAME} is a Group of {brief(list(theirs))}, but {brief(list(model.members))} are "
            f"wanted; every replication must give the same measures and statistics"
        )
    for name, member in model.members.items():
        if not alike(member.statistic, theirs[name]):
            raise ValueError(
                f"{NAME}[{name!r}] estimates {theirs[name]!r}, but {member.statistic!r} is wanted"
            )


def as_numbers(value: Any, model: Model) -> float | dict[str, float] | None:
    """A replication's number, or one for each measure; None if it gives anything else.

    A missing one is NaN, and is refused unless it is to be omitted.
    """
    if not model.is_named:
        is_missing = value is None and model.nan_policy == "omit"
        return _checked_number(value, model, NAME) if is_number(value) or is_missing else None
    measures = named_measures(value, model)
    if measures is None or not all(map(is_single, measures.values())):
        return None
    require_same_names(measures, model)
    return {
        name: _checked_number(measures.get(name), model, f"{NAME}[{name!r}]")
        for name in model.measures
    }


def _checked_number(value: Any, model: Model, name: str) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    number = as_observation(value, name)
    present(number.reshape(1, 1), model.nan_policy == "omit", as_template(name))
    return float(number)


def as_template(name: str) -> str:
    """For `str.format`, which must leave the user's own braces alone."""
    return name.replace("{", "{{").replace("}", "}}")
