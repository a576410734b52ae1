"""Compressed bytes to plain ones."""

import zlib
from collections.abc import Iterator
from typing import Any

from .options import ReadError

_GZIP = b"\x1f\x8b"


class Decompressor:
    """A filter that undoes gzip, and passes other bytes through, in pieces of any size."""

    def __init__(self, may_be_compressed: bool = True) -> None:
        self.held: bytes | None = b"" if may_be_compressed else None
        """The first bytes, while they are too few to tell; after that, None."""
        self._inflater: Any = None

    @property
    def compressed(self) -> bool:
        return self._inflater is not None

    @property
    def cut_short(self) -> bool:
        return self.compressed and not self._inflater.eof

    def feed(self, piece: bytes, most: int) -> Iterator[bytes]:
        """The plain bytes, unpacked at most `most` at a time."""
        if self.held is not None:
            piece, self.held = self.held + piece, None
            if piece == _GZIP[:1]:
                self.held = piece
                return
            if piece.startswith(_GZIP):
                self._inflater = zlib.decompressobj(wbits=31)
        if not self._inflater:
            yield piece
            return
        while True:
            if self._inflater.eof:  # members may follow one another, and zeros may pad the last
                if not (piece := piece.lstrip(b"\0")):
                    return
                self._inflater = zlib.decompressobj(wbits=31)
            try:
                data = self._inflater.decompress(piece, most)
            except zlib.error as error:
                raise ReadError(f"the gzip data is damaged ({error})") from None
            piece = (
                self._inflater.unused_data if self._inflater.eof else self._inflater.unconsumed_tail
            )
            if not data and not piece:
                return
            yield data
