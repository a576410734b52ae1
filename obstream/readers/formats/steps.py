"""Columns of numbers under a comment that names the step first, as Colvars and CP2K write them."""

import re
from itertools import pairwise
from typing import Self

from ..delimited.cells import SPACES
from ..lines import has_content
from ..stepped import SteppedTable
from .base import FirstLines

_HEADER = re.compile(r"#\s*(?:time_?)?step\s+\S", re.IGNORECASE)
_RISES_PER_FALL = 5  # restarts are rare, while the rows of several walkers take turns


class StepTable(SteppedTable):
    """A table of some simulator's that has one row for each step."""

    form = "steps"

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        request = first.job.request
        if request.where or request.labels:  # each group may have steps of its own
            return None
        if not any(_HEADER.match(text) for _, text in first.lines):
            return None
        dialect, schema = first.as_delimited
        if dialect.delimiter != SPACES or cls.step_column(schema) != 0:
            return None
        starts = (text.split()[0] for _, text in first.lines if has_content(text))
        pairs = list(pairwise(int(start) for start in starts if re.fullmatch("[0-9]{1,19}", start)))
        rises = sum(before < after for before, after in pairs)
        if rises < _RISES_PER_FALL * (len(pairs) - rises):
            return None
        return super().recognise(first)
