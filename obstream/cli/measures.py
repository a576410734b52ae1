"""One measure for each column, group and statistic, and the way from a chunk to each."""

import math
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._types import Counts, Floats
from ..groups import Group
from ..readers import Chunk
from ..readers.chunks import Labels, Texts
from ..readers.labels import rows_by_labels
from ..readers.options import quoted
from ..statistics import Ratio, Statistic, TimeAverage
from ..stopping import StoppingRule
from ..stream import Subject, clock_of, stream_of
from . import values
from .angles import for_period, widened
from .clock import clock_column, monitor_times
from .draws import ThinnedDraws
from .group_names import group_text, shown_labels
from .inputs import NamedInput
from .signals import Interruption
from .weights import weighted

_MOST_GROUPS = 1000  # more suggests a column of ids or measurements


class MeasureKey(NamedTuple):
    """The name of a measure. `labels` name its group, with one for each --by."""

    column: str
    labels: Labels
    statistic: str

    def __str__(self) -> str:
        column = f"column {self.column}" if self.column.isdigit() else self.column
        if not self.labels:
            return f"{column} {self.statistic}"
        group = ", ".join(shown_labels(self.labels))
        return f"{column} ({group}) {self.statistic}"

    def to_dict(self) -> dict[str, str | None]:
        """The fields that are written to checkpoints, JSON and CSV."""
        group = group_text(self.labels)
        return {"column": self.column, "group": group, "statistic": self.statistic}


class Measure:
    """One statistic of one column in one group, with the subject that estimates it.

    The subject is a stream, a stopping rule or a monitor. `trace` records its intervals for a
    report's plots, and `draws` keeps observations for R-hat.
    """

    def __init__(
        self, key: MeasureKey, subject: Subject, traced: bool, draws: ThinnedDraws | None
    ) -> None:
        self.key, self.subject, self.draws = key, subject, draws
        self.stream: Any = stream_of(subject)  # a Stream or a Monitor, as the command knows
        self.rule = subject if isinstance(subject, StoppingRule) else None
        self.trace = None
        if traced:
            from ..integrations.trace import Trace

            self.trace = Trace(subject)

    @property
    def done(self) -> bool:
        return self.rule is not None and self.rule.done

    def update_many(self, observations: Floats, times: Any = None) -> None:
        """Only a monitor takes `times`."""
        if len(observations) and times is not None:
            (self.trace or self.stream).update_many(observations, times=times)
        elif len(observations):
            (self.trace or self.subject).update_many(observations)
            if self.draws:
                self.draws.add(observations)


class ChunkPart(NamedTuple):
    """The part of a chunk that one measure gets: some `rows` of a `column`, or all of them."""

    measure: Measure
    observations: Floats
    column: int
    rows: Counts | None

    def row(self, i: int) -> int:
        return i if self.rows is None else int(self.rows[i])

    def times(self, chunk: Chunk) -> Any:
        """The time of each observation, as the measure's monitor takes them."""
        assert chunk.times is not None
        seconds = chunk.times[self.column][slice(None) if self.rows is None else self.rows]
        stamp = chunk.stamp(self.column, self.row(0)) if len(seconds) else None
        return monitor_times(seconds, stamp, self.measure.stream.latest_time)


def statistics(arguments: Namespace) -> dict[str, Statistic]:
    """Those that the options ask for, by name."""
    chosen = dict(arguments.statistic or [values.statistic("mean")])
    others = [name for name in chosen if name != "mean"]
    if arguments.weight is not None:
        if others or arguments.time is not None:
            other = f"-s {others[0]}" if others else "--time, which weighs each row by its duration"
            raise ValueError(f"--weight gives a weighted mean, so it cannot go with {other}")
        return {"weighted mean": Ratio()}
    if arguments.time is None:
        return chosen
    if others:
        raise ValueError(f"--time gives a time average, so it cannot go with -s {others[0]}")
    return {"time average": TimeAverage()}


