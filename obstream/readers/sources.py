"""A source's bytes in pieces, and the fingerprints by which a file is known again."""

import importlib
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
PACKINGS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}  # modules; a Python may lack the last two
_SHORTEST_HOLE = 4  # zero bytes; text in UTF-32 may begin with three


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

    With a `packing`, such as ".gz", all offsets and bytes are those of what was compressed. They
    begin after the `hole` of zeros that a truncation leaves if the writer keeps its place.
    """

    def __init__(self, file: BinaryIO, packing: str = "", may_have_hole: bool = False) -> None:
        self.file, self.packed, self.damaged = file, bool(packing), False
        self._packing = packing
        self._module = importlib.import_module(PACKINGS[packing]) if packing else None
        self._unpacked = self._module.open(file, "rb") if self._module else None
        self.hole = None if may_have_hole else 0  # None until the file has content
        self.inode = os.fstat(file.fileno()).st_ino
        self.offset, self._head, self.tail = 0, b"", b""

    @classmethod
    def open(cls, path: Path, packing: str = "") -> Self:
        file = cls(cast(BinaryIO, path.open("rb", buffering=0)), packing, may_have_hole=True)
        with suppress(OSError):
            if (inode := path.stat().st_ino) != file.inode and not lasting_inode(path, inode):
                file.inode = 0
        return file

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
                sizes = self.size(), other.size(), self.size()  # it may grow meanwhile
                is_longer = sizes[1] > max(sizes[::2])
                return other.inode == self.inode and not is_longer and other.holds(self.mark())
        except FileNotFoundError:
            return False

    def head(self, size: int) -> bytes:
        return self._bytes(0, size)

    def size(self) -> int:
        if not self.packed:
            self._find_hole()
            return max(0, os.fstat(self.file.fileno()).st_size - (self.hole or 0))
        size = 0
        while piece := self._bytes(size, lines.BLOCK_BYTES):
            size += len(piece)
        return size

    def short_size(self) -> int:
        """The size modulo 2**32, which gzip keeps in its last four bytes (RFC 1952)."""
        if self._packing != ".gz":
            return self.size() % 2**32
        self._find_hole()
        place = self.file.tell()
        self.file.seek(-4, os.SEEK_END)
        size = int.from_bytes(self.file.read(4), "little")
        self.file.seek(place)
        return (size - (self.hole or 0)) % 2**32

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
        start = self._find_hole()
        if self.hole is None:  # a second read might meet a hole that has just come
            return start[offset : offset + size]
        return self._stored(self.hole + offset, size)

    def _find_hole(self) -> bytes:
        """Sets `hole`, unless the file is too short to tell. Then it returns all its bytes."""
        if self.hole is not None:
            return b""
        if len(start := self._stored(0, _SHORTEST_HOLE)) < _SHORTEST_HOLE:
            return start
        self.hole = place = 0
        if any(start):
            return b""
        if not self.packed and hasattr(os, "SEEK_DATA"):
            with suppress(OSError):  # the hole may be gigabytes long
                place = os.lseek(self.file.fileno(), 0, os.SEEK_DATA)
        while piece := self._stored(place, lines.BLOCK_BYTES):
            place += len(piece)
            if rest := piece.lstrip(b"\0"):
                self.hole = place - len(rest)
                break
        return b""

    def _stored(self, offset: int, size: int) -> bytes:
        if not self._unpacked:
            self.file.seek(offset)
            return self.file.read(size)
        found = bytearray()
        try:
            self._unpacked.seek(offset)
            while len(found) < size and (piece := self._unpacked.read1(size - len(found))):
                found += piece
        except (EOFError, OSError, zlib.error, getattr(self._module, "LZMAError", EOFError)) as e:
            if getattr(e, "errno", None):  # a fault of the disk, not of the data
                raise
            self.damaged = True
        return bytes(found)


def lasting_inode(path: Path, inode: int) -> int:
    """That which it was just seen to have; 0 on drives that number each opening anew."""
    return inode if path.stat().st_ino == inode else 0


def has_content(path: Path) -> bool:
    with suppress(FileNotFoundError):
        return path.stat().st_size > 0
    return False
