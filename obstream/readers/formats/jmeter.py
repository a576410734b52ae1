"""JMeter's results as CSV, in which a request's sub-results follow it as rows of their own."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from ..chunks import Chunk
from ..columns.scalars import any_number
from ..columns.schema import Schema
from ..columns.selector import ColumnSelector
from ..delimited.cells import split
from ..delimited.dialect import Dialect
from ..job import ReadJob
from ..lines import LineBlock, decode
from ..options import State, quoted
from .base import FirstLines
from .delimited import Delimited

_FIELDS = ("timestamp", "elapsed", "label", "threadname", "responsemessage")
_TRANSACTION = "Number of samples in transaction"
_NUMBERED = re.compile(r"(?:-\d+)+")
_MOST_THREADS = 1024  # remembered; sub-results are written straight after their request


def _words(schema: Schema) -> list[str]:
    return [re.sub("[ _-]", "", name.lower()) for name in schema.names]


class Requests:
    """Tells JMeter's requests from the rows that are parts or totals of them."""

    def __init__(self, selector: ColumnSelector, label: int | None) -> None:
        self._selector, self._label = selector, label
        self.latest: dict[str, tuple[float | None, float, str, bool]] = {}
        """By thread, the last request's time, duration and label, and if it is a transaction."""

    def counts(self, line: int, fields: list[str], nested: bool | None = None) -> bool:
        """Takes the cells of `_FIELDS`. `nested` says if it is a sub-result, if known."""
        stamp, elapsed, label, thread, message = fields
        label, thread = " ".join(label.split()), " ".join(thread.split())
        time, length = _milliseconds(stamp), _milliseconds(elapsed)
        if length is None and not nested:
            return True
        if self._is_part(thread, time, length or 0, label) if nested is None else nested:
            return self._kept_or_omitted(line, label, "a sub-result that is part of a request")
        transaction, before = message.startswith(_TRANSACTION), self.latest.pop(thread, None)
        self.latest[thread] = time, length or 0, label, transaction
        if len(self.latest) > _MOST_THREADS:
            del self.latest[next(iter(self.latest))]
        # Unless it is their parent, a transaction is written after its requests.
        if transaction and before and not before[3] and not self._keeps_transactions():
            start = before[0]
            if time is not None and start is not None and time <= start:
                return self._kept_or_omitted(
                    line, label, "a transaction that totals other requests"
                )
        return True

    def _keeps_transactions(self) -> bool:
        """Grouping by JMeter's label keeps a transaction apart from its requests."""
        if not self._selector.label_indices:
            return self._label is None
        return self._label in self._selector.label_indices

    def _is_part(self, thread: str, time: float | None, elapsed: float, label: str) -> bool:
        if thread not in self.latest:
            return False
        start, length, parent, transaction = self.latest[thread]
        numbered = label.startswith(parent) and bool(_NUMBERED.fullmatch(label, len(parent)))
        if time is None or start is None:
            return numbered and elapsed <= length
        inside = start <= time and time + elapsed <= start + length
        if numbered:  # the times may be those of the ends
            return inside or start - length <= time < start + length
        # Sub-results that JMeter does not number are named by their addresses.
        addressed = "://" in label and "://" not in parent
        return inside and bool(thread) and label != parent and (transaction or addressed)

    def _kept_or_omitted(self, line: int, label: str, what: str) -> bool:
        """Whether the row counts after all, since a label that was asked for decides."""
        if any(each.index == self._label for each in self._selector.filters):
            return True
        self._selector.job.omit(what, f"left out line {line}, {what}: {quoted(label)}")
        return False


def _milliseconds(cell: str) -> float | None:
    """JMeter writes whole numbers, but a file may have been saved again by another program."""
    value = float(cell) if cell.isdecimal() else any_number(cell)
    return value if value is not None and math.isfinite(value) else None


class JMeterCsv(Delimited):
    """A table of JMeter's requests, whose response codes are not measurements."""

    form = "jmeter"

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        super().__init__(dialect, schema, job)
        words = _words(schema)
        self._places = [words.index(name) if name in words else None for name in _FIELDS]
        self._requests = Requests(self.selector, self._places[2])
        self._delimiter = dialect.delimiter
        self._in_quotes, self._counts = False, True  # of the row that the last line was in

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        dialect, schema = first.as_delimited
        words = _words(schema)
        if "elapsed" not in words or not ("responsecode" in words or "threadname" in words):
            return None
        measured = [index for index in schema.measured if words[index] != "responsecode"]
        dialect = replace(dialect, label_columns=())  # a request may well be named Total
        return cls(dialect, replace(schema, measured=measured), first.job)

    def state(self) -> State:
        own = {"threads": dict(self._requests.latest), "row": [self._in_quotes, self._counts]}
        return super().state() | own

    def _resume(self, state: State) -> None:
        super()._resume(state)
        self._requests.latest = dict(state["threads"])
        self._in_quotes, self._counts = state["row"]

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        """The lines that do not count are made blank, so that the others keep their numbers."""
        if self._places[2] is not None:
            lines = block.data.split(b"\n")
            for index, data in enumerate(lines[:-1]):
                continued = self._in_quotes
                if continued:
                    self._in_quotes = data.count(b'"') % 2 == 0
                else:
                    self._judge(block.line + index, decode(data))
                if not self._counts:
                    lines[index] = b""
            block = block._replace(data=b"\n".join(lines))
        yield from super().read(block)

    def _judge(self, line: int, text: str) -> None:
        cells = split(text, self._delimiter) if '"' in text else text.split(self._delimiter)
        if cells is None:
            self._in_quotes, cells = True, split(text + '"', self._delimiter) or []
        fields = ["" if i is None or i >= len(cells) else cells[i].strip() for i in self._places]
        if self._in_quotes and not fields[3]:  # the thread is named after a message's line break
            fields[3] = next(reversed(self._requests.latest), "")
        self._counts = self._requests.counts(line, fields)
