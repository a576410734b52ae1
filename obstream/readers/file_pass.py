"""One pass through one text file: joins the steps from its bytes to its columns."""

from collections.abc import Iterator

from .chunks import Chunk
from .columns.selector import ColumnSelector
from .formats import BINARY_FORMS, TEXT_FORMS
from .formats.base import TextTable
from .formats.pattern import Matches
from .job import ReadJob
from .lines import LineBlock, TextDecoder
from .options import NoRowsError, ReadError, State
from .recogniser import FormRecogniser

# Of forms that share a name, the last is the general one, which reads just as the others do.
_BY_NAME = {table.form: table for table in TEXT_FORMS}
_INCOMPLETE = "left out the last line, {}, which is incomplete"
_NOT_TEXT = {
    table.magic: f"{table.description}, which can be neither followed nor read when compressed"
    for table in BINARY_FORMS
}


class FilePass:
    """A reader of one text file. It is fed bytes, and gives a chunk for each block of lines."""

    def __init__(self, job: ReadJob, previous: TextTable | None = None) -> None:
        self._job, self._previous = job, previous
        self._decoder = TextDecoder(job.options.encoding, _NOT_TEXT)
        self._recogniser = FormRecogniser(job, previous)
        # A pattern leaves nothing to recognise, so no lines need be held for it.
        self._table: TextTable | None = None if job.options.match is None else Matches(job)
        self._state: State = {}
        self._within_line = False
        self.start = 0
        """The place in the file from which to feed it."""
        self.yields_before_fault = False
        """Whether to yield the rows just before a fault, after which there is no state."""

    @property
    def selector(self) -> ColumnSelector | None:
        return self._table.selector if self._table else None

    def successor(self) -> "FilePass":
        return FilePass(self._job, self._table or self._previous)

    def state(self) -> State:
        """As of the last chunk."""
        return self._state

    def restore(self, state: State) -> None:
        if self._job.options.match is not None and state["form"] != Matches.form:
            raise ReadError("the position was saved without --match")
        self._table = _BY_NAME[state["form"]].restore(state["table"], self._job)
        end, compressed = int(state["end"]), state["compressed"]
        self._decoder.go_to(state["codec"], end, int(state["line"]), compressed)
        self.start = 0 if compressed else end
        self._state, self._within_line = state, state["within_line"]

    def feed(self, piece: bytes) -> Iterator[Chunk]:
        """An empty piece says that nothing more has come for now."""
        for block in self._decoder.feed(piece):
            yield from self._take(block)
        if not piece and not self._table:
            yield from self._begin(self._recogniser.pause())

    def finish(self) -> Iterator[Chunk]:
        """The rest of a file that is complete."""
        yield from self._end(trusted=not self._decoder.decompressor.cut_short)
        if self._decoder.decompressor.cut_short:
            kind = self._decoder.decompressor.kind
            self._job.warn(f"the {kind} data is cut short; the rows before that point were read")

    def abandon(self, note: str | None = _INCOMPLETE) -> Iterator[Chunk]:
        """The rest of a file that was being followed. `note` warns of a line with no ending."""
        yield from self._end(trusted=False, may_be_empty=True, note=note)

    def _end(
        self, trusted: bool, may_be_empty: bool = False, note: str | None = _INCOMPLETE
    ) -> Iterator[Chunk]:
        for block in self._decoder.finish():
            if block.ended or trusted:
                yield from self._take(block)
            elif note and block.data.strip():
                self._job.warn(note.format(block.line))
        if not self._table:
            if may_be_empty and self._recogniser.lacks_rows:  # which alone can settle the form
                return
            try:
                table = self._recogniser.decide()
            except ReadError:
                if may_be_empty and not self._recogniser.has_numbers:
                    return
                raise
            yield from self._begin(table)
        try:
            if self._table:
                self._table.finish()
        except NoRowsError:
            if not may_be_empty:
                raise

    def _take(self, block: LineBlock) -> Iterator[Chunk]:
        if self._table:
            yield from self._read(self._table, block)
        else:
            yield from self._begin(self._recogniser.add(block))

    def _begin(self, table: TextTable | None) -> Iterator[Chunk]:
        if table:
            self._table, blocks, self._recogniser.blocks = table, self._recogniser.blocks, []
            if ended := [block for block in blocks if block.ended]:
                data, count = b"".join(b.data for b in ended), sum(b.count for b in ended)
                yield from self._read(table, LineBlock(data, ended[0].line, count, ended[-1].end))
            for block in blocks[len(ended) :]:
                yield from self._read(table, block)

    def _read(self, table: TextTable, block: LineBlock) -> Iterator[Chunk]:
        if self._within_line:
            rest, _, data = block.data.partition(b"\n")
            if rest.strip():
                self._job.warn(f"line {block.line} has grown since it was counted")
            block = block._replace(data=data, line=block.line + 1, count=block.count - 1)
        chunks: list[Chunk] = []
        try:
            for chunk in table.read(block):
                chunks.append(chunk)
        except ReadError:
            if self.yields_before_fault and table.selector:
                yield Chunk.joined([*chunks, table.selector.take()])
            raise
        if not table.selector:
            return
        chunk = Chunk.joined(chunks or [table.selector.take()])
        # A last line with no ending may yet be completed. Unless it has counted, it is read again.
        if block.ended or len(chunk):
            self._within_line = not block.ended
            self._state = {
                "form": table.form,
                "table": table.state(),
                "codec": self._decoder.codec,
                "compressed": self._decoder.decompressor.compressed,
                "end": block.end,
                "line": block.line + block.count - self._within_line,
                "within_line": self._within_line,
            }
        yield chunk
