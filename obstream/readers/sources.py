"""A source's bytes in pieces, and the fingerprints by which a file is known again."""

import gzip
import os
import select
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self, cast

from . import lines

PAUSE = 0.2  # seconds between looks at a quiet file: prompt to a person, and next to no work
_SILENCE = 0.05  # seconds; a shorter gap in a pipe is taken for part of one burst of writes
FINGERPRINT_BYTES = 1024  # several rows, yet cheap to read again with every piece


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


class Mark(NamedTuple):
    """A fingerprint of a file as far as it has been read: its first bytes, and the last ones."""

    inode: int  # 0 where the system has none
    offset: int
    head_check: int
    tail_check: int
    head: bytes = b""

    def state(self) -> list[Any]:
        return [*self[:4], self.head.hex()]

    @classmethod
    def restore(cls, state: list[Any]) -> Self:
        inode, offset, head, tail = (int(state[i]) for i in range(4))
        return cls(inode, offset, head, tail, bytes.fromhex("".join(state[4:])))


class RegularFile:
    """A regular file. Its first bytes and the last ones read show whether it is still the same.

    If it is `packed`, all offsets and bytes are those of what gzip has compressed.
    """

    def __init__(self, file: BinaryIO, packed: bool = False) -> None:
        self.file, self.packed, self.damaged = file, packed, False
        self._unpacked = gzip.GzipFile(fileobj=file, mode="rb") if packed else None
        self.inode = os.fstat(file.fileno()).st_ino
        self.offset, self._head, self.tail = 0, b"", b""

    @classmethod
    def open(cls, path: Path, packed: bool = False) -> Self:
        return cls(cast(BinaryIO, path.open("rb", buffering=0)), packed)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()

    def mark(self) -> Mark:
        head, tail = zlib.crc32(self._head), zlib.crc32(self.tail)
        return Mark(self.inode, self.offset, head, tail, self._head)

    def holds(self, mark: Mark) -> bool:
        """Whether the bytes of which the mark was taken are here, even as a copy."""
        size = min(mark.offset, FINGERPRINT_BYTES)
        return (
            zlib.crc32(self._bytes(0, size)) == mark.head_check
            and zlib.crc32(self._bytes(mark.offset - size, size)) == mark.tail_check
        )

    def is_at(self, path: Path) -> bool:
        """Whether it still has this name. Where inodes say nothing, the content does."""
        try:
            with RegularFile.open(path) as other:
                return other.inode == self.inode and other.holds(self.mark())
        except FileNotFoundError:
            return False

    def head(self, size: int) -> bytes:
        return self._bytes(0, size)

    def size(self) -> int:
        if not self.packed:
            return os.fstat(self.file.fileno()).st_size
        size = 0
        while piece := self._bytes(size, lines.BLOCK_BYTES):
            size += len(piece)
        return size

    def short_size(self) -> int:
        """The size modulo 2**32, which gzip keeps in its last four bytes (RFC 1952)."""
        if not self.packed:
            return self.size() % 2**32
        place = self.file.tell()
        self.file.seek(-4, os.SEEK_END)
        size = int.from_bytes(self.file.read(4), "little")
        self.file.seek(place)
        return size

    def go_to(self, offset: int) -> None:
        size = min(offset, FINGERPRINT_BYTES)
        self.offset, self._head = offset, self._bytes(0, size)
        self.tail = self._bytes(offset - size, size)

    def pieces(self) -> Iterator[bytes]:
        while piece := self.next_piece():
            yield self.passed(piece)

    def next_piece(self) -> bytes:
        """It is not counted as read until it has been `passed`."""
        return self._bytes(self.offset, lines.BLOCK_BYTES)

    def passed(self, piece: bytes) -> bytes:
        self.offset += len(piece)
        self._head += piece[: FINGERPRINT_BYTES - len(self._head)]
        self.tail = (self.tail + piece[-FINGERPRINT_BYTES:])[-FINGERPRINT_BYTES:]
        return piece

    def _bytes(self, offset: int, size: int) -> bytes:
        if not self._unpacked:
            self.file.seek(offset)
            return self.file.read(size)
        found = bytearray()
        try:
            self._unpacked.seek(offset)
            while len(found) < size and (piece := self._unpacked.read1(size - len(found))):
                found += piece
        except (EOFError, gzip.BadGzipFile, zlib.error):
            self.damaged = True
        return bytes(found)


def has_content(path: Path) -> bool:
    with suppress(FileNotFoundError):
        return path.stat().st_size > 0
    return False
