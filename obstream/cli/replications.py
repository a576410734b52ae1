"""`--replication`: event logs, in which a column says which replication each row is of."""

from argparse import Namespace
from collections.abc import Iterable

import numpy as np

from .._types import Floats
from ..readers import Chunk
from ..readers.labels import rows_by_labels
from ..readers.options import quoted
from ..replications.finished import LoggedRuns, require_two
from ..stream.options import Options
from .advice import in_options
from .clock import stream_warmup
from .inputs import NamedInput
from .measures import ChunkPart, Measure, MeasureSet
from .rows import ResultRow
from .signals import Interruption

_MISSING_LABELS = {"", "NA", "N/A", "NaN", "nan", "null", "NULL"}


class ReplicationLog:
    """The observations of each measure of one input, by replication. Its streams stay empty."""

    def __init__(self, arguments: Namespace) -> None:
        self._column = quoted(arguments.replication)
        self._pieces: dict[Measure, dict[str, list[Floats]]] = {}

    def read(self, measures: MeasureSet, source: NamedInput, interruption: Interruption) -> None:
        for chunk in source.chunks(interruption):
            with measures.lock:
                for part in measures.parts(chunk, source):
                    self._add(part, chunk, source)
        if self._pieces and not interruption:
            where = f"{source.name}: --replication {self._column}"
            require_two(len(self.labels(self._pieces)), where)

    def _add(self, part: ChunkPart, chunk: Chunk, source: NamedInput) -> None:
        assert chunk.labels is not None
        labels = chunk.labels[part.column][:, -1:]
        if part.rows is not None:
            labels = labels[part.rows]
        pieces = self._pieces.setdefault(part.measure, {})
        for (label,), rows in rows_by_labels(labels).items():
            if label in _MISSING_LABELS:
                place = chunk.place(part.column, part.row(int(rows[0])))
                raise source.fault(
                    f"{place} has no label in column {self._column}; with --replication, every row "
                    f"must say which replication it is of"
                )
            pieces.setdefault(label, []).append(part.observations[rows])

    def labels(self, measures: Iterable[Measure]) -> list[str]:
        """Of the replications that any of these measures has rows of, in order of appearance."""
        return list(dict.fromkeys(label for each in measures for label in self._pieces[each]))

    def runs(self, measure: Measure, labels: Iterable[str]) -> dict[str, Floats]:
        """A replication with no rows for this measure has an empty array."""
        pieces = self._pieces[measure]
        return {label: np.concatenate(pieces.get(label, [np.empty(0)])) for label in labels}

    def rows(self, arguments: Namespace, measures: MeasureSet, file: str) -> list[ResultRow]:
        options = log_options(arguments)
        labels = self.labels(measures)
        rows = []
        for measure in measures:
            statistic = measure.stream.statistic
            name = f"{file}: {measure.key}"
            runs = LoggedRuns(statistic, self.runs(measure, labels), name, options)
            found = runs.after(runs.settling.cut).row(options.confidence_level)
            problems = in_options(found.problems, statistic)
            row = ResultRow(
                file,
                measure.key,
                found.interval,
                effective_n=found.effective_n,
                problems=problems,
                measure=measure,
            )
            rows.append(row)
        return rows


def log_options(arguments: Namespace) -> Options:
    return Options(confidence_level=arguments.confidence, warmup=stream_warmup(arguments))
