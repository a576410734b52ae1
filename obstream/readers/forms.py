"""Holds a text's first lines until they show its form, and no longer."""

import re
from dataclasses import replace

from .delimited import Delimited, Stan, Xvg, delimited
from .delimited.cells import is_comment
from .jsonlines import JsonLines, is_json_lines
from .lammps import Lammps, is_lammps
from .options import ReadError
from .picker import Job
from .scalars import is_number, seconds
from .tables import Lines, State, Table
from .text import LONGEST_LINE, Block

_SAMPLE_ROWS = 200
_MOST_SAMPLE_ROWS = 6400
_SAMPLE_CHARACTERS = 2**17  # wide rows make a sample sooner
_FEWEST_ROWS = 4
_PATIENT_ROWS = 20
# After so many rows, a column that is not among them is not still to come.
_SURE_BARE_ROWS, _SURE_ROWS = 8, 50
_MOST_LINES_ABOVE = 100_000
_TOKEN = re.compile(r'[^\s,;|"]+')
_TIME_OF_DAY = re.compile(r"\d\d:\d\d[\d:.+Z-]*")
_FORMS: tuple[type[Table], ...] = (Delimited, Xvg, Stan, JsonLines, Lammps)


def restore(form: str, state: State, job: Job) -> Table:
    return {each.form: each for each in _FORMS}[form].restore(state, job)


class Sample:
    """The first lines. `previous` is the table of a file that this one has replaced."""

    def __init__(self, job: Job, previous: Table | None = None) -> None:
        self._job, self._previous = job, previous
        self.blocks: list[Block] = []
        self._lines: list[tuple[int, str]] = []
        self._rows = self._characters = self._tried = 0
        self._enough = _SAMPLE_ROWS

    @property
    def has_numbers(self) -> bool:
        """Whether any line may be a row."""
        texts = (text for _, text in self._lines if not is_comment(text))
        return any(is_number(token) for text in texts for token in _TOKEN.findall(text))

    def add(self, block: Block) -> Table | None:
        """The table, if there are now lines enough to be sure of it."""
        self.blocks.append(block)
        header = self._job.options.header or 0
        for line, text in block.lines():
            self._lines.append((line, text))
            if line <= header or not text.strip() or is_comment(text):
                continue
            self._rows, self._characters = self._rows + 1, self._characters + len(text)
            wide = self._characters > _SAMPLE_CHARACTERS * self._enough // _SAMPLE_ROWS
            if self._rows >= self._enough or (wide and self._rows >= _FEWEST_ROWS):
                if self._enough >= _MOST_SAMPLE_ROWS:
                    return self.settle()
                if table := self._attempt(paused=False):
                    return table
                self._enough *= 2
        if len(self._lines) > _MOST_LINES_ABOVE or block.end > 4 * LONGEST_LINE:
            if not self._rows:
                raise ReadError(f"the first {len(self._lines):,} lines hold no rows")
            return self.settle()
        return None

    def pause(self) -> Table | None:
        """The table, if it has plainly begun. Until then, the lines may be a program's chatter."""
        if self._tried == self._rows:
            return None
        self._tried = self._rows
        return self._attempt(paused=True)

    def settle(self) -> Table:
        """The table, by the best reading of the lines so far."""
        if self._previous and self._previous.carries_on(self._lines):
            return self._previous
        return _recognise(self._lines, self._job)

    def _attempt(self, paused: bool) -> Table | None:
        if self._previous and self._previous.carries_on(self._lines):
            return self._previous
        bare = _bare_rows(self._lines)
        try:
            trial = _recognise(self._lines, replace(self._job, warn=lambda _: None, refused={}))
        except ReadError:
            if (
                (bare >= _SURE_BARE_ROWS or _are_alike(self._lines))
                if paused
                else bare >= _SURE_ROWS
            ):
                raise
            return None
        if isinstance(trial, Delimited) and not _has_begun(trial, self._lines, bare, paused):
            return None
        return self.settle()


def _recognise(lines: Lines, job: Job) -> Table:
    if job.options.header is None and job.options.delimiter is None:
        if is_lammps(lines):
            return Lammps(job)
        if is_json_lines(lines):
            return JsonLines.sniff(lines, job)
    if lines and lines[0][1].startswith("<?xml"):
        raise ReadError(
            "the file is XML; JMeter writes CSV with jmeter.save.saveservice.output_format=csv"
        )
    return delimited(lines, job)


def _are_alike(lines: Lines) -> bool:
    """Whether the last lines are plainly rows, though they hold text."""
    texts = [text for _, text in lines[-_SURE_ROWS:]]
    return len(texts) == _SURE_ROWS and any(all(mark in text for text in texts) for mark in ",;\t{")


def _bare_rows(lines: Lines) -> int:
    """How many of the last lines hold only numbers and times, as chatter seldom does."""
    count = 0
    for _, text in reversed(lines[-_SAMPLE_ROWS:]):
        if text.strip() and not is_comment(text):
            tokens = _TOKEN.findall(text[:1000])[:20]
            if not all(is_number(t) or seconds(t) or _TIME_OF_DAY.fullmatch(t) for t in tokens):
                break
            count += 1
    return count


def _has_begun(table: Delimited, lines: Lines, bare: int, paused: bool) -> bool:
    """Whether the table that was found is the real one, and not a likeness in the chatter."""
    layout, selection = table.picker.layout, table.picker.job.selection
    rows = [text for _, text in lines[-_SAMPLE_ROWS:] if table.is_row(text)]
    if not rows:
        return False
    if paused and not selection.columns and len(rows) < _PATIENT_ROWS and table.has_gap(rows):
        return False  # or else which columns are read would depend on the writer's pace
    if any(not str(column).strip().isdigit() for column in selection.mentioned()):
        return True
    last = next(text for _, text in reversed(lines) if text.strip() and not is_comment(text))
    if bare and table.is_row(last):
        # With no names, it takes three rows to tell a counter from a measurement.
        return bool(layout.names or selection.columns) or layout.width == 1 or len(rows) > 2
    headed = bool(layout.names) and layout.width > 1 and not table.is_spaced
    if paused:
        return table.is_row(last) and (headed or len(rows) >= _PATIENT_ROWS)
    most = 2 * len(rows) > min(len(lines), _SAMPLE_ROWS)
    return headed or (most and (bool(layout.names) or not table.is_spaced))
