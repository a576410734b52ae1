"""Tables with vectors in brackets, as OpenFOAM's probes and function objects write them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from ..chunks import Chunk
from ..delimited.cells import SPACES
from ..delimited.sniff import sniff
from ..lines import LineBlock, Lines, decode, has_content
from ..stepped import SteppedTable
from .base import FirstLines

_NUMBER = r"[+-]?(?:[\d.]++(?:e[+-]?\d++)?|nan|inf)"
_VECTOR = re.compile(rf"(?<!\w)[(\[]\s*+{_NUMBER}(?:[\s,]++{_NUMBER})++\s*+[)\]]", re.IGNORECASE)
# The brackets of a name such as mag(U) stay.
_MARKS = re.compile(rb"(?<!\w)[(\[]|(?<![A-Za-eg-mo-z])[)\]]|,")
_TOKEN = re.compile(r"[()\[\]]|[A-Za-z]\w*\([^\s()]*\)|[^\s,()\[\]]+")
_FAMILY = re.compile(r"(\w+)\s?\((\w+(?: \w+)+)\)")
_COMPONENTS = {
    2: ("x", "y"),
    3: ("x", "y", "z"),
    6: ("xx", "xy", "xz", "yy", "yz", "zz"),
    9: ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
}


class Vectors(SteppedTable):
    """A table in which each component of a vector is a column."""

    form = "vectors"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        job = first.job
        texts = [(line, text) for line, text in first.lines if has_content(text)]
        rows = [(line, text) for line, text in texts if _is_a_row_with_vectors(text)]
        if job.options.delimiter not in (None, SPACES) or not rows or 2 * len(rows) < len(texts):
            return None
        start, sizes = rows[0][0], _sizes(rows[0][1])
        above = [(line, text) for line, text in first.lines if line < start and text.strip()]
        if (header := job.options.header) is not None:
            above = [(line, text) for line, text in above if line == header]
        names = _names(above, sizes)
        if title := [text for line, text in texts if line < start][: -1 if names else None]:
            job.warn(f"left out the text above line {start}, starting {title[0][:60]!r}")
        lines = [(line, decode(_opened(text.encode()))) for line, text in texts if line >= start]
        options = replace(job.options, header=0, delimiter=SPACES, decimal=".")
        dialect, schema = sniff(lines, job.request, options, job.warn, dict(enumerate(names)))
        return cls(replace(dialect, first_line=start), schema, job)

    def is_row(self, text: str) -> bool:
        return super().is_row(decode(_opened(text.encode())))

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        return super().read(block._replace(data=_opened(block.data)))


def _opened(data: bytes) -> bytes:
    return _MARKS.sub(b" ", data)


def _is_a_row_with_vectors(text: str) -> bool:
    """Other text may hold a vector too, so it must begin with a number, and have no quotes."""
    if not (("(" in text or "[" in text) and _VECTOR.search(text)) or re.search(r'[";{|]', text):
        return False
    rest = _VECTOR.sub("0", text)
    if "," in rest and not re.fullmatch(r"[\d\s.,eE+()\[\]-]*", rest):
        return False  # the commas may part empty cells, or labels with spaces
    if re.search(r"(?:^|,)\s*,", rest):
        return False
    return bool(re.match(rf"[\s(\[]*{_NUMBER}(?:[\s,)\]]|$)", rest))


def _sizes(row: str) -> list[int]:
    """How many components each number or innermost vector of a row has."""
    sizes, inside = [], False
    for token in _TOKEN.findall(row):
        if token in "([":
            inside = True
            sizes.append(0)
        elif token in ")]":
            inside = False
        elif inside:
            sizes[-1] += 1
        else:
            sizes.append(1)
    return [size for size in sizes if size]


def _names(above: Lines, sizes: list[int]) -> list[str]:
    """A name for each column, or none if the line above the rows does not fit them."""
    if not above:
        return []
    text = above[-1][1].lstrip("# \t")
    plain = [token for token in _TOKEN.findall(text) if token not in "()[]"]
    if len(plain) == sum(sizes) and not _FAMILY.search(text.removeprefix("Time")):
        return plain
    # forces(pressure viscous) names two vectors, and location(min) one.
    spread = _FAMILY.sub(lambda m: " ".join(f"{m[1]}_{word}" for word in m[2].split()), text)
    words = [token for token in _TOKEN.findall(spread) if token not in "()[]"]
    if words == ["Time"] and any("Probe" in text for _, text in above):
        words += map(str, range(len(sizes) - 1))
    if len(words) != len(sizes):
        return []
    names: list[str] = []
    for word, size in zip(words, sizes, strict=True):
        name = f"probe{word}" if word.isdigit() else word
        parts = _COMPONENTS.get(size, range(1, size + 1))
        names += [name] if size == 1 else [f"{name}_{part}" for part in parts]
    return names
