"""Compressed bytes to plain ones."""

import zlib
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from .options import ReadError

_SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"P*M\x18": "Zstandard",  # a frame to be skipped, with which pzstd begins
    # A header of text may begin with BZh, so the mark of the first block, or of the end, counts.
    **{b"BZh%d%b" % (n, mark): "bzip2" for n in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P")},
}
_XZ_MEMORY = 2**28  # four times what xz -9 needs
# zstandard cannot bound its output, but 4 bytes give at most 128 kB, so these give at most 8 MB.
_ZSTANDARD_STEP = 256


class _PackedStream:
    """One compressed stream, of the several that a file may hold end to end."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self.rest = b""
        """What followed its end."""
        self._inner: Any
        self._fault: type[Exception]
        try:
            if kind == "gzip":
                self._inner, self._fault = zlib.decompressobj(wbits=31), zlib.error
            elif kind == "bzip2":
                self._inner, self._fault = import_module("bz2").BZ2Decompressor(), OSError
            elif kind == "xz":
                lzma = import_module("lzma")
                self._inner = lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY)
                self._fault = lzma.LZMAError
            else:
                zstd = import_module("zstandard")
                self._inner, self._fault = zstd.ZstdDecompressor().decompressobj(), zstd.ZstdError
        except ImportError:
            needs = "zstandard: pip install 'obstream[zstd]'"
            raise ReadError(
                f"the file is compressed with {kind}, which needs"
                f" {needs if kind == 'Zstandard' else 'a Python that was built to read it'}"
            ) from None

    @property
    def ended(self) -> bool:
        return self._inner.eof

    def feed(self, piece: bytes, most: int) -> Iterator[bytes]:
        try:
            yield from (self._in_steps if self._kind == "Zstandard" else self._bounded)(piece, most)
        except self._fault as error:
            raise ReadError(f"the {self._kind} data is damaged ({error})") from None

    def _bounded(self, piece: bytes, most: int) -> Iterator[bytes]:
        while not self.ended:
            data = self._inner.decompress(piece, most)
            piece = getattr(self._inner, "unconsumed_tail", b"")  # only zlib hands input back
            if not data and not piece:
                break
            yield data
        self.rest = self._inner.unused_data

    def _in_steps(self, piece: bytes, most: int) -> Iterator[bytes]:
        plain, place = bytearray(), 0
        while place < len(piece) and not self.ended:
            plain += self._inner.decompress(piece[place : place + _ZSTANDARD_STEP])
            place += _ZSTANDARD_STEP
            while len(plain) >= most:
                yield bytes(plain[:most])
                del plain[:most]
        self.rest = self._inner.unused_data + piece[place:]
        if plain:
            yield bytes(plain)


class Decompressor:
    """A filter that undoes gzip, bzip2, xz or Zstandard, and passes other bytes through."""

    def __init__(self, may_be_compressed: bool = True) -> None:
        self.held: bytes | None = b"" if may_be_compressed else None
        """The first bytes, while they are too few to tell; after that, None."""
        self.kind = ""
        """The name of the compression, if there is one."""
        self._member: _PackedStream | None = None

    @property
    def compressed(self) -> bool:
        return bool(self.kind)

    @property
    def cut_short(self) -> bool:
        return self._member is not None and not self._member.ended

    def feed(self, piece: bytes, most: int) -> Iterator[bytes]:
        """The plain bytes, unpacked at most `most` at a time, from pieces of any size."""
        if self.held is not None:
            piece, self.held = self.held + piece, None
            self.kind = next((k for mark, k in _SIGNATURES.items() if piece.startswith(mark)), "")
            if not self.kind and any(mark.startswith(piece) for mark in _SIGNATURES):
                self.held = piece
                return
        if not self.kind:
            yield piece
            return
        while piece:
            if not self._member or self._member.ended:
                if not (piece := piece.lstrip(b"\0")):  # zeros may pad a member
                    return
                self._member = _PackedStream(self.kind)
            yield from self._member.feed(piece, most)
            piece = self._member.rest
