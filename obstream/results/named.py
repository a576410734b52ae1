"""Results by name, which print as a table."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any, TypeVar

import numpy as np

from .base import Result
from .formatting import method_label, rounded
from .interval import Interval
from .tables import as_frame, as_html, as_text

Row = TypeVar("Row")
_NUMBERS = ("estimate", "low", "high", "half_width", "standard_error")
_TEXTS = ("name", "verdict", "problems")
_MOST_PROBLEMS = 12  # spelled out below a table, which names them all
_MOST_LISTED = 12  # names in a message


class UnknownNameError(KeyError, ValueError):
    """The error of a name that is not among those there are."""

    def __str__(self) -> str:
        return str(self.args[0])


def unknown_name(name: object, known: Collection[object], what: str) -> UnknownNameError:
    listed = ", ".join(map(repr, list(known)[:_MOST_LISTED]))
    more = f" and {len(known) - _MOST_LISTED:,} more" if len(known) > _MOST_LISTED else ""
    return UnknownNameError(f"{what} must be one of {listed}{more}, not {brief(name)}")


def full_name(name: Any, known: Collection[Any]) -> Any:
    """As it is known. "wait" will do for "wait.mean" if that is the only statistic of it."""
    if name in known:
        return name
    if isinstance(name, str):
        if name.endswith(".p50") and (median := name[:-3] + "median") in known:
            return median
        found = [each for each in known if str(each).startswith(f"{name}.")]
        if len(found) == 1:
            return found[0]
        known = found or known
    raise unknown_name(name, known, "the name")


@dataclass(frozen=True, eq=False, repr=False)
class NamedResults(Result, Mapping[Any, Row]):
    """The base of the results that map names to rows, each of which has an interval."""

    _rows: dict[Any, Row]

    def __getitem__(self, name: Any) -> Row:
        return self._rows[full_name(name, self._rows)]

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        cells = self._cells()
        left = [at for at, title in enumerate(cells[0]) if title in _TEXTS]
        return "\n".join([*as_text(cells, left), *self._sentences()])

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_html(self) -> str:
        """The table, as a notebook shows it."""
        return as_html(self._cells(), self._sentences())

    def _public(self) -> dict[str, Any]:
        return dict(self._rows)

    def to_frame(self) -> Any:
        """A pandas data frame, indexed by name, with a row for each component. It needs pandas."""
        records = []
        for name, row in self._rows.items():
            groups = getattr(row, "by", None) or {}
            for record in self._records_of(name, row):
                records.append({"name": name, **groups, **record})
        return as_frame(records, "name")

    @abstractmethod
    def _interval(self, row: Row) -> Interval: ...

    def _more(self, row: Row) -> dict[str, Any]:
        """The columns that come after those of the interval."""
        return {}

    def _records_of(self, name: Any, row: Row) -> Iterator[dict[str, Any]]:
        """One for each component."""
        interval = self._interval(row)
        counts = {"n": interval.n, "discarded": interval.discarded}
        if interval.method == "replications":
            counts["replications"] = interval.replications or 0
        for index in np.ndindex(np.shape(interval.estimate)):
            yield {
                "name": f"{name}{list(index)}" if index else name,
                **{key: float(np.asarray(getattr(interval, key))[index]) for key in _NUMBERS},
                **counts,
                **self._more(row),
            }

    def _cells(self) -> list[list[str]]:
        records = [x for name, row in self._rows.items() for x in self._records_of(name, row)]
        titles = [key for key in records[0] if key not in ("half_width", "standard_error")]
        # A column with nothing to say is left out.
        optional = ("discarded", "r_hat", "problems")
        titles = [key for key in titles if key not in optional or any(x[key] for x in records)]
        return [titles, *([_cell(key, record) for key in titles] for record in records)]

    def _sentences(self) -> list[str]:
        intervals = list(map(self._interval, self._rows.values()))
        levels = dict.fromkeys(f"{100 * each.confidence_level:.10g}%" for each in intervals)
        methods = dict.fromkeys(method_label(each.method) for each in intervals)
        scope = "all rows at once" if all(x.simultaneous for x in intervals) else "each row alone"
        scope = f", for {scope}" if len(intervals) > 1 else ""
        return [f"{' or '.join(levels)} confidence{scope} ({', '.join(methods)})."]


def problem_sentences(rows: Mapping[str, Any]) -> list[str]:
    """Each message among the rows' `problems` once, after the first row that has it."""
    names: dict[str, list[str]] = {}
    for name, row in rows.items():
        for problem in row.problems:
            names.setdefault(problem.message, []).append(name)
    lines = [
        f"{each[0]}{f' and {len(each) - 1:,} more' if each[1:] else ''}: {message}"
        for message, each in names.items()
    ]
    if (more := len(lines) - _MOST_PROBLEMS) > 0:
        lines[_MOST_PROBLEMS:] = [f"There are {more:,} more problems, in the rows' `problems`."]
    return lines


def _cell(key: str, record: dict[str, Any]) -> str:
    value = record[key]
    if key in _NUMBERS:
        return rounded(value, record["half_width"])
    if key in _TEXTS:
        return str(value)
    if value is None or value != value:
        return "-"
    return f"{value:.3f}" if key == "r_hat" else f"{value:,.0f}"


class Intervals(NamedResults[Interval]):
    """A mapping of names to intervals: what a group gives where a stream gives one interval.

    Examples:
        >>> import obstream as ob
        >>> group = ob.Group(["wait"])
        >>> group.update_many({"wait": [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]})
        >>> group.interval()["wait.mean"].estimate
        3.9
    """

    def _interval(self, row: Interval) -> Interval:
        return row
