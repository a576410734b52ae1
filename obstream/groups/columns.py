"""From a data frame, a mapping of arrays or a list of mappings to a column for each name."""

from collections.abc import Iterable, Mapping
from reprlib import repr as brief
from typing import Any

import numpy as np


def is_named(data: Any) -> bool:
    """Whether the data are columns with names."""
    fields = getattr(getattr(data, "dtype", None), "names", None)
    return isinstance(data, Mapping) or hasattr(data, "columns") or bool(fields)


def columns_of(data: Any, name: str) -> dict[Any, Any]:
    """The columns as they come, unchecked. `name` is what a message calls the data."""
    if isinstance(data, Mapping):
        return dict(data)
    if is_named(data):
        names = list(data.dtype.names if isinstance(data, np.ndarray) else _titles(data))
        if len(set(names)) < len(names):
            twice = next(each for each in names if names.count(each) > 1)
            raise ValueError(f"{name} has two columns called {twice!r}")
        return {each: data[each] for each in names}
    if not isinstance(data, Iterable) or isinstance(data, str | bytes):
        raise _not_named(name, data)
    columns: dict[Any, list[Any]] = {}
    for at, row in enumerate(data):
        for key, x in row_of_measures(row, f"{name}[{at}]").items():
            # A generator may fill the same array again.
            columns.setdefault(key, []).append(x.copy() if isinstance(x, list | np.ndarray) else x)
    return columns


def row_of_measures(row: Any, name: str) -> Mapping[Any, Any]:
    if isinstance(row, Mapping):
        return row
    if isinstance(row, tuple) and hasattr(row, "_fields"):
        return row._asdict()  # type: ignore[attr-defined]
    if hasattr(row, "keys") and not hasattr(row, "columns"):  # such as a row of a pandas frame
        return dict(row)
    raise TypeError(f"{name} must map the names of measures to observations, not {brief(row)}")


def _titles(frame: Any) -> Iterable[Any]:
    return getattr(frame, "column_names", None) or frame.columns  # Arrow's columns are the data


def _not_named(name: str, data: Any) -> TypeError:
    return TypeError(
        f"{name} must be a data frame, a mapping of names to arrays or a list of mappings, "
        f"not {brief(data)}"
    )
