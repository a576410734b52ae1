"""Tells the rows of a LAMMPS thermo table from other lines with as many numbers."""

import re
from dataclasses import dataclass

from .columns.scalars import any_number

_STATISTICS = re.compile(r"\s*(?:SHAKE|RATTLE)\s+stats\s.*\sstep\s+(\d{1,19})")
_FIRST_WORD = re.compile(r"\s*\S*")
_NARROWEST_FIELD = 8  # LAMMPS pads a step to 8 characters, and in later versions to 10


@dataclass
class StrayLines:
    """What the rows so far lead one to expect of the next. Its fields are saved by name."""

    text: str = ""
    """The latest line, with its padding."""
    edge: int = 0
    """Where the first cell of the run's first row ends, if that cell is padded."""
    step: float | None = None
    statistics_step: int | None = None
    """The step of a block of SHAKE's statistics that may still be under way."""

    def see(self, text: str) -> None:
        """Takes each line of the log in turn."""
        self.text = text
        if "stats" in text and (match := _STATISTICS.match(text)):
            self.statistics_step = int(match[1])

    def is_row(self, cells: list[str], header: list[str], starting: bool) -> bool:
        """Whether the latest line, which has a cell for each name, belongs to the table."""
        step = any_number(cells[header.index("Step")]) if "Step" in header else None
        if step is not None and not step.is_integer():
            return False
        start = _FIRST_WORD.match(self.text)
        edge = start.end() if start else 0
        if starting:
            padded = edge >= _NARROWEST_FIELD and self.text[0].isspace()
            self.edge = edge if padded else 0
        elif self._is_stray(cells, step, edge, header[0] == "Step"):
            return False
        self.step, self.statistics_step = step, None
        return True

    def _is_stray(self, cells: list[str], step: float | None, edge: int, step_first: bool) -> bool:
        if step is not None and self.step is not None and step < self.step:
            return True
        unpadded, too_far_left = self.text.strip() == " ".join(cells), edge < self.edge
        if self.statistics_step is None or not cells[0].isdigit():
            return unpadded and too_far_left  # as `fix print` writes
        if not step_first:
            return unpadded and self.text.startswith("  ")
        return too_far_left or (step is not None and step < self.statistics_step)
