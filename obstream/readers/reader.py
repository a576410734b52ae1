"""Joins the layers: a path or a pipe in, chunks of observations out."""

import json
import os
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from .binary_pass import MAGIC_BYTES, BinaryPass, binary_form
from .chunks import Chunk
from .documents.archive import ZIP_MAGIC
from .documents.json_tables import find_table
from .documents.json_text import find_document
from .documents.spreadsheet import SheetPass, is_workbook
from .file_pass import FilePass
from .following import Follower
from .job import ReadJob
from .labels import label_table
from .options import ColumnRequest, ReadError, ReadOptions, State, Warn, quoted
from .sources import Mark, Pipe, RegularFile
from .sums import RunningSums

_EVERYTHING, _RECOGNISED = ColumnRequest(), ReadOptions()


def _kept(pieces: Iterator[bytes], seen: deque[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        seen.append(piece)
        yield piece


class Reader:
    """An iterable of the requested cells of a file or a pipe, as `Chunk`s, in bounded memory.

    `source` is a path, or a binary file object, which is left open. Rows from a pipe are handed on
    as they arrive; while it is silent, the reader waits. Nothing is read before the iteration
    starts. A fault in the content is a `ReadError`, which does not name the file; one in opening
    it is an `OSError`. `warn` is told of all that is left out, and is given the counts at the end
    or on leaving the `with` block. Any chunk may be empty.

    With `follow`, the source is a path, which need not exist yet. The iteration never ends, and
    yields an empty chunk about every 0.2 s while nothing is new. A line counts once it has its
    ending. A truncated file is read again from its start, and rotated ones are finished before
    the new one is begun, each with a warning. `unfinished` is for a file that is read to its end
    now, and further on another occasion: a last line with no ending is left until then.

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
        unfinished: bool = False,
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
        self._unfinished, self._resumed = unfinished, resume is not None
        self._follower: Follower | None = None
        self._restore(resume)
        self._resumed_in_text = bool(resume and resume["place"] and not self._place)
        self._skipped = self._job.skipped
        self._sums = RunningSums()
        self._chunks = self._all()

    @property
    def skipped(self) -> int:
        """How many invalid cells have been left out, those before `resume` included."""
        return self._job.skipped

    def position(self) -> State:
        """Where the last chunk yielded ended, in JSON's types."""
        state = {"names": self.names, "skipped": self._skipped, "place": self._place}
        if self._follower and not self._place:
            state |= self._follower.position()
        return json.loads(json.dumps(state))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._chunks.close()
        self._job.report()

    def __iter__(self) -> Iterator[Chunk]:
        return self._chunks

    def _restore(self, state: State | None) -> None:
        try:
            if state is not None:
                self._job.skipped = int(state["skipped"])
                self.names = [str(name) for name in state["names"]]
                if (place := state["place"]) and "rows" in place:  # of a binary file
                    mark = Mark.restore(place["mark"]).state()
                    self._place, state = {"rows": int(place["rows"]), "mark": mark}, None
            if isinstance(path := self._source, Path):
                self._follower = Follower(path, self._job, self._follow, self._unfinished, state)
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
        if total := self._sums.total_at_the_end():
            self._job.warn(
                f"counted {total[1]}, though its {quoted(self.names[total[0]])} is the sum of all"
                " those above it; if that row is a total, remove it"
            )
        if mismatch := self._mismatch():
            raise ReadError(mismatch)

    def _pipe(self, file: BinaryIO) -> Iterator[Chunk]:
        self._place = self._follower = None
        if self.names and not self._job.request.columns:
            self._job.request = replace(self._job.request, columns=self.names)
        pieces, head = Pipe(file).pieces(), b""
        while (
            len(head) < MAGIC_BYTES
            and b"\n" not in head
            and (piece := next(pieces, None)) is not None
        ):
            head += piece
        if not binary_form(head):
            seen: deque[bytes] = deque()
            pieces = chain([head], pieces)
            if document := self._document(_kept(pieces, seen)):
                yield from self._whole(document, None)
            else:
                again = (seen.popleft() for _ in range(len(seen)))
                yield from self._text(chain(again, pieces), None)
            return
        from tempfile import TemporaryFile

        with TemporaryFile() as copy:  # these forms are not read in order
            copy.writelines(chain([head], pieces))
            yield from self._whole(self._binary(head, copy), None)

    def _binary(self, head: bytes, file: BinaryIO) -> BinaryPass | SheetPass:
        form = binary_form(head)
        assert form is not None
        if self._job.options.match is not None:
            raise ReadError(f"--match is for text, and the file is {form.description}")
        if head.startswith(ZIP_MAGIC) and is_workbook(file):
            return SheetPass(file, self._job)
        self._refuse_sheet()
        file.seek(0)
        return BinaryPass(form(file, self._job), self._job)

    def _document(self, pieces: Iterator[bytes]) -> BinaryPass | None:
        """None if the text is not one JSON document."""
        self._refuse_sheet()
        document = find_document(pieces, self._job.options)
        table = find_table(document, self._job) if document else None
        return BinaryPass(table, self._job, table.repeated) if table else None

    def _refuse_sheet(self) -> None:
        if self._job.options.sheet is not None:
            raise ReadError("--sheet is for an .xlsx or .ods workbook, and the file is neither")

    def _whole(self, whole: BinaryPass | SheetPass, mark: Mark | None) -> Iterator[Chunk]:
        """The rows of a file that is complete, whose position is a count of rows."""
        self.names = self.names or whole.names
        for chunk, rows in whole.chunks(self._place["rows"] if self._place else 0):
            self.names = self.names or whole.names
            self._place = {"rows": rows, "mark": mark.state()} if mark else None
            yield self._counted(chunk)

    def _path(self, path: Path) -> Iterator[Chunk]:
        tracked = self._follow or self._unfinished or self._resumed
        if self._follow:
            while path.exists() and not path.is_file():  # a named pipe, and each of its writers
                with open(path, "rb", buffering=0) as opened:
                    yield from self._pipe(opened)
            with suppress(FileNotFoundError), RegularFile.open(path) as file:
                document = find_document(file.pieces(), self._job.options)
                if document and document.is_table and not (document.one_line and document.ended):
                    raise ReadError("the file is one JSON document, which cannot be followed")
        elif not tracked or path.exists():
            with open(path, "rb", buffering=0) as opened:
                if not opened.seekable():
                    yield from self._pipe(opened)
                    return
                file = RegularFile(opened)
                head = file.head(MAGIC_BYTES)
                if self._place and not file.holds(Mark.restore(self._place["mark"])):
                    self._job.warn(
                        "the file was replaced since the checkpoint; reading it from its start"
                    )
                    self._place = None
                whole: BinaryPass | SheetPass | None = None
                if binary_form(head):
                    whole = self._binary(head, opened)
                elif self._place or not self._resumed_in_text:
                    whole = self._document(file.pieces())
                if whole:
                    file.go_to(file.size())
                    yield from self._whole(whole, file.mark())
                    return
                if self._place:
                    self._job.warn("the file has changed its form; reading it from its start")
                file.go_to(0)
                if not tracked:
                    yield from self._text(file.pieces(), file)
                    return
        self._place = None
        follower = self._follower = self._follower or Follower(path, self._job, True, False, None)
        for chunk in follower.chunks():
            self.names = self.names or follower.names
            yield self._pause() if chunk is None else self._counted(chunk)

    def _text(self, pieces: Iterator[bytes], file: RegularFile | None) -> Iterator[Chunk]:
        """One pass through a pipe, or through a file that is complete."""
        text = FilePass(self._job)
        text.yields_before_fault, self._follower = file is None, None

        def placed(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
            for chunk in chunks:
                if not self.names and text.selector:
                    self.names = text.selector.names
                if file and text.state():
                    self._place = text.state() | {"mark": file.mark().state()}
                yield self._counted(chunk)

        for piece in pieces:
            yield from placed(text.feed(piece))
            if self._follow and not piece:
                yield self._pause()
        yield from placed(text.finish())

    def _pause(self) -> Chunk:
        if self._follow and (mismatch := self._mismatch()):
            self._job.warn(f"so far, {mismatch}")
        return self._empty_chunk()

    def _counted(self, chunk: Chunk) -> Chunk:
        self._count += len(chunk)
        self._sums.add(chunk)
        self._skipped = self._job.skipped
        return chunk

    def _mismatch(self) -> str | None:
        """What to say if `where` has turned down every row."""
        if not self._job.unmatched or self._count or self._mismatch_settled:
            return None
        self._mismatch_settled = True
        wanted = " and ".join(f"{name}={value}" for name, value in self._job.request.where)
        return f"no row has {quoted(wanted)}; some have {', '.join(self._job.unmatched)}"

    def _empty_chunk(self) -> Chunk:
        request = self._job.request
        return Chunk(
            [np.empty(0) for _ in self.names],
            np.empty(0, np.int64),
            label_table([np.empty(0, object) for _ in request.labels]),
            None if request.time is None else np.empty(0),
        )
