"""Reads a file that is still being written, through rotations, truncations and restarts."""

import time
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from . import sources
from .chunks import Chunk
from .cut_lines import CutLine
from .file_pass import FilePass
from .job import ReadJob
from .lines import LONGEST_LINE
from .options import ReadError, State
from .rotations import NextFile, Rotations
from .sources import FINGERPRINT_BYTES, Mark, RegularFile


class Follower:
    """A reader of one name's files in turn, whose position is right after every chunk.

    With `follow` it never ends. With `unfinished`, a last line that has no ending is left for a
    later reading. It yields None where it has no rows, but time has passed or its position moved.
    """

    def __init__(
        self, path: Path, job: ReadJob, follow: bool, unfinished: bool, state: State | None
    ) -> None:
        self._path, self._job, self._follow, self._unfinished = path, job, follow, unfinished
        self.names: list[str] = []
        self._pass, saved = FilePass(job), state or {}
        self._place: State | None = saved.get("place")  # after the last chunk of this file
        self._previous: State | None = saved.get("previous")  # and of an earlier one
        self._rotations = Rotations(path, saved.get("rotations"), resumed=bool(self._place))
        self._cut = CutLine(*map(bytes.fromhex, saved["cut"])) if saved.get("cut") else None
        self._mark = Mark.restore(saved["mark"]) if saved.get("mark") else None
        self._lead, self._held = b"", b""  # fed before this file's bytes, and not yet fed
        self._offset = 0
        if state:
            self.names = [str(name) for name in state["names"]]
        if self._place:
            self._mark = Mark.restore(self._place["mark"])
            self._pass.restore(self._place)
            self._lead = bytes.fromhex(self._place.get("lead", ""))
            self._offset = max(0, self._pass.start - len(self._lead))
        elif self._previous:
            self._pass.restore(self._previous)
            self._next_pass()
        self._restarted, self._drained = state is not None, False
        self._told: set[str] = set()

    def position(self) -> State:
        begun = self._place is not None
        return {
            "place": self._place,
            "previous": None if begun else self._previous,
            "mark": self._mark.state() if self._mark and not begun else None,
            "cut": [each.hex() for each in self._cut] if self._cut and not begun else None,
            "rotations": self._rotations.state(),
        }

    def chunks(self) -> Iterator[Chunk | None]:
        while True:
            found = self._rotations.search(self._mark, self._place is not None, self._drained)
            with found.file or nullcontext():
                if found.file is None:
                    if not self._follow:
                        self._path.stat()  # raises, unless the file has just come
                    yield None
                    time.sleep(sources.PAUSE)
                    continue
                if self._mark and not found.continues:
                    yield from self._lose_file(found)
                self._tell(found)
                self._restarted = self._drained = False
                found.file.go_to(self._offset)
                if found.complete:
                    yield from self._finish_file(found, found.file)
                elif (yield from self._read_on(found, found.file)):
                    return

    def _tell(self, found: NextFile) -> None:
        if found.name and found.continues and self._restarted:
            self._job.warn(
                f"the file was rotated since the checkpoint; finishing {found.name!r} first"
            )
        elif found.name and not found.continues:
            self._job.warn(f"reading {found.name!r}, to which the file was rotated meanwhile")
        if found.grown:
            self._job.warn(
                f"{found.grown!r} has grown since it was finished; its late rows do not count"
            )
        if found.missing:
            self._job.warn(f"the rotated file after {found.name!r} is missing; its rows are gone")
        for name, copy in found.copies.items():
            if self._restarted and copy.head.count(b"\n") > 1 and name not in self._told:
                self._told.add(name)
                self._job.warn(f"the file begins with all of {name!r}, which is taken for a copy")

    def _read_on(self, found: NextFile, file: RegularFile) -> Generator[Chunk | None, None, bool]:
        """Reads the newest file until the folder changes. True if the reading is over."""
        rotations = self._rotations
        while True:
            # In this order, nothing is missed that is written between two of the steps.
            named = not found.name and file.is_at(self._path)
            left = not named and (sources.has_content(self._path) or rotations.changed())
            piece = file.next_piece()
            if not file.holds(file.mark()):
                return False
            if named and rotations.changed(file):
                if file.is_at(self._path):
                    return False
                continue  # only now can the rest be had, if the file is deleted next
            if left and not piece:
                self._drained = file.holds(file.mark())
                return False
            if piece or self._follow:
                yield from self._feed(file.passed(piece), file)
            if piece:
                continue
            if not self._follow:
                yield from self._end_reading(file)
                return True
            yield None
            time.sleep(sources.PAUSE)

    def _end_reading(self, file: RegularFile) -> Iterator[Chunk | None]:
        if not self._unfinished:
            yield from self._release(file)
            yield from self._placed(self._pass.finish(), file.mark())
            return
        note = "left the last line, {}, for the next run, since it has no ending yet"
        if self._held:
            self._job.warn(note.format(1))
        yield from self._placed(self._pass.abandon(note), file.mark())
        yield None

    def _finish_file(self, found: NextFile, file: RegularFile) -> Iterator[Chunk | None]:
        try:
            for piece in file.pieces():
                yield from self._feed(piece, file)
            yield from self._release(file)
            whole, mark = file.offset <= FINGERPRINT_BYTES, file.mark()
            tail = self._lead * whole + file.tail
            cut = CutLine.of(self._lead + mark.head, tail, whole, self._cut)
            yield from self._placed(self._pass.abandon(None) if cut else self._pass.abandon(), mark)
            if whole and tail and not (self._place or self._previous):  # just a header, at most
                cut = CutLine(tail, tail.splitlines()[0], b"")
        except ReadError as error:
            if found.continues or self._place or error.line:
                raise ReadError(f"in {found.name!r}, {error}", error.line, error.column) from None
            self._job.warn(f"left out {found.name!r}, which is not like the file: {error}")
            cut = None
        if file.damaged:
            self._job.warn(f"{found.name!r} is damaged or cut short; the rest of its rows are gone")
        self._rotations.finish(found)
        self._next_file(cut if file.offset else self._cut)
        self._job.warn("the file was rotated; reading the new one from its start")
        yield None

    def _lose_file(self, found: NextFile) -> Iterator[Chunk]:
        """Gives up the file that was being read, which is no longer in the folder."""
        assert self._mark is not None
        assert found.file is not None
        mark = self._mark
        yield from self._placed(self._pass.abandon(), mark)
        gone = "any rows that it had beyond those read are gone"
        if found.name:
            self._job.warn(f"the file was rotated, and the old one is missing; {gone}")
        elif self._drained:
            self._job.warn("the file was rotated; reading the new one from its start")
        elif self._restarted:
            self._job.warn(
                f"the file was replaced since the checkpoint; reading it from its start; {gone}"
            )
        else:
            self._job.warn(f"the file was truncated; reading it again from its start; {gone}")
        self._next_file(None)

    def _feed(self, piece: bytes, file: RegularFile) -> Iterator[Chunk]:
        if file.hole and piece and file.offset == len(piece):
            self._job.warn(
                f"passed over {file.hole:,} zero bytes at the start of the file; a truncation "
                f"leaves them if the writer does not append (in a shell, use >> for >)"
            )
        self._offset = file.offset
        if file.offset:
            self._mark = file.mark()
        if self._cut and not self._place and file.offset == len(self._held + piece):
            self._held += piece  # until its first line shows whether it finishes the cut one
            if b"\n" in piece or b"\r" in piece or len(self._held) > LONGEST_LINE:
                yield from self._release(file)
        else:
            yield from self._placed(self._pass.feed(piece), file.mark())

    def _release(self, file: RegularFile) -> Iterator[Chunk]:
        held, self._held = self._held, b""
        if not (self._cut and held):
            return
        if not (b"\n" in held or b"\r" in held) or self._cut.goes_on_in(held):
            self._lead = self._cut.text
        elif self._cut.previous or not self._cut.text.endswith((b"\n", b"\r")):
            self._job.warn("left out the last line of the rotated file, which is incomplete")
        yield from self._placed(self._pass.feed(self._lead + held), file.mark())

    def _placed(self, chunks: Iterator[Chunk], mark: Mark) -> Iterator[Chunk]:
        for chunk in chunks:
            if not self.names and (selector := self._pass.selector):
                self.names = selector.names
            if state := self._pass.state():
                self._place = state | {"mark": mark.state(), "lead": self._lead.hex()}
            yield chunk

    def _next_file(self, cut: CutLine | None) -> None:
        self._previous, self._place = self._place or self._previous, None
        self._mark, self._offset, self._cut = None, 0, cut
        self._lead = self._held = b""
        self._next_pass()

    def _next_pass(self) -> None:
        """The next file must have the same columns."""
        if self.names and not self._job.request.columns:
            self._job.request = replace(self._job.request, columns=self.names)
        self._pass = self._pass.successor()
