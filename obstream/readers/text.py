"""Bytes in any encoding, with any line ending, to blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .options import ReadError

BLOCK_BYTES = 2**19  # small enough that the arrays made from one block stay in the cache
LONGEST_LINE = 16 * 2**20

_HEAD_BYTES = 512
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CONTROL = re.compile(rb"[\x01-\x06\x0e-\x19]")
_NOT_TEXT = {
    b"\x1f\x8b": "compressed with gzip; pipe it through `gzip -dc`, and give - as the file",
    b"PK\x03\x04": "a zip archive or a workbook; save the table as CSV",
    b"\x93NUMPY": "a NumPy array, not delimited text",
}


class Source(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Block(NamedTuple):
    data: bytes
    """Whole lines, each ending in a line feed. UTF-8, or a code page that was not named."""
    line: int
    """The number of the first line, from 1."""
    end: int
    """The position in the source of the byte after the block."""
    ended: bool = True
    """False for a last line that had no ending of its own."""

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(map(_decode, self.data.split(b"\n")[:-1]), self.line)


def _decode(line: bytes) -> str:
    try:
        # Files joined end to end have a byte-order mark at each joint.
        return line.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only misspell a name.
        return line.decode("cp1252", "replace")


def _recognise(head: bytes, asked: str | None) -> tuple[str, int]:
    """The codec, and the length of the byte-order mark."""
    for codec in _UNICODE:
        if head.startswith(mark := "\ufeff".encode(codec)):
            return codec, len(mark)
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise ReadError(f"the file is {what}")
    if asked is not None:
        try:
            "".encode(asked)
        except (LookupError, ValueError):
            raise ReadError(f"--encoding must be one such as cp1251, not {asked!r}") from None
        if (codec := codecs.lookup(asked).name) not in ("utf-8-sig", "utf-16", "utf-32"):
            return codec, 0
    if b"\0" in head:
        for codec in _UNICODE[:-1]:
            text = head.decode(codec, "replace")
            if "\0" not in text and 2 * len(text.encode("ascii", "ignore")) > len(text):
                return codec, 0
    if len(_CONTROL.findall(head)) > 2 + len(head) // 50:
        raise ReadError("the file is binary, not text")
    return "utf-8", 0


class LineCutter:
    """Takes a source's bytes in pieces of any size, and gives back the lines that are complete."""

    def __init__(self, codec: str, position: int = 0, line: int = 1) -> None:
        self._codec = codec
        self._decoder = None if codec == "utf-8" else codecs.getincrementaldecoder(codec)()
        self._position = position
        self._line = line
        self._rest = b""

    def feed(self, piece: bytes) -> Block | None:
        self._position += len(piece)
        data = self._rest + self._transcode(piece)
        if (place := data.find(b"\0")) >= 0:
            line = self._line + len((data[:place] + b".").splitlines()) - 1
            raise ReadError(f"line {line} has a zero byte: the file is binary or damaged")
        if len(data) > LONGEST_LINE and not re.search(rb"[\r\n]", data[: LONGEST_LINE + 1]):
            raise ReadError(f"line {self._line} is longer than {LONGEST_LINE >> 20} MB")
        # A carriage return at the very end may be the first half of a line ending.
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        self._rest = data[cut:]
        return self._block(data[:cut]) if cut else None

    def finish(self) -> Block | None:
        """The last line, once no more will come."""
        data, self._rest = self._rest.removesuffix(b"\x1a"), b""  # the end-of-file mark of DOS
        return self._block(data + b"\n", data.endswith(b"\r")) if data else None

    def _transcode(self, piece: bytes) -> bytes:
        try:
            return self._decoder.decode(piece).encode() if self._decoder else piece
        except UnicodeError:
            raise ReadError(
                f"the text from line {self._line} on is not all {self._codec}; give --encoding"
            ) from None

    def _block(self, data: bytes, ended: bool = True) -> Block:
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        held = len(self._rest)
        if self._decoder:
            held = len(self._rest.decode().encode(self._codec)) + len(self._decoder.getstate()[0])
        block = Block(data, self._line, self._position - held, ended)
        self._line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        return block


def blocks(source: Source, encoding: str | None = None) -> Iterator[Block]:
    """All of a source that has an end."""
    head = b""
    while len(head) < _HEAD_BYTES and (piece := source.read(_HEAD_BYTES - len(head))):
        head += piece
    codec, mark = _recognise(head, encoding)
    cutter = LineCutter(codec, mark)
    piece = head[mark:]
    while piece:
        if block := cutter.feed(piece):
            yield block
        piece = source.read(BLOCK_BYTES)
    if block := cutter.finish():
        yield block
