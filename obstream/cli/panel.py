"""One series for each column, group and statistic, and the way from a chunk to each."""

import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._types import Counts, Floats
from ..control import StoppingRule
from ..readers import Chunk
from ..readers.chunks import Texts
from ..readers.options import quoted
from ..statistics import Statistic, TimeAverage
from . import values
from .source import Source

MOST_GROUPS = 1000


class Key(NamedTuple):
    column: str
    group: str | None
    statistic: str

    def __str__(self) -> str:
        column = f"column {self.column}" if self.column.isdigit() else self.column
        group = "" if self.group is None else f" ({self.group})"
        return f"{column}{group} {self.statistic}"


class Series:
    """`subject` is a stream, a stopping rule or a monitor; `stream` takes the observations."""

    def __init__(self, key: Key, subject: Any, traced: bool) -> None:
        self.key, self.subject = key, subject
        self.rule = subject if isinstance(subject, StoppingRule) else None
        self.stream: Any = self.rule.stream if self.rule else subject
        self.trace: Any = None
        if traced:
            from ..integrations.trace import Trace

            self.trace = Trace(self.stream)

    @property
    def done(self) -> bool:
        return self.rule is not None and self.rule.done

    def take(self, observations: Floats) -> None:
        """Cut at a rule's checks, so that the result does not depend on how the rows came."""
        intake = self.stream if self.trace is None else self.trace
        while len(observations) and not self.done:
            count = self.rule._due - self.stream._seen if self.rule else len(observations)
            intake.update_many(observations[:count])
            observations = observations[count:]


class Portion(NamedTuple):
    """A series' part of a chunk: the `rows` of one `column`, or all of them."""

    series: Series
    observations: Floats
    column: int
    rows: Counts | None

    def row(self, i: int) -> int:
        return i if self.rows is None else int(self.rows[i])


def statistics(arguments: Namespace) -> dict[str, Statistic]:
    chosen = dict(arguments.statistic or [values.statistic("mean")])
    if arguments.time is None:
        return chosen
    if others := [name for name in chosen if name != "mean"]:
        raise ValueError(f"--time gives a time average, so it cannot go with -s {others[0]}")
    return {"time average": TimeAverage()}


class Panel:
    """Makes each series when it is first needed. Other threads read it under `lock`."""

    def __init__(self, arguments: Namespace, make: Callable[[Statistic], Any]) -> None:
        self._statistics, self._make = statistics(arguments), make
        self._by, self._traced = arguments.by, bool(arguments.report)
        self._series: dict[Key, Series] = {}
        self._columns: dict[str, int] = {}
        self._groups: dict[str | None, int] = {}
        self.lock = threading.RLock()
        for statistic in self._statistics.values():
            make(statistic)  # so that bad settings are refused before any reading

    def __iter__(self) -> Iterator[Series]:
        def place(series: Series) -> tuple[int, int]:
            return self._columns[series.key.column], self._groups[series.key.group]

        with self.lock:
            return iter(sorted(self._series.values(), key=place))

    def __len__(self) -> int:
        return len(self._series)

    def add(self, key: Key, subject: Any) -> None:
        with self.lock:
            self._columns.setdefault(key.column, len(self._columns))
            self._groups.setdefault(key.group, len(self._groups))
            self._series[key] = Series(key, subject, self._traced)

    def take(self, chunk: Chunk, source: Source) -> None:
        with self.lock:
            for portion in self.portions(chunk, source):
                portion.series.take(portion.observations)

    def portions(self, chunk: Chunk, source: Source) -> list[Portion]:
        """Whatever is wrong with the chunk is found here, before any of it has counted."""
        found, names = [], source.reader.names
        whole: dict[str | None, Counts | None] = {None: None} if chunk.groups is None else {}
        for name, column in {
            name: at for at, name in enumerate(names[: len(chunk.values)])
        }.items():
            observations, groups = chunk.values[column], whole
            if chunk.groups is not None and len(observations) < len(chunk):
                groups = self._grouped(chunk.groups[column], source)
            elif chunk.groups is not None:
                groups = whole = whole or self._grouped(chunk.groups[column], source)
            if chunk.times is not None:
                observations = np.column_stack([chunk.times[column], observations])
            for group, rows in groups.items():
                part = observations if rows is None else observations[rows]
                for label, statistic in self._statistics.items():
                    if (key := Key(name, group, label)) not in self._series:
                        self.add(key, self._make(statistic))
                    found.append(Portion(self._series[key], part, column, rows))
        if chunk.times is not None:
            for portion in found:
                _check_times(portion, chunk, source)
        return found

    def _grouped(self, labels: Texts, source: Source) -> dict[str | None, Counts | None]:
        texts = labels.tolist()
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        if len(codes.keys() | self._groups.keys()) > MOST_GROUPS:
            raise source.fault(
                f"--by {quoted(self._by)} has more than {MOST_GROUPS:,} different values; "
                f"choose a column with fewer, or pick some with --where"
            )
        coded = np.fromiter(map(codes.__getitem__, texts), np.int16, len(texts))
        order = np.argsort(coded, kind="stable").astype(np.int64, copy=False)
        return dict(zip(codes, np.split(order, np.bincount(coded).cumsum()), strict=False))


def _check_times(portion: Portion, chunk: Chunk, source: Source) -> None:
    times = np.append(portion.series.stream._clock, portion.observations[:, 0])
    for at in np.flatnonzero(times[1:] < times[:-1])[:1]:
        raise source.fault(
            f"{chunk.place(portion.column, portion.row(int(at)))}: time goes back, from "
            f"{times[at]:.15g} to {times[at + 1]:.15g}; --time needs the rows in order of time"
        )
