"""PLUMED's output. Its header is a comment, which needs nothing special until a restart."""

from itertools import pairwise
from typing import Self

from ..delimited.cells import NUMBER_START
from .base import FirstLines
from .delimited import Delimited


class Plumed(Delimited):
    """A table that PLUMED restarted with other fields. The earlier rows are not a title."""

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        lines = first.lines
        marks = [at for at, (_, text) in enumerate(lines) if text.lstrip().startswith("#! FIELDS")]
        for start, end in pairwise(marks):
            has_rows = any(NUMBER_START.match(text.encode()) for _, text in lines[start:end])
            if has_rows and lines[start][1].split() != lines[end][1].split():
                return super().recognise(FirstLines(lines[:end], first.job))
        return None