class MeasureSet:
    """All the measures of one input, each made when its first row comes.

    `make` gives the subject for a statistic. Other threads read the measures under `lock`.
    """

    def __init__(self, arguments: Namespace, make: Callable[[Statistic], Subject]) -> None:
        self._statistics, self._make = statistics(arguments), make
        self._by, self._traced = arguments.by, bool(arguments.report)
        self._averages_time = arguments.time is not None
        # Each replication of an event log has a clock of its own, which is checked later.
        self._has_one_clock = getattr(arguments, "replication", None) is None
        self.takes_times = arguments.command == "monitor" and clock_column(arguments) is not None
        # Ranks give each row an equal say, which weighted rows and those of a time average lack.
        equal = arguments.time is None and arguments.weight is None
        self._chains = getattr(arguments, "pool", False) and equal
        self._warmup = warmup if isinstance(warmup := getattr(arguments, "warmup", 0), int) else 0
        self._measures: dict[MeasureKey, Measure] = {}
        self._columns: dict[str, int] = {}
        self._groups: dict[Labels, int] = {}
        self._periodic: dict[str, dict[str, Statistic]] = {}  # each such column's statistics
        self.angle_spans: dict[str, list[float]] = {}
        """The range of each column that bare circmean takes for radians, or that may wrap."""
        self._budget = getattr(arguments, "max_n", None) or math.inf
        self.spent_on_skips = False
        """Whether cells that were skipped have by themselves used up the budget."""
        self.lock = threading.RLock()
        for statistic in self._statistics.values():
            make(statistic)  # so that bad settings are refused before any reading

    def __iter__(self) -> Iterator[Measure]:
        def place(measure: Measure) -> tuple[int, int]:
            return self._columns[measure.key.column], self._groups[measure.key.labels]

        with self.lock:
            return iter(sorted(self._measures.values(), key=place))

    def __len__(self) -> int:
        return len(self._measures)

    @property
    def begun(self) -> bool:
        """Whether any measure has had an observation."""
        return any(measure.subject.n_seen for measure in self)

    @property
    def done(self) -> bool:
        """Whether there are measures, and each has a rule that is done; or the budget is spent."""
        if self.spent_on_skips:
            return True
        with self.lock:
            return bool(self._measures) and all(each.done for each in self._measures.values())

    def add(self, key: MeasureKey, subject: Subject) -> None:
        with self.lock:
            self._columns.setdefault(key.column, len(self._columns))
            self._groups.setdefault(key.labels, len(self._groups))
            draws = ThinnedDraws(self._warmup) if self._chains else None
            self._measures[key] = Measure(key, subject, self._traced, draws)

    def as_group(self) -> Group:
        """The streams, in order. They go by number, since two keys may print alike."""
        return Group({str(at): measure.stream for at, measure in enumerate(self)})

    def read(self, source: NamedInput, interruption: Interruption) -> Iterator[Chunk]:
        """Count each chunk and then yield it, until the input ends or all are done."""
        chunks = source.chunks(interruption)
        while not self.done and (chunk := next(chunks, None)) is not None:
            with self.lock:
                for part in self.parts(chunk, source):
                    part.measure.update_many(part.observations)
            if source.skipped >= self._budget * max(1, len(source.reader.names)) and not self.done:
                self.spent_on_skips = True
            yield chunk

    def parts(self, chunk: Chunk, source: NamedInput) -> list[ChunkPart]:
        """Whatever is wrong with the chunk is found here, before any of it has counted."""
        found, names = [], source.reader.names
        whole: Mapping[Labels, Counts | None] = {} if self._by else {(): None}
        columns = {name: at for at, name in enumerate(names[: len(chunk.values)])}
        weight = source.weight.index(names) if source.weight and columns else None
        spans = {}
        for name, column in columns.items():
            if weight is not None and name == names[weight]:
                continue
            observations, groups = chunk.values[column], whole
            wanted = self._statistics_of(name, source)
            if ("weighted mean" if name in source.periods else "circmean") in wanted:
                spans[name] = widened(self.angle_spans.get(name, []), observations, name, source)
            if self._by and chunk.labels is not None:
                labels_by = chunk.labels[column][:, : len(self._by)]
                if len(observations) < len(chunk):
                    groups = self._grouped(labels_by, source)
                else:
                    groups = whole = whole or self._grouped(labels_by, source)
            if self._averages_time and chunk.times is not None:
                observations = np.column_stack([chunk.times[column], observations])
            elif weight is not None:
                observations = weighted(chunk, column, weight)
            for labels, rows in groups.items():
                chosen = observations if rows is None else observations[rows]
                for title, statistic in wanted.items():
                    if (key := MeasureKey(name, labels, title)) not in self._measures:
                        self.add(key, self._make(statistic))
                    found.append(ChunkPart(self._measures[key], chosen, column, rows))
        if self._averages_time and self._has_one_clock:
            for part in found:
                _check_times(part, chunk, source)
        self.angle_spans |= spans
        return found

    def _statistics_of(self, column: str, source: NamedInput) -> dict[str, Statistic]:
        if column in source.periods and column not in self._periodic:
            chosen = for_period(self._statistics, column, source.periods[column], source)
            if any(key.column == column and key.statistic not in chosen for key in self._measures):
                raise source.fault(
                    f"column {quoted(column)} is declared periodic only after some of its rows "
                    f"have counted; give its period, as in -s circmean6.283185307"
                )
            self._periodic[column] = chosen
        return self._periodic.get(column, self._statistics)

    def _grouped(self, labels: Texts, source: NamedInput) -> Mapping[Labels, Counts]:
        groups = rows_by_labels(labels)
        if len(groups.keys() | self._groups.keys()) <= _MOST_GROUPS:
            return groups
        flags = " ".join(f"--by {quoted(column)}" for column in self._by)
        if len(self._by) == 1:
            excess = "different values; choose a column with fewer"
        else:
            excess = "combinations of values; choose fewer columns"
        raise source.fault(
            f"{flags} has more than {_MOST_GROUPS:,} {excess}, or pick some with --where"
        )


def _check_times(part: ChunkPart, chunk: Chunk, source: NamedInput) -> None:
    times = np.append(clock_of(part.measure.subject), part.observations[:, 0])
    for at in np.flatnonzero(times[1:] < times[:-1])[:1]:
        raise source.fault(
            f"{chunk.place(part.column, part.row(int(at)))}: time goes back, from "
            f"{times[at]:.15g} to {times[at + 1]:.15g}; --time needs the rows in order of time"
        )
