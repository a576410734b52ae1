"""The files of OpenFOAM's probes and other function objects."""

import re
from dataclasses import replace
from typing import Self

from ..columns.schema import Schema
from ..delimited.sniff import sniff
from ..lines import has_content
from ..stepped import SteppedTable
from .base import FirstLines
from .vectors import Vectors

_TIME = re.compile(r"#\s*Time(?:\s|$)")
_UNNAMED = re.compile(r"\s*#\s*Time(?:\s++\d++)*\s*")
# Other programs write "# Time" too, so one of these must go with it.
_SIGN = re.compile(r"#\s*Probe\s+\d|#\s*Time +\t|#\s*CofR\s")


class OpenFoam(SteppedTable):
    """A function object's table, whose first column is the time."""

    form = "openfoam"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        lines, job = first.lines, first.job
        if not all(any(mark.match(text) for _, text in lines) for mark in (_TIME, _SIGN)):
            return None
        if job.options.header is not None or not any(_UNNAMED.fullmatch(t) for _, t in lines):
            return super().recognise(first)
        # Probes have numbers for names, on the time's line or on one of their own.
        width = max((len(text.split()) for _, text in lines if has_content(text)), default=1)
        names = dict(enumerate(["Time", *(f"probe{at}" for at in range(width - 1))]))
        options = replace(job.options, header=0)
        return cls(*sniff(lines, job.request, options, job.warn, names), job)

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
