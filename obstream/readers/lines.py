"""Bytes in any encoding, with any line ending, to blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .compression import Decompressor
from .options import ReadError

Lines: TypeAlias = Sequence[tuple[int, str]]
"""Each line's number from 1, and its text."""

BLOCK_BYTES = 2**19  # small enough that the arrays made from one block stay in the cache
LONGEST_LINE = 16 * 2**20  # far beyond any row; bounds the memory if there are no line endings
COMMENT_MARKS = ("#", "%", "@", "//")

# Each column of a block has a fixed cost, so long lines are gathered into larger blocks.
_LONG_LINE, _FULL_PIECE, _GATHERED_PIECES = 2**11, 2**19, 16
_HEAD_BYTES = 512  # of random bytes, 36 or so are in _CONTROL, where text is allowed 12
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CONTROL = re.compile(rb"[\x01-\x06\x0e-\x19]")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|NAME\?|[A-Z]+!|#+(?=[,;]))")
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; save the table as CSV",
    b"\xfd7zXZ": "compressed with xz; pipe it through `xz -dc`, and give - as the file",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it through `zstd -dc`, and give - as the file",
}


class LineBlock(NamedTuple):
    """Consecutive lines of a text, as bytes, and their place in it."""

    data: bytes
    """Whole lines, each ending in a line feed. UTF-8, or a code page that was not named."""
    line: int
    """The number of the first line, from 1."""
    count: int  # type: ignore[assignment]
    end: int
    """The position in the source of the byte after the block."""
    ended: bool = True
    """False for a last line that had no ending of its own."""

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(map(decode, self.data.split(b"\n")[:-1]), self.line)

    def parts(self, number: int) -> Iterator["LineBlock"]:
        """The same lines in about this many blocks."""
        start, line = 0, self.line
        while start < len(self.data):
            reach = start + len(self.data) // number
            stop = self.data.rfind(b"\n", start, reach) + 1 or self.data.index(b"\n", start) + 1
            count = self.data.count(b"\n", start, stop)
            yield self._replace(data=self.data[start:stop], line=line, count=count)
            start, line = stop, line + count


def decode(line: bytes) -> str:
    try:
        # Files joined end to end have a byte-order mark at each joint.
        return line.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only misspell a name.
        return line.decode("cp1252", "replace")


def is_comment(text: str) -> bool:
    text = text.lstrip()
    return text.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(text)


def has_content(text: str) -> bool:
    """Whether a line is neither blank nor a comment."""
    return bool(text.strip()) and not is_comment(text)


def _find_codec(head: bytes, asked: str | None, not_text: Mapping[bytes, str]) -> tuple[str, int]:
    """The codec, and the length of the byte-order mark."""
    for codec in _UNICODE:
        if head.startswith(mark := "\ufeff".encode(codec)):
            return codec, len(mark)
    for magic, what in not_text.items():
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


class LineSplitter:
    """A buffer that takes text in a known codec, in any pieces, and gives back whole lines."""

    def __init__(self, codec: str, position: int = 0, line: int = 1) -> None:
        self._codec = codec
        self._decoder = None if codec == "utf-8" else codecs.getincrementaldecoder(codec)()
        self._position = position
        self._line = line
        self._rest = b""

    def feed(self, piece: bytes) -> LineBlock | None:
        self._position += len(piece)
        data = self._rest + self._transcode(piece)
        if (place := data.find(b"\0")) >= 0:
            line = self._line + len((data[:place] + b".").splitlines()) - 1
            raise ReadError(f"line {line} has a zero byte: the file is binary or damaged", line)
        if len(data) > LONGEST_LINE and not re.search(rb"[\r\n]", data[: LONGEST_LINE + 1]):
            raise ReadError(f"line {self._line} is longer than {LONGEST_LINE >> 20} MB", self._line)
        # A carriage return at the very end may be the first half of a line ending.
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        self._rest = data[cut:]
        return self._block(data[:cut]) if cut else None

    def finish(self) -> LineBlock | None:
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

    def _block(self, data: bytes, ended: bool = True) -> LineBlock:
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        held = len(self._rest)
        if self._decoder:
            held = len(self._rest.decode().encode(self._codec)) + len(self._decoder.getstate()[0])
        count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        block = LineBlock(data, self._line, count, self._position - held, ended)
        self._line += count
        return block


class TextDecoder:
    """A converter from a file's bytes to blocks of lines, which finds the compression and codec.

    `not_text` maps the first bytes of files that it should refuse to what such a file is.
    """

    def __init__(self, encoding: str | None, not_text: Mapping[bytes, str]) -> None:
        self._encoding, self._not_text = encoding, {**_NOT_TEXT, **not_text}
        self._head = b""
        self._splitter: LineSplitter | None = None
        self._unwanted = 0
        self._gathered: list[bytes] = []
        self.codec, self.decompressor = "", Decompressor()

    def go_to(self, codec: str, position: int, line: int, compressed: bool) -> None:
        """Goes on after a block. A compressed file must be fed from its start even so."""
        self.codec, self._splitter = codec, LineSplitter(codec, position, line)
        self.decompressor, self._unwanted = Decompressor(compressed), position if compressed else 0

    def feed(self, piece: bytes) -> Iterator[LineBlock]:
        """An empty piece says that nothing more has come for now."""
        for data in self.decompressor.feed(piece, BLOCK_BYTES) if piece else [b""]:
            dropped = min(self._unwanted, len(data))
            self._unwanted -= dropped
            data = data[dropped:]
            if not self._splitter:
                self._head += data
                if len(self._head) < _HEAD_BYTES and (piece or b"\n" not in self._head):
                    continue
            elif self._gathers(data):
                continue
            if block := self._cut(data):
                yield block

    def finish(self) -> Iterator[LineBlock]:
        self._head += self.decompressor.held or b""
        if block := self._cut(b""):
            yield block
        if self._splitter and (block := self._splitter.finish()):
            yield block

    def _gathers(self, data: bytes) -> bool:
        """Holds a piece back if it has few lines, and is so large that more is surely at hand."""
        if len(data) < _FULL_PIECE or len(self._gathered) + 1 >= _GATHERED_PIECES:
            return False
        if not 0 <= (end := data.find(b"\n")) < data.find(b"\n", end + 1) - _LONG_LINE:
            return False
        self._gathered.append(data)
        return True

    def _cut(self, data: bytes) -> LineBlock | None:
        if self._gathered:
            data, self._gathered = b"".join([*self._gathered, data]), []
        if not self._splitter:
            self.codec, mark = _find_codec(self._head[:_HEAD_BYTES], self._encoding, self._not_text)
            self._splitter, data = LineSplitter(self.codec, mark), self._head[mark:]
        return self._splitter.feed(data)
