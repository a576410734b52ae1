"""A table of intervals in one call."""

from collections.abc import Mapping, Sequence
from reprlib import repr as brief
from typing import Any

from ..groups.members import members_for
from ..inference.methods.ob1 import OB_I
from ..replications.chains import row_of_chains
from ..results import Summary, SummaryRow
from ..results.named import unknown_name
from ..statistics import BatchStatistic, MeansStatistic, Statistic
from ..statistics.base import traits_of
from ..statistics.mean import MEAN
from ..stream import Stream, add_named
from ..stream.stream import row_of
from .variables import Variable, variables_of


def summary(
    data: Any,
    statistics: Any = MEAN,
    *,
    names: Sequence[Any] | None = None,
    chain_axis: int | str | None = None,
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
        **stream_options: Those of `Stream`, such as `warmup`, which then holds for each chain.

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
    variables = {each.name: each for each in variables_of(data, names, chain_axis)}
    wanted = (
        {str(key): x for key, x in statistics.items()}
        if by_name
        else dict.fromkeys(variables, statistics)
    )
    rows = {}
    for measure, each in wanted.items():
        if measure not in variables:
            raise unknown_name(measure, variables, "each name in statistics")
        members, whole = members_for({measure: each}).values(), variables[measure]
        single = [
            x
            for x in members
            if traits_of(x.statistic).takes.accepts(()) and not _joint(x.statistic)
        ]
        for part in whole.components() if single else ():
            for member in single:
                rows[f"{part.name}.{member.label}"] = _row(part, member.statistic, stream_options)
        for member in members:
            if member not in single:
                rows[member.name] = _row(whole, member.statistic, stream_options)
    if not rows:
        raise ValueError("data must have at least one column of numbers, not none")
    return Summary(rows)


def _joint(statistic: Statistic) -> bool:
    """A function of the user's may be of all the components together."""
    return isinstance(statistic, BatchStatistic | MeansStatistic) and traits_of(
        statistic
    ).takes.accepts((2,))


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
