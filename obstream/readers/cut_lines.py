"""A line that a rotation has cut in two, as copy-and-truncate does to a buffered writer's."""

import re
from typing import NamedTuple, Self

_TWO_POINTS = re.compile(rb"\.[0-9]*\.|[0-9]-[0-9]*\.")  # as where two numbers have run together
_ENDING = re.compile(rb"[\r\n]+")


class CutLine(NamedTuple):
    """What a rotated file left unfinished, with the lines by which to judge a sequel."""

    text: bytes
    first: bytes  # the file's first line; a file that starts so has a header, and is no sequel
    previous: bytes  # the line before; empty if `text` is all that there has been

    @classmethod
    def of(cls, head: bytes, tail: bytes, whole: bool, before: "CutLine | None") -> Self | None:
        """From a file's first and last bytes. `whole` says that the last are all of them."""
        *lines, text = _ENDING.split(tail)
        if not text.strip() or b"\0" in tail or (len(lines) < 2 and not whole):
            return None
        previous = lines[-1] if lines else before.previous if before else b""
        return cls(text, _ENDING.split(head)[0], previous)

    def goes_on_in(self, start: bytes) -> bool:
        """Whether a file that starts so has the rest."""
        rest = _ENDING.split(start, 1)[0]
        if not self.previous:
            return not rest.startswith(self.first)
        line = self.text + rest
        is_header = rest == self.first and bool(re.search(rb"[A-Za-z]{2}|^[A-Za-z]", rest))
        return not is_header and _shape(line) == _shape(self.previous)


def _shape(line: bytes) -> list[int]:
    counts = [line.count(mark) for mark in b",;\t|{}"]
    return [*counts, 0 if any(counts) else len(line.split()), len(_TWO_POINTS.findall(line))]
