"""The output of OpenMM's StateDataReporter."""

import re
from typing import Self

from ..stepped import SteppedTable
from .base import FirstLines

_HEADER = re.compile(r'\s*#(?:"Progress \(%\)".{1,3})?"(?:Step|Time \(ps\))"')


class OpenMM(SteppedTable):
    """A reporter's table, to which a run that went on from a checkpoint may have appended."""

    form = "openmm"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        found = any(_HEADER.match(text) for _, text in first.lines)
        return super().recognise(first) if found else None
