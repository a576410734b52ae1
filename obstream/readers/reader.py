"""Joins the layers: a path or a pipe in, chunks of observations out."""

import json
import os
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from . import sources
from .binary_pass import MAGIC_BYTES, BinaryPass, binary_form
from .chunks import Chunk
from .file_pass import FilePass
from .formats.base import BinaryTable
from .job import ReadJob
from .options import ColumnRequest, ReadError, ReadOptions, State, Warn, quoted
from .sources import Pipe, RegularFile, Rewritten, Rotated, Truncated

_EVERYTHING, _RECOGNISED = ColumnRequest(), ReadOptions()


class Reader:
    """An iterable of the requested cells of a file or a pipe, as `Chunk`s, in bounded memory.

    `source` is a path, or a binary file object, which is left open. Rows from a pipe are handed on
    as they arrive; while it is silent, the reader waits. Nothing is read before the iteration
    starts. A fault in the content is a `ReadError`, which does not name the file; one in opening
    it is an `OSError`. `warn` is told of all that is left out, and is given the counts at the end
    or on leaving the `with` block. Any chunk may be empty.

    With `follow`, the source is a path, which need not exist yet. The iteration never ends, and
    yields an empty chunk about every 0.2 s while nothing is new. A line counts once it has its
    ending. A truncated file is read again from its start, and a rotated one is finished before
    the new one is begun, each with a warning.

    `resume` takes what `position()` gave. If the file has been replaced since, that is a warning
    too, and the new one is read from its start. A pipe has no position: all its rows are new.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | BinaryIO,
        request: ColumnRequest = _EVERYTHING,
        options: ReadOptions = _RECOGNISED,
        warn: Warn = lambda _: None,
        *,
        follow: bool = False,
        resume: State | None = None,
    ) -> None:
        self._source = Path(source) if isinstance(source, str | os.PathLike) else source
        if follow and not isinstance(self._source, Path):
            raise ValueError("only a file with a path can be followed")
        self._job, self._follow = ReadJob(request, options, warn), follow
        self.names: list[str] = []
        """The selected columns. Empty until known, which is before the first row is yielded."""
        self._place: State | None = None
        self._count, self._mismatch_settled = 0, resume is not None
        self._pass = FilePass(self._job)
        if resume is not None:
            self._restore(resume)
        self._skipped = self._job.skipped
        self._chunks = self._all()

    @property
    def skipped(self) -> int:
        """How many invalid cells have been left out, those before `resume` included."""
        return self._job.skipped

    def position(self) -> State:
        """Where the last chunk yielded ended, in JSON's types."""
        state = {"names": self.names, "skipped": self._skipped, "place": self._place}
        return json.loads(json.dumps(state))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._chunks.close()
        self._job.report()

    def __iter__(self) -> Iterator[Chunk]:
        return self._chunks

    def _restore(self, state: State) -> None:
        try:
            self._job.skipped, self._place = int(state["skipped"]), state["place"]
            self.names = [str(name) for name in state["names"]]
            if self._place:
                self._place["mark"] = [int(self._place["mark"][i]) for i in range(4)]
                if "rows" in self._place:
                    self._place["rows"] = int(self._place["rows"])
                else:
                    self._pass.restore(self._place)
        except ReadError:
            raise
        except (LookupError, TypeError, AttributeError, ValueError):
            raise ReadError("the saved position in the file is damaged") from None

    def _all(self) -> Generator[Chunk, None, None]:
        # glibc's thresholds rise to the largest allocation freed so far. This one is never
        # touched, and stops it from handing back after each block the pages that the next needs.
        np.empty(2**24, np.uint8)
        source = self._source
        yield from self._path(source) if isinstance(source, Path) else self._pipe(source)
        self._job.report()
        if mismatch := self._mismatch():
            raise ReadError(mismatch)

    def _pipe(self, file: BinaryIO) -> Iterator[Chunk]:
        self._next_file()
        self._pass.yields_before_fault = True
        pieces, head = Pipe(file).pieces(), b""
        while (
            len(head) < MAGIC_BYTES
            and b"\n" not in head
            and (piece := next(pieces, None)) is not None
        ):
            head += piece
        if not (form := binary_form(head)):
            yield from self._text(chain([head], pieces), None)
            return
        from tempfile import TemporaryFile

        with TemporaryFile() as copy:  # these forms are not read in order
            copy.writelines(chain([head], pieces))
            yield from self._binary(form, copy, [])

    def _binary(
        self, form: type[BinaryTable], file: BinaryIO, fingerprint: list[int]
    ) -> Iterator[Chunk]:
        file.seek(0)
        binary = BinaryPass(form(file, self._job), self._job)
        self.names = self.names or binary.selector.names
        for chunk, rows in binary.chunks(self._place["rows"] if self._place else 0):
            self._place = {"rows": rows, "mark": fingerprint} if fingerprint else None
            yield self._counted(chunk)

    def _path(self, path: Path) -> Iterator[Chunk]:
        if self._place and (old := sources.renamed(path, self._place["mark"])):
            self._job.warn(
                f"the file was rotated since the checkpoint; finishing {old.name!r} first"
            )
            with open(old, "rb", buffering=0) as opened:
                yield from self._file(RegularFile(opened), path)
            self._next_file()
        while True:
            try:
                opened = open(path, "rb", buffering=0)  # noqa: SIM115
            except FileNotFoundError:
                if not self._follow:
                    raise
                yield self._empty_chunk()
                time.sleep(sources.PAUSE)
                continue
            with opened:
                if not opened.seekable():
                    yield from self._pipe(opened)
                else:
                    yield from self._file(RegularFile(opened), path)
            if not self._follow:
                return

    def _file(self, file: RegularFile, path: Path) -> Iterator[Chunk]:
        if self._place and not file.matches(self._place["mark"]):
            self._job.warn("the file was replaced since the checkpoint; reading it from its start")
            self._next_file()
        if not self._follow and (form := binary_form(file.head(MAGIC_BYTES))):
            file.go_to(os.fstat(file.file.fileno()).st_size)
            yield from self._binary(form, file.file, file.fingerprint())
            return
        file.go_to(self._pass.start)
        try:
            yield from self._text(file.follow(path) if self._follow else file.pieces(), file)
        except Rewritten:
            place = self._place
            self._next_file()
            if place:
                self._place = place
                self._pass.restore(place)
        except (Rotated, Truncated) as change:
            yield from self._with_position(self._pass.abandon(), file)
            self._job.warn(
                "the file was rotated; reading the new one from its start"
                if isinstance(change, Rotated)
                else "the file was truncated; reading it again from its start"
            )
            self._next_file()

    def _text(self, pieces: Iterator[bytes], file: RegularFile | None) -> Iterator[Chunk]:
        for piece in pieces:
            yield from self._with_position(self._pass.feed(piece), file)
            if self._follow and not piece:
                if mismatch := self._mismatch():
                    self._job.warn(f"so far, {mismatch}")
                yield self._empty_chunk()
        yield from self._with_position(self._pass.finish(), file)

    def _with_position(self, chunks: Iterator[Chunk], file: RegularFile | None) -> Iterator[Chunk]:
        for chunk in chunks:
            if not self.names and (selector := self._pass.selector):
                self.names = selector.names
            if file and self._pass.state():
                self._place = self._pass.state() | {"mark": file.fingerprint()}
            yield self._counted(chunk)

    def _counted(self, chunk: Chunk) -> Chunk:
        self._count += len(chunk)
        self._skipped = self._job.skipped
        return chunk

    def _mismatch(self) -> str | None:
        """What to say if `where` has turned down every row."""
        if not self._job.unmatched or self._count or self._mismatch_settled:
            return None
        self._mismatch_settled = True
        wanted = " and ".join(f"{name}={value}" for name, value in self._job.request.where)
        return f"no row has {quoted(wanted)}; some have {', '.join(self._job.unmatched)}"

    def _next_file(self) -> None:
        """Makes ready for another file, which must have the same columns."""
        if self.names and not self._job.request.columns:
            self._job.request = replace(self._job.request, columns=self.names)
        self._pass, self._place = self._pass.successor(), None

    def _empty_chunk(self) -> Chunk:
        request = self._job.request
        return Chunk(
            [np.empty(0) for _ in self.names],
            np.empty(0, np.int64),
            None if request.by is None else np.empty(0, object),
            None if request.time is None else np.empty(0),
        )
