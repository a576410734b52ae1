"""A table of intervals in one call."""

import dataclasses
from collections.abc import Mapping, Sequence
from reprlib import repr as brief
from typing import Any

from ..groups.members import Member, members_for
from ..inference.methods.ob1 import OB_I
from ..replications.chains import row_of_chains
from ..replications.finished import LoggedRuns, replication_options
from ..replications.logs import EventLog, LogPart, by_columns
from ..results import Summary, SummaryRow
from ..results.named import unknown_name
from ..statistics import BatchStatistic, MeansStatistic, Statistic
from ..statistics.base import traits_of
from ..statistics.mean import MEAN
from ..stream import Stream, add_named
from ..stream.stream import row_of
from .variables import Variable, variables_of, variables_of_columns


def summary(
    data: Any,
    statistics: Any = MEAN,
    *,
    names: Sequence[Any] | None = None,
    chain_axis: int | str | None = None,
    replication: Any = None,
    by: Any = None,
    **stream_options: Any,
) -> Summary:
    """An interval, an effective size and the problems of each statistic of each column.

    Chains are pooled, and get an R-hat. A variable with more axes has a row for each component.

    Args:
        data: A mapping of names to arrays, a pandas or Polars frame, an array, or an xarray or
            ArviZ object. Time runs along the first axis, or the first besides the chains'.
        statistics: One for all columns, or a list of them, or as for `Group` a mapping by column.
        names: The columns to take; for a plain array, what to call them.
        chain_axis: The axis along which the chains lie: its number, its name in xarray, or the
            column of a frame that says which chain a row is of. A dimension "chain" needs none.
        replication: In an event log, the column that says which replication a row is of. The
            statistic is that of all the rows, and its error comes from the spread between
            replications.
        by: A column, or a list of them. Each of their groups gets a row, such as
            "wait[ward=east].mean".
        **stream_options: Those of `Stream`, such as `warmup`, which then holds for each chain or
            replication. With `replication`, only `warmup`, `nan_policy` and `confidence_level`.

    Examples:
        >>> import numpy as np
        >>> import obstream as ob
        >>> draws = np.random.default_rng(1).normal(size=(4, 1000))
        >>> row = ob.summary({"mu": draws}, chain_axis=0)["mu.mean"]
        >>> row.interval.n, round(row.r_hat, 2), row.problems
        (4000, 1.0, ())
    """
    if isinstance(names, str | bytes):
        raise TypeError(f"names must be a list, such as [{names!r}], not {brief(names)}")
    names, by_name = None if names is None else list(names), isinstance(statistics, Mapping)
    if by_name and names is None and not isinstance(data, Sequence) and not hasattr(data, "flat"):
        names = list(statistics)
    log = None
    if replication is not None or by_columns(by):
        if chain_axis is not None:
            raise ValueError("chain_axis cannot go with replication or by; give one or the other")
        log = EventLog(data, "data", replication, by)
        found = variables_of_columns(log.columns, names, None, None, not isinstance(data, Mapping))
        for variable in found:
            log.require_length(variable.name, len(variable.chains[0]))
    else:
        found = variables_of(data, names, chain_axis)
    variables = {each.name: each for each in found}
    parts = list(log.parts()) if log else None
    wanted = (
        {str(key): x for key, x in statistics.items()}
        if by_name
        else dict.fromkeys(variables, statistics)
    )
    rows: dict[str, SummaryRow] = {}
    for measure, each in wanted.items():
        if measure not in variables:
            raise unknown_name(measure, variables, "each name in statistics")
        members, whole = members_for({measure: each}).values(), variables[measure]
        single = [
            x
            for x in members
            if traits_of(x.statistic).takes.accepts(()) and not _joint(x.statistic)
        ]
        for component in whole.components() if single else ():
            for member in single:
                rows |= _rows(component, member, parts, stream_options)
        for member in members:
            if member not in single:
                rows |= _rows(whole, member, parts, stream_options)
    if not rows:
        raise ValueError("data must have at least one column of numbers, not none")
    return Summary(rows)


def _joint(statistic: Statistic) -> bool:
    """A function of the user's may be of all the components together."""
    return isinstance(statistic, BatchStatistic | MeansStatistic) and traits_of(
        statistic
    ).takes.accepts((2,))


def _rows(
    variable: Variable, member: Member, parts: list[LogPart] | None, options: dict[str, Any]
) -> dict[str, SummaryRow]:
    """One row, or one for each part of an event log."""
    if parts is None:
        return {f"{variable.name}.{member.label}": _row(variable, member.statistic, options)}
    rows = {}
    for part in parts:
        name = part.name(variable.name)
        column = variable.chains[0]
        if part.replications:
            settings = replication_options(options)
            runs = LoggedRuns(member.statistic, part.runs(column), name, settings)
            row = runs.after(runs.settling.cut).row(settings.confidence_level)
        else:
            row = _row(Variable(name, [column[part.rows]], False), member.statistic, options)
        rows[f"{name}.{member.label}"] = dataclasses.replace(row, by=part.by or None)
    return rows


def _row(variable: Variable, statistic: Statistic, options: dict[str, Any]) -> SummaryRow:
    streams = [Stream(statistic, **options) for _ in variable.chains]
    for at, (stream, chain) in enumerate(zip(streams, variable.chains, strict=True)):
        add_named(
            stream, chain, f"chain {at} of {variable.name}" if variable.chained else variable.name
        )
    if not variable.chained:
        return row_of(streams[0])
    if (method := options.get("method", OB_I.name)) != OB_I.name:
        raise ValueError(f"chains are pooled by ob1, so they cannot go with method={method!r}")
    return row_of_chains(streams, variable.chains)
