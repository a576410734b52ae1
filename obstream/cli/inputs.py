"""The input that the options describe."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import BinaryIO, Self

from .._state import State
from ..readers import Chunk, ColumnRequest, Reader, ReadError, ReadOptions
from .output.terminal import tell
from .signals import Interruption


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
        resume: State | None = None,
    ) -> None:
        """`path` is a file's, or - for standard input, or with `pipe` just a name."""
        self.name = name_of(path)
        self.warnings: list[str] = []
        self.rows_read = 0
        if path == "-" and pipe is None:
            if sys.stdin is None:
                raise ReadError("standard input is closed")
            pipe = sys.stdin.buffer
        selection = ColumnRequest(
            columns=list(dict.fromkeys(arguments.column)),
            where=arguments.where,
            by=arguments.by,
            time=arguments.time,
            stamp=arguments.command == "monitor",
        )
        form = ReadOptions(
            encoding=arguments.encoding,
            delimiter=arguments.delimiter,
            decimal=arguments.decimal,
            header=arguments.header,
            skip_invalid=arguments.skip_invalid,
        )
        self.reader = Reader(
            pipe or path, selection, form, self._warn, follow=follow and not pipe, resume=resume
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.reader.__exit__(*details)

    def chunks(self, interruption: Interruption) -> Iterator[Chunk]:
        try:
            for chunk in interruption.until_signal(iter(self.reader)):
                self.rows_read += len(chunk)
                yield chunk
        except OSError as error:
            raise self.fault(error.strerror or str(error)) from None
        except (ReadError, ImportError) as error:
            raise self.fault(str(error)) from None

    def fault(self, message: str) -> ReadError:
        return ReadError(f"{self.name}: {message}")

    def _warn(self, message: str) -> None:
        self.warnings.append(f"{self.name}: {message}")
        tell(f"warning: {self.warnings[-1]}")
