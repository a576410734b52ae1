"""The files of OpenFOAM's probes and other function objects."""

import re
from typing import Self

from ..columns.schema import Schema
from ..stepped import SteppedTable
from .base import FirstLines
from .vectors import Vectors

_TIME = re.compile(r"#\s*Time(?:\s|$)")
# Other programs write "# Time" too, so one of these must go with it.
_SIGN = re.compile(r"#\s*Probe\s+\d|#\s*Time +\t|#\s*CofR\s")


class OpenFoam(SteppedTable):
    """A function object's table, whose first column is the time."""

    form = "openfoam"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        found = all(any(mark.match(text) for _, text in first.lines) for mark in (_TIME, _SIGN))
        return super().recognise(first) if found else None

    @staticmethod
    def step_column(schema: Schema) -> int | None:
        return 0 if schema.width > 1 else None


class OpenFoamVectors(Vectors, OpenFoam):
    """The same with vectors, whose brackets are opened before the times are read."""

    form = "openfoam vectors"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        found = any(_TIME.match(text) for _, text in first.lines)
        return super().recognise(first) if found else None
