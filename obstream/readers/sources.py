"""A source's bytes in pieces, and the fingerprints by which a file is known again."""

import os
import select
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from . import lines

PAUSE = 0.2  # seconds between looks at a quiet file: prompt to a person, and next to no work
_SILENCE = 0.05  # seconds; a shorter gap in a pipe is taken for part of one burst of writes
_FINGERPRINT_BYTES = 1024  # several rows, yet cheap to read again with every piece


class Pipe:
    """A file object, which may be slow to fill, and cannot be known again."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self._read = getattr(file, "read1", file.read)

    def pieces(self) -> Iterator[bytes]:
        """With an empty piece wherever the writer pauses, and now and then if it only trickles."""
        whole = getattr(self.file, "seekable", bool)()
        paused = time.monotonic()
        while piece := self._read(lines.BLOCK_BYTES):
            if not isinstance(piece, bytes):
                raise TypeError("the file must be opened in binary mode")
            yield piece
            if not whole and (time.monotonic() - paused > PAUSE or not self._has_more()):
                yield b""
                paused = time.monotonic()

    def _has_more(self) -> bool:
        try:
            return bool(select.select([self.file], [], [], _SILENCE)[0])
        except (OSError, TypeError, ValueError):
            return False


class Truncated(Exception):
    """A signal that the bytes that were read are no longer those in the file."""


class Rotated(Exception):
    """A signal that the file has been read to its end, and another has taken its name."""


class Rewritten(Exception):
    """A signal that another file has taken the name, and begins with all that was read."""


class RegularFile:
    """A regular file. Its first bytes and the last ones read show whether it is still the same."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self._inode = os.fstat(file.fileno()).st_ino
        self._offset, self._head, self._tail = 0, b"", b""

    def fingerprint(self) -> list[int]:
        return [self._inode, self._offset, zlib.crc32(self._head), zlib.crc32(self._tail)]

    def matches(self, fingerprint: list[int]) -> bool:
        """Whether the bytes of which the fingerprint was taken are here, even as a copy."""
        return list(map(zlib.crc32, self._ends(fingerprint[1]))) == fingerprint[2:]

    def head(self, size: int) -> bytes:
        return self._bytes(0, size)

    def go_to(self, offset: int) -> None:
        self._offset, (self._head, self._tail) = offset, self._ends(offset)

    def pieces(self) -> Iterator[bytes]:
        while piece := self._bytes(self._offset, lines.BLOCK_BYTES):
            yield self._passed(piece)

    def follow(self, path: Path) -> Iterator[bytes]:
        """With an empty piece whenever nothing is new. Ends only by raising one of the above."""
        while True:
            # In this order, nothing is missed that is written between two of the steps.
            replaced = self._is_replaced(path)
            piece = self._bytes(self._offset, lines.BLOCK_BYTES)
            if self._ends(self._offset) != (self._head, self._tail):
                raise Truncated
            if replaced and not piece:
                if self._offset >= _FINGERPRINT_BYTES and holds(path, self.fingerprint()):
                    raise Rewritten
                raise Rotated
            yield self._passed(piece)
            if not piece:
                time.sleep(PAUSE)

    def _is_replaced(self, path: Path) -> bool:
        """Until the new file has something in it, the writer may still be at the old one."""
        try:
            status = path.stat()
        except FileNotFoundError:
            return False
        return status.st_ino != self._inode and status.st_size > 0

    def _passed(self, piece: bytes) -> bytes:
        self._offset += len(piece)
        self._head += piece[: _FINGERPRINT_BYTES - len(self._head)]
        self._tail = (self._tail + piece[-_FINGERPRINT_BYTES:])[-_FINGERPRINT_BYTES:]
        return piece

    def _ends(self, offset: int) -> tuple[bytes, bytes]:
        size = min(offset, _FINGERPRINT_BYTES)
        return self._bytes(0, size), self._bytes(offset - size, size)

    def _bytes(self, offset: int, size: int) -> bytes:
        self.file.seek(offset)
        return self.file.read(size)


def holds(path: Path, fingerprint: list[int]) -> bool:
    try:
        with open(path, "rb") as file:
            return RegularFile(file).matches(fingerprint)
    except FileNotFoundError:
        return False


def renamed(path: Path, fingerprint: list[int]) -> Path | None:
    """Where that file is now, if it was rotated within its folder."""
    with suppress(OSError), os.scandir(path.parent) as entries:
        if holds(path, fingerprint):
            return None
        copies = []
        for entry in entries:
            if entry.name == path.name or not entry.is_file():
                continue
            if entry.stat().st_ino == fingerprint[0] and holds(Path(entry), fingerprint):
                return Path(entry)
            # A log may be copied and then truncated. A few bytes could match by chance.
            if entry.name.startswith(path.name) and fingerprint[1] >= _FINGERPRINT_BYTES:
                copies += [Path(entry)] if holds(Path(entry), fingerprint) else []
        return max(copies, key=os.path.getsize, default=None)
    return None
