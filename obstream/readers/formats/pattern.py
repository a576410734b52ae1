"""Any log, by a regular expression: each match is a row, and its named groups are the columns."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from typing import Self

from ..chunks import Chunk
from ..columns.schema import Schema, infer_schema
from ..columns.selector import ColumnSelector
from ..job import ReadJob
from ..lines import LineBlock
from ..options import NoRowsError, ReadError, State, quoted
from .base import SAMPLE_ROWS, FirstLines, TextTable

_PATIENT_LINES = 10_000  # of a log that may never end, before a word that nothing has matched
_EXAMPLE = r"as in 'T = (?P<temp>\S+)'"


class Matches(TextTable):
    """A table of the matches of a pattern, which is tried on each line."""

    form = "match"

    def __init__(self, job: ReadJob) -> None:
        super().__init__(job)
        self._pattern = _compile(job.options.match or "")
        self._names = sorted(self._pattern.groupindex, key=self._pattern.groupindex.__getitem__)

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        return None if first.job.options.match is None else cls(first.job)

    def state(self) -> State:
        assert self.selector is not None
        return {"pattern": self._pattern.pattern, "layout": asdict(self.selector.schema)}

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        if state["pattern"] != job.options.match:
            raise ReadError(f"the position was saved with --match {state['pattern']!r}")
        table = cls(job)
        table.selector = ColumnSelector(Schema(**state["layout"]), job)
        table.selector.decimal = job.options.decimal or "."
        return table

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        rows = [
            (line, [(match[name] or "").strip() for name in self._names])
            for line, text in block.lines()
            for match in self._pattern.finditer(text)
            if match[0] or any(match.groups())
        ]
        if not self.selector:
            if not rows:
                if block.line <= _PATIENT_LINES < block.line + block.count:
                    self.job.warn(f"--match fits none of the first {_PATIENT_LINES:,} lines")
                return
            sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
            schema = infer_schema(self._names, len(self._names), sample)
            self.selector = ColumnSelector(schema, self.job, self.job.options.decimal or ".")
        for line, cells in rows:
            self.selector.add(line, cells)
        yield self.selector.take()

    def finish(self) -> None:
        if not self.selector:
            pattern = self._pattern.pattern
            hint = "; it is tried on one line at a time" if re.search(r"\\n|\n", pattern) else ""
            raise NoRowsError(f"no line matches {quoted(pattern)}{hint}")


def _compile(pattern: str) -> re.Pattern[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        hint = f"; a group is named {_EXAMPLE}" if re.search(r"\(\?<\w", pattern) else ""
        raise ReadError(f"--match is not a regular expression: {error}{hint}") from None
    if not compiled.groupindex:
        raise ReadError(f"--match needs a named group for each column, {_EXAMPLE}")
    return compiled
