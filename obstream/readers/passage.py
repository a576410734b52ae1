"""One pass through one text file: bytes are fed in, and a chunk comes out for each block."""

from collections.abc import Iterator

from . import forms
from .chunks import Chunk
from .options import ReadError
from .picker import Job, Picker
from .tables import State, Table
from .text import Block, Unpacker


class Passage:
    def __init__(self, job: Job, previous: Table | None = None) -> None:
        self._job, self._previous = job, previous
        self._unpacker = Unpacker(job.options.encoding)
        self._sample = forms.Sample(job, previous)
        self._table: Table | None = None
        self._state: State = {}
        self._within_line = False
        self.start = 0
        """The place in the file from which to feed it."""
        self.salvages = False
        """Whether to yield the rows just before a fault, after which there is no state."""

    @property
    def picker(self) -> Picker | None:
        return self._table.picker if self._table else None

    def successor(self) -> "Passage":
        return Passage(self._job, self._table or self._previous)

    def state(self) -> State:
        """As of the last chunk."""
        return self._state

    def restore(self, state: State) -> None:
        self._table = forms.restore(state["form"], state["table"], self._job)
        end, compressed = int(state["end"]), state["compressed"]
        self._unpacker.go_to(state["codec"], end, int(state["line"]), compressed)
        self.start = 0 if compressed else end
        self._state, self._within_line = state, state["within_line"]

    def feed(self, piece: bytes) -> Iterator[Chunk]:
        """An empty piece says that nothing more has come for now."""
        for block in self._unpacker.feed(piece):
            yield from self._take(block)
        if not piece and not self._table:
            yield from self._begin(self._sample.pause())

    def finish(self) -> Iterator[Chunk]:
        """The rest of a file that is complete."""
        yield from self._end(trusted=not self._unpacker.cut_short)
        if self._unpacker.cut_short:
            self._job.warn("the gzip data is cut short; the rows before that point were read")

    def abandon(self) -> Iterator[Chunk]:
        """The rest of a file that was being followed."""
        yield from self._end(trusted=False, may_be_empty=True)

    def _end(self, trusted: bool, may_be_empty: bool = False) -> Iterator[Chunk]:
        for block in self._unpacker.finish():
            if block.ended or trusted:
                yield from self._take(block)
            elif block.data.strip():
                self._job.warn(f"left out the last line, {block.line}, which is incomplete")
        if not self._table:
            try:
                table = self._sample.settle()
            except ReadError:
                if may_be_empty and not self._sample.has_numbers:
                    return
                raise
            yield from self._begin(table)
        if self._table:
            self._table.finish()

    def _take(self, block: Block) -> Iterator[Chunk]:
        if self._table:
            yield from self._read(self._table, block)
        else:
            yield from self._begin(self._sample.add(block))

    def _begin(self, table: Table | None) -> Iterator[Chunk]:
        if table:
            self._table, blocks, self._sample.blocks = table, self._sample.blocks, []
            if ended := [block for block in blocks if block.ended]:
                data, count = b"".join(b.data for b in ended), sum(b.count for b in ended)
                yield from self._read(table, Block(data, ended[0].line, count, ended[-1].end))
            for block in blocks[len(ended) :]:
                yield from self._read(table, block)

    def _read(self, table: Table, block: Block) -> Iterator[Chunk]:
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
            if self.salvages and table.picker:
                yield Chunk.joined([*chunks, table.picker.take()])
            raise
        if not table.picker:
            return
        chunk = Chunk.joined(chunks or [table.picker.take()])
        # A last line with no ending may yet be completed. Unless it has counted, it is read again.
        if block.ended or len(chunk):
            self._within_line = not block.ended
            self._state = {
                "form": table.form,
                "table": table.state(),
                "codec": self._unpacker.codec,
                "compressed": self._unpacker.compressed,
                "end": block.end,
                "line": block.line + block.count - self._within_line,
                "within_line": self._within_line,
            }
        yield chunk
