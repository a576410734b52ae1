"""Event logs: tables in which some columns label each row, with its replication or its group."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._types import Counts, Floats
from ..groups.columns import columns_of, is_named
from ..results.named import unknown_name
from .finished import require_two

_MOST_GROUPS = 1000  # more suggests a column of ids or of measurements


class LogPart(NamedTuple):
    """The rows of one group, and of each replication within it."""

    by: dict[Any, Any]  # the group's value in each of the columns `by`
    rows: Counts
    replications: dict[Any, Counts]  # by label; one with no rows in this group has an empty array

    def name(self, measure: str) -> str:
        """Such as "wait[ward=east]"."""
        if not self.by:
            return measure
        values = ", ".join(f"{column}={value}" for column, value in self.by.items())
        return f"{measure}[{values}]"

    def runs(self, column: Floats) -> dict[Any, Floats]:
        return {label: column[rows] for label, rows in self.replications.items()}


class EventLog:
    """A table, parted by its label columns. The rows of a replication need not be together."""

    def __init__(self, data: Any, name: str, replication: Any, by: Any) -> None:
        """A message calls the data `name`."""
        records = isinstance(data, list) and data and isinstance(data[0], Mapping)
        if not (is_named(data) or records):
            raise TypeError(
                f"replication and by name columns, so {name} must be a data frame, a mapping of "
                f"names to arrays or a list of mappings, not {brief(data)}"
            )
        self.name = name
        self._by = by_columns(by)
        if isinstance(replication, list | tuple):
            raise TypeError(f"replication must name one column, not {brief(replication)}")
        labelling = [*self._by, *([] if replication is None else [replication])]
        if len(set(labelling)) < len(labelling):
            raise ValueError(f"replication and by must name different columns, not {labelling!r}")
        self.columns = columns_of(data, name)  # in the end, all but those that label the rows
        for column in labelling:
            if column not in self.columns:
                argument = "replication" if column == replication else "by"
                raise unknown_name(column, self.columns, f"{argument}, in {name},")
        self._labels = {column: _labels(self.columns.pop(column)) for column in labelling}
        self.length = len(self._labels[labelling[0]])
        for column, labels in self._labels.items():
            self.require_length(column, len(labels))
        if not self.length:
            raise ValueError(f"{name} has no rows")
        self._replication = replication
        self.replications: list[Any] = []  # their labels, in order of appearance
        if replication is not None:
            self._find_replications(self._labels[replication])

    def _find_replications(self, labels: list[Any]) -> None:
        self.replications = list(dict.fromkeys(labels))
        for missing in (None, ""):
            if missing in self.replications:
                raise ValueError(
                    f"in {self.name}, row {labels.index(missing):,} has no label in the column "
                    f"{self._replication!r}; every row must say which replication it is of"
                )
        require_two(len(self.replications), f"the column {self._replication!r} of {self.name}")

    def require_length(self, column: Any, length: int) -> None:
        if length != self.length:
            raise ValueError(
                f"the columns of {self.name} must have one length, but {column!r} has {length:,} "
                f"rows, and {next(iter(self._labels))!r} has {self.length:,}"
            )

    def parts(self, order: Sequence[Any] | None = None) -> Iterator[LogPart]:
        """One for each group, in order of appearance. `order` is that of the replications."""
        groups = {(): np.arange(self.length)}
        if self._by:
            keys = list(zip(*(self._labels[column] for column in self._by), strict=True))
            if len(distinct := dict.fromkeys(keys)) > _MOST_GROUPS:
                raise ValueError(
                    f"by={self._by!r} parts {self.name} into {len(distinct):,} groups; it may give "
                    f"at most {_MOST_GROUPS:,}"
                )
            if len({tuple(map(str, key)) for key in distinct}) < len(distinct):
                raise ValueError(
                    f"by={self._by!r} has different values that print alike, as 1 and '1' do"
                )
            groups = _rows_of_each(list(distinct), _codes(list(distinct), keys))
        labels = list(order or self.replications)
        codes = _codes(labels, self._labels[self._replication]) if labels else None
        for key, rows in groups.items():
            inside = {} if codes is None else _rows_of_each(labels, codes[rows])
            replications = {label: rows[places] for label, places in inside.items()}
            yield LogPart(dict(zip(self._by, key, strict=True)), rows, replications)


def by_columns(by: Any) -> list[Any]:
    if isinstance(by, list | tuple):
        return list(by)
    return [] if by is None else [by]


def _labels(column: Any) -> list[Any]:
    """As Python's own objects, so that those of different libraries match. None is missing."""
    if hasattr(column, "to_pylist"):  # Arrow
        column = column.to_pylist()
    elif isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = column.astype("datetime64[us]").tolist()  # finer ones would give integers
    elif hasattr(column, "tolist"):
        column = column.tolist()
    return [None if _is_missing(label) else _as_date(label) for label in column]


def _as_date(label: Any) -> Any:
    """Some libraries hold a date as its midnight."""
    if isinstance(label, datetime) and label.tzinfo is None and label.time() == time():
        return label.date()
    return label


def _is_missing(label: Any) -> bool:
    return type(label).__name__ == "NAType" or bool(label != label)


def _codes(distinct: list[Any], labels: list[Any]) -> Counts:
    places = {label: at for at, label in enumerate(distinct)}
    return np.fromiter(map(places.__getitem__, labels), np.int64, len(labels))


def _rows_of_each(distinct: list[Any], codes: Counts) -> dict[Any, Counts]:
    order = np.argsort(codes, kind="stable")
    ends = np.bincount(codes, minlength=len(distinct)).cumsum()
    return dict(zip(distinct, np.split(order, ends[:-1]), strict=True))
