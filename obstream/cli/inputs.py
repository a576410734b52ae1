"""The input that the options describe."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import BinaryIO, Self

from .._state import State
from ..readers import Chunk, ColumnRequest, Reader, ReadError, ReadOptions
from ..readers.options import NoRowsError
from ..readers.periods import PeriodWarning
from .clock import RowClock, clock_column
from .output.terminal import tell
from .signals import Interruption
from .weights import WeightColumn


def name_of(path: str) -> str:
    return "standard input" if path == "-" else path


class NamedInput:
    """A file or a pipe that is being read, whose warnings and errors bear its name."""

    def __init__(
        self,
        arguments: Namespace,
        path: str,
        *,
        pipe: BinaryIO | None = None,
        follow: bool = False,
        unfinished: bool = False,
        resume: State | None = None,
    ) -> None:
        """`path` is a file's, or - for standard input, or with `pipe` just a name."""
        self.name = name_of(path)
        self.warnings: list[str] = []
        self.rows_read = 0
        self.periods: dict[str, float] = {}
        """Of the columns that the file has so far declared periodic."""
        self.weight = None if arguments.weight is None else WeightColumn(arguments)
        columns = list(dict.fromkeys(arguments.column))
        if path == "-" and pipe is None:
            if sys.stdin is None:
                raise ReadError("standard input is closed")
            pipe = sys.stdin.buffer
        clock = clock_column(arguments)
        self._clock = None if clock is None else RowClock(arguments, resume and resume.get("clock"))
        replication = getattr(arguments, "replication", None)
        selection = ColumnRequest(
            columns=self.weight.among(columns) if self.weight else columns,
            where=arguments.where,
            labels=[*arguments.by, *([] if replication is None else [replication])],
            time=arguments.time if clock is None else clock,
            stamp=arguments.command == "monitor" or clock is not None,
        )
        form = ReadOptions(
            encoding=arguments.encoding,
            delimiter=arguments.delimiter,
            decimal=arguments.decimal,
            header=arguments.header,
            skip_invalid=arguments.skip_invalid,
            thousands=arguments.thousands,
            dates=arguments.dates,
            sheet=arguments.sheet,
            match=arguments.match,
        )
        self.reader = Reader(
            pipe or path,
            selection,
            form,
            self.warn,
            follow=follow and not pipe,
            unfinished=unfinished,
            resume=resume,
        )
        self._is_pipe = pipe is not None
        self._before_fault: State | None = None

    @property
    def skipped(self) -> int:
        """How many cells, and rows out of order, have been left out."""
        return self.reader.skipped + (self._clock.skipped if self._clock else 0)

    def position(self) -> State:
        """Where the last chunk ended, in JSON's types."""
        position = self._before_fault or self.reader.position()
        return position | {"clock": self._clock.state()} if self._clock else position

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.reader.__exit__(*details)
        for message in self._clock.report() if self._clock else ():
            self.warn(message)

    def chunks(self, interruption: Interruption) -> Iterator[Chunk]:
        try:
            before = self.reader.position()
            for chunk in interruption.until_signal(iter(self.reader)):
                self.rows_read, fault = self.rows_read + len(chunk), None
                if self.weight:
                    chunk = self.weight.checked(chunk, self.reader.names)
                if self._clock:
                    chunk, fault = self._clock.in_order(chunk, will_recur=not self._is_pipe)
                    # The reader cannot stop within a chunk, so a restart takes this one again.
                    self._before_fault = before if fault else None
                    before = self.reader.position()
                yield chunk
                if fault:
                    raise ReadError(fault)
        except OSError as error:
            raise self.fault(error.strerror or str(error)) from None
        except (ReadError, ImportError) as error:
            raise self.fault(error) from None

    def fault(self, cause: str | Exception) -> ReadError:
        """An error that names the input. A `NoRowsError` stays one."""
        kind = NoRowsError if isinstance(cause, NoRowsError) else ReadError
        return kind(f"{self.name}: {cause}")

    def warn(self, message: str) -> None:
        if isinstance(message, PeriodWarning):  # what to say depends on the statistics
            self.periods[message.column] = message.period
            return
        self.warnings.append(f"{self.name}: {message}")
        tell(f"warning: {self.warnings[-1]}")
