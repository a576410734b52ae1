"""From whatever holds finished data to named variables, each indexed by chain and then by time."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._arguments import warn
from .._types import Floats
from ..groups.columns import columns_of, is_named
from ..observations import as_observations, warn_if_transposed
from ..results.named import unknown_name


class Variable(NamedTuple):
    """A named array for each chain, or just one array, with time along the first axis."""

    name: str
    chains: Sequence[Floats]
    chained: bool
    labels: Sequence[Sequence[Any]] = ()  # along each further axis, if they are not just counts

    def components(self) -> Iterator["Variable"]:
        shape = self.chains[0].shape[1:]
        labels = self.labels or [range(length) for length in shape]
        for index, label in zip(np.ndindex(shape), itertools.product(*labels), strict=True):
            name = f"{self.name}[{', '.join(map(str, label))}]" if index else self.name
            yield Variable(name, [each[:, *index] for each in self.chains], self.chained)


def variables_of(data: Any, names: Sequence[Any] | None, chain_axis: Any) -> list[Variable]:
    """`names` picks from data that have names, and names the columns of an array."""
    data = getattr(data, "posterior", data)  # ArviZ
    if hasattr(data, "data_vars"):
        columns = dict(data.data_vars)
    elif hasattr(data, "dims"):
        columns = {"x" if data.name is None else data.name: data}
    elif is_named(data) or (isinstance(data, list) and data and isinstance(data[0], Mapping)):
        columns = columns_of(data, "data")
    else:
        return _of_array(data, names, chain_axis)
    chain_of_row = None
    if isinstance(chain_axis, str) and not any(hasattr(x, "dims") for x in columns.values()):
        if chain_axis not in columns:
            raise unknown_name(chain_axis, columns, "chain_axis")
        chain_of_row = np.asarray(columns.pop(chain_axis))
        if not names:
            columns.pop("draw", None)
    elif chain_axis is None and not names and hasattr(data, "columns") and "chain" in columns:
        warn(
            "data has a column 'chain', but is read as one run; for chains give chain_axis='chain'"
        )
    return variables_of_columns(columns, names, chain_axis, chain_of_row, hasattr(data, "columns"))


def variables_of_columns(
    columns: dict[Any, Any],
    names: Sequence[Any] | None,
    chain_axis: Any,
    chain_of_row: Any,
    may_hold_text: bool,
) -> list[Variable]:
    """Where they `may_hold_text`, as a frame's do, such columns are left out with a warning."""
    for name in names or ():
        if name not in columns:
            raise unknown_name(name, columns, "each name")
    found, others = [], []
    for name in names or columns:
        try:
            found.append(_variable(str(name), columns[name], chain_axis, chain_of_row))
        except TypeError:
            if names or not may_hold_text:
                raise
            others.append(name)
    if not found:
        raise ValueError("data must have at least one column of numbers, not none")
    if others:
        warn(
            f"the columns {brief(others)} are not numbers, and are left out; pick some with names="
        )
    return found


def _of_array(data: Any, names: Sequence[Any] | None, chain_axis: Any) -> list[Variable]:
    whole = _variable(getattr(data, "name", None) or "x", data, chain_axis, None, "data")
    if names is None:
        return [whole]
    parts = [whole] if len(names) == 1 else list(whole.components())
    if len(parts) != len(names):
        raise ValueError(
            f"names has {len(names):,} entries, but the data have {len(parts):,} columns"
        )
    return [part._replace(name=str(name)) for part, name in zip(parts, names, strict=True)]


def _variable(name: Any, column: Any, axis: Any, chain_of_row: Any, where: str = "") -> Variable:
    name, where, labels = str(name), where or str(name), []
    if dims := list(getattr(column, "dims", ())):  # xarray
        if axis is None and "chain" in dims:
            axis = "chain"
        if isinstance(axis, str):
            if axis not in dims:
                raise unknown_name(axis, dims, f"chain_axis, for {name!r},")
            first = [axis]
        else:
            first = [] if axis is None else [dims[_checked_axis(axis, len(dims), where)]]
        rest = sorted((x for x in dims if x not in first), key=lambda dim: dim != "draw")
        labels = [column[dim].values.tolist() for dim in rest[1:]]
        column, axis = column.transpose(*first, *rest).values, 0 if first else None
    if chain_of_row is None and axis == 0 and isinstance(column, list | tuple):
        # Chains in a list may differ in length.
        chains = [as_observations(each, f"{where}[{at}]") for at, each in enumerate(column)]
    else:
        array = as_observations(column, where)
        if chain_of_row is not None:
            chains = [array[chain_of_row == each] for each in dict.fromkeys(chain_of_row.tolist())]
        elif axis is not None:
            chains = list(np.moveaxis(array, _checked_axis(axis, array.ndim, where), 0))
        else:
            warn_if_transposed(array, where)
            return Variable(name, [array], False, labels)
    if len({each.shape[1:] for each in chains}) != 1:
        raise ValueError(f"{where} must have chains, with draws of one shape")
    return Variable(name, chains, True, labels)


def _checked_axis(axis: Any, dimensions: int, where: str) -> int:
    if dimensions < 2:
        raise ValueError(
            f"chain_axis={axis!r} needs an axis of draws too, but {where} has only one"
        )
    if (
        isinstance(axis, bool)
        or not isinstance(axis, Integral)
        or not -dimensions <= int(axis) < dimensions
    ):
        raise ValueError(
            f"chain_axis must be one of the {dimensions} axes of {where}, not {brief(axis)}"
        )
    return int(axis)
