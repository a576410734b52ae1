"""Which file to read next, when a followed file may have been rotated any number of times."""

import os
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from .options import State
from .rotation_names import Rotation, RotationListing, identity
from .sources import FINGERPRINT_BYTES, Mark, RegularFile

_MOST_TRIES = 20  # at a steady view of the folder; a rotation changes it only a few times


@dataclass
class NextFile:
    """The file to read, and how it stands to the one that was being read."""

    file: RegularFile | None = None  # None if there is nothing to read yet
    name: str | None = None  # None for the file under the followed name
    continues: bool = False  # whether it is the one that was being read, or a copy of it
    complete: bool = False  # whether the writer has gone on to another
    earlier: list[Rotation] = field(default_factory=list)  # never to be read after this one
    family: str | None = None
    copies: dict[str, Mark] = field(default_factory=dict)  # of the followed file's start
    missing: bool = False  # whether the next number has no file
    grown: str | None = None  # a finished file that has been written to since


class Rotations:
    """A record of which rotated files are done with, and a search for the one to read next.

    Those that are there at the first look are done with, since they are from before the start.
    Files are known by content. An inode is only ever further evidence.
    """

    def __init__(self, path: Path, state: State | None, resumed: bool) -> None:
        self._path, self._listing = path, RotationListing(path)
        self._done: list[tuple[int, int]] | None = None
        self._family: str | None = None
        self._last: Mark | None = None  # of the end of the file that was finished last
        if state:
            self._done = [(int(size), int(check)) for size, check in state["done"]]
            self._family = state["family"]
            self._last = Mark.restore(state["last"]) if state["last"] else None
        self._resumed = resumed
        self._listed: list[Rotation] = []
        self._copies: list[Mark] = []

    def state(self) -> State | None:
        if self._done is None:
            return None
        last = self._last and self._last._replace(head=b"").state()
        return {"done": self._done, "family": self._family, "last": last}

    def changed(self, file: RegularFile | None = None) -> bool:
        """Whether the last search is out of date. `file` is the followed one."""
        truncated = file and not all(map(file.holds, self._copies))
        return bool(truncated) or self._listing.now() != self._listed

    def finish(self, found: NextFile) -> None:
        assert found.file is not None
        assert isinstance(self._done, list)
        size, check = identity(found.file)
        self._done = [*self._done, (size, check)]
        mark = found.file.mark()  # a header alone would not tell it from a later file
        self._last = mark if mark.head.count(b"\n") > 1 else None

    def search(self, mark: Mark | None, has_rows: bool, drained: bool) -> NextFile:
        """The caller closes the file.

        `mark` is of the file that was being read, and `has_rows` says whether it covers more than
        a header. `drained` says that this file has lost its name, and was read to its end.
        """
        for left in reversed(range(_MOST_TRIES)):
            self._listed = self._listing.now()
            with ExitStack() as opened:
                try:
                    found = self._search(opened, mark, has_rows, drained)
                    earlier = [self._identity(each) for each in found.earlier]
                except FileNotFoundError:  # renamed meanwhile
                    if left:
                        continue
                    raise
                self._copies = list(found.copies.values())
                if left and self.changed(None if found.name else found.file):
                    continue
                self._done, self._family = earlier, found.family or self._family
                self._last = None if found.grown else self._last
                opened.pop_all()
                break
        return found

    def _search(
        self, opened: ExitStack, mark: Mark | None, has_rows: bool, drained: bool
    ) -> NextFile:
        with ExitStack() as closing:
            live = None
            with suppress(FileNotFoundError):
                live = closing.enter_context(RegularFile.open(self._path))
            found = self._choose(live, mark, has_rows, drained)
            if found.name:
                found.file = opened.enter_context(self._listing.open(found.name))
                found.complete |= found.file.packed or bool(live and live.head(1))
            else:
                found.file = live
                opened.push(closing.pop_all())
        return found

    def _choose(
        self, live: RegularFile | None, mark: Mark | None, has_rows: bool, drained: bool
    ) -> NextFile:
        same = alike = bool(mark and live and live.holds(mark))
        if drained and mark and mark.offset < FINGERPRINT_BYTES:
            same = False  # so few bytes may well be alike in two files
        new = self._new(known=self._done is not None or self._resumed)
        if grown := next(filter(self._has_grown, new), None):
            new.remove(grown)
        inode = mark.inode if mark and not (live and live.inode == mark.inode) else 0

        # A name that another run might have needs more proof than a header in common.
        def may_be_ours(x: Rotation) -> bool:
            return x.usual or x.family == self._family or (has_rows and not same)

        holders = [x for x in new if mark and self._holds(x.name, mark)]
        renamed = next((x for x in holders if inode and x.inode == inode), None)
        anchor = renamed or next(filter(may_be_ours, holders), None)
        if renamed and not has_rows:  # a later file may have the same header, and the same inode
            anchor = next(x for x in holders if x.family == renamed.family)
        if self._done is None:  # the position is from a release that kept no record
            new = new[new.index(anchor) :] if anchor else []
        if anchor:
            new = self._from(anchor, [x for x in new if x.family == anchor.family], has_rows)
        else:
            new = [x for x in new if x.usual or x.family == self._family]

        # Between the two steps of copy-and-truncate, the copy's rows are in the file as well.
        copies = {}
        if new and live and not renamed and (copy := self._as_start_of(live, new[-1])):
            copies[new.pop().name] = copy
            while new and self._is_earlier_copy(live, new[-1], copy):
                new.pop()

        def found(name: str | None, continues: bool, rest: list[Rotation]) -> NextFile:
            earlier = [x for x in self._listed if x not in rest and x.name not in copies]
            result = NextFile(None, name, continues, earlier=earlier, copies=copies)
            result.grown = grown.name if grown else None
            if rest and name == rest[0].name:
                result.complete, result.family = len(rest) > 1, rest[0].family
                steps = [abs(a.label[0] - b.label[0]) for a, b in pairwise(rest[:2])]
                result.missing = rest[0].numbered and max(steps, default=1) > 1
            elif name:
                result.complete = bool(rest)
            return result

        if anchor and anchor in new:
            return found(anchor.name, True, new)
        if mark and not same and (stray := self._stray(mark, inode, has_rows)):
            return found(stray, True, new)
        if mark and not has_rows and inode and (stray := self._stray(mark, inode, False)):
            return found(stray, True, new)
        if same and (has_rows or not new):
            return found(None, True, [])
        if new:
            return found(new[0].name, bool(mark and self._is_short_copy(new[0], mark)), new)
        # No file has taken the old rows away, so it was replaced by a later version, as by rsync.
        return found(None, alike and has_rows, [])

    def _new(self, known: bool) -> list[Rotation]:
        """Those that are not done with, the oldest first as far as names tell."""
        if not known:
            return []
        done, new = Counter(self._done or []), []
        by_age = sorted(self._listed, key=lambda x: (-x.label[0],) if x.numbered else x.label)
        for each in by_age:
            if done[key := self._identity(each)] > 0:
                done[key] -= 1
            else:
                new.append(each)
        old = [x.label for x in by_age if x.numbered and x not in new]
        if old and _count_up(new[::-1]) and max(old) < new[-1].label:
            new.reverse()
        return new

    def _has_grown(self, rotation: Rotation) -> bool:
        if not (last := self._last) or rotation.inode != last.inode:
            return False
        # With no inode to go by, a file that is still as it was left has not grown into another.
        if not last.inode and self._done and self._done[-1] in map(self._identity, self._listed):
            return False
        with suppress(PermissionError), self._listing.open(rotation.name) as file:
            return file.holds(last) and file.size() > last.offset
        return False

    def _from(self, anchor: Rotation, family: list[Rotation], has_rows: bool) -> list[Rotation]:
        """The anchor, and those that came after it."""
        if has_rows and family[-1] == anchor and _count_up(family[::-1]):
            return family[::-1]
        return family[family.index(anchor) :]

    def _identity(self, rotation: Rotation) -> tuple[int, int]:
        try:
            size, check = self._listing.identity(rotation)
        except PermissionError:  # it matters only if it has to be read
            return rotation.size, 0
        return size, check

    def _holds(self, name: str, mark: Mark) -> bool:
        with suppress(PermissionError), self._listing.open(name) as file:
            return file.holds(mark)
        return False

    def _as_start_of(self, live: RegularFile, rotation: Rotation) -> Mark | None:
        with self._listing.open(rotation.name) as file:
            if not live.head(FINGERPRINT_BYTES).startswith(file.head(FINGERPRINT_BYTES)):
                return None
            file.go_to(file.size())
            return file.mark() if live.holds(file.mark()) and not file.damaged else None

    def _is_earlier_copy(self, live: RegularFile, rotation: Rotation, newest: Mark) -> bool:
        """Whether the newest copy has all its rows, as with backups that truncate nothing."""
        copy = self._as_start_of(live, rotation)
        if copy and copy.offset == newest.offset:
            return copy.offset >= FINGERPRINT_BYTES  # fewer bytes may well be alike in two files
        return bool(copy and copy.offset < newest.offset)

    def _is_short_copy(self, rotation: Rotation, mark: Mark) -> bool:
        """Whether it was copied before the last rows that were read had been written."""
        with self._listing.open(rotation.name) as file:
            head = file.head(FINGERPRINT_BYTES)
            return bool(head) and mark.head.startswith(head) and file.size() < mark.offset

    def _stray(self, mark: Mark, inode: int, has_rows: bool) -> str | None:
        """The name of the file, if it has been given one such as out.csv.old."""
        copies, listed = [], {each.name for each in self._listed} | {self._path.name}
        with suppress(OSError), os.scandir(self._path.parent) as entries:
            for entry in entries:
                if entry.name in listed or not entry.is_file():
                    continue
                if inode and entry.inode() == inode and self._holds(entry.name, mark):
                    return entry.name if mark.offset else None
                # A few bytes could match by chance.
                similar = entry.name.startswith(self._path.name) and has_rows
                if similar and mark.offset >= FINGERPRINT_BYTES and self._holds(entry.name, mark):
                    copies.append((entry.stat().st_size, entry.name))
        return max(copies)[1] if copies else None


def _count_up(rotations: list[Rotation]) -> bool:
    """Whether each is newer than the number before it. Most tools count the other way."""
    return bool(rotations) and all(
        a.numbered and b.label == (a.label[0] + 1,) and b.modified >= a.modified
        for a, b in pairwise(rotations)
    )
