"""The files that are named as rotations of another, and how each is known after a renaming."""

import os
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .sources import PACKINGS, RegularFile, lasting_inode

_DATE = r"[0-9]{4}[-_.]?[01][0-9][-_.]?[0-3][0-9](?:[-_.:T]?[0-9]+)*Z?|[0-9]{10}"
_COMPARED_BYTES = 2**16  # of each file: quick to unpack, even for a year of daily files
_COARSEST_TICK = 2.5  # seconds; FAT keeps a folder's time to two


class Rotation(NamedTuple):
    """A file whose name is that of the followed one with a number or a date, as it was listed."""

    name: str
    family: str  # the name with * for a number or ? for a date, and without .gz or the like
    label: tuple[int, ...]
    usual: bool  # false for names such as out_2.csv, which another run might as well have
    inode: int
    size: int
    modified: int

    @property
    def numbered(self) -> bool:
        return "*" in self.family


class RotationListing:
    """A list of the files that are named as rotations of `path`, which is cheap to renew."""

    def __init__(self, path: Path) -> None:
        self._path = path
        name, stem, suffix = map(re.escape, (path.name, path.stem, path.suffix))
        label = rf"[-_.](?:(?P<date>{_DATE})|(?P<number>[0-9]{{1,7}}))"
        self._patterns = [re.compile(name + label), re.compile(f"{stem}{label}(?:{suffix})?")]
        self._names: list[str] = []
        self._folder_time: int | None = None
        self._identities: dict[Rotation, list[int]] = {}

    def now(self) -> list[Rotation]:
        found, names = [], self._similar_names()
        for name in names:
            plain = name.removesuffix(self._packing(name))
            if plain != name and plain in names:  # it is still being compressed
                continue
            whole, within = (pattern.fullmatch(plain) for pattern in self._patterns)
            if not (match := whole or within):
                continue
            kind = "date" if match["date"] else "number"
            family = ("?" if kind == "date" else "*").join(
                (plain[: match.start(kind)], plain[match.end(kind) :])
            )
            label = tuple(map(int, re.findall("[0-9]+", match[kind])))
            with suppress(OSError):
                if (path := self._path.with_name(name)).is_file():
                    status, usual = path.stat(), bool(whole) or kind == "date"
                    facts = lasting_inode(path, status.st_ino), status.st_size, status.st_mtime_ns
                    found.append(Rotation(name, family, label, usual, *facts))
        self._identities = {x: self._identities[x] for x in found if x in self._identities}
        return found

    def open(self, name: str) -> RegularFile:
        return RegularFile.open(self._path.with_name(name), self._packing(name))

    def identity(self, rotation: Rotation) -> list[int]:
        if rotation not in self._identities:
            with self.open(rotation.name) as file:
                self._identities[rotation] = identity(file)
        return self._identities[rotation]

    def _packing(self, name: str) -> str:
        suffix = Path(name).suffix
        return suffix if suffix in PACKINGS and suffix != self._path.suffix else ""

    def _similar_names(self) -> list[str]:
        with suppress(OSError):  # a folder may be missing, or closed to listing
            status = self._path.parent.stat()
            if status.st_mtime_ns != self._folder_time:
                settled = time.time() - status.st_mtime > _COARSEST_TICK
                names = os.listdir(self._path.parent)
                self._names = sorted(name for name in names if name.startswith(self._path.stem))
                self._folder_time = status.st_mtime_ns if settled else None
        return self._names


def identity(file: RegularFile) -> list[int]:
    """The size and a checksum of the content, which neither copying nor compression changes."""
    head = file.head(_COMPARED_BYTES)
    return [len(head) if len(head) < _COMPARED_BYTES else file.short_size(), zlib.crc32(head)]
