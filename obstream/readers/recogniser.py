"""Holds a text's first lines until they show its form, and no longer."""

import re
from dataclasses import replace

from .columns.quantities import is_quantity
from .columns.scalars import is_number, seconds
from .formats import TEXT_FORMS
from .formats.base import SAMPLE_ROWS, FirstLines, TextTable
from .job import ReadJob
from .lines import LONGEST_LINE, LineBlock, Lines, has_content, is_comment
from .options import ReadError

_MOST_SAMPLE_ROWS = 32 * SAMPLE_ROWS  # a sample that leaves doubt is doubled, up to five times
_SAMPLE_CHARACTERS = 2**17  # wide rows make a sample sooner, since the work goes by cells
_FEWEST_ROWS = 4  # a header, and the three rows that tell a counter from a measurement
# After so many rows, a column that is not among them is not still to come. Fewer will do if they
# hold only numbers and the writer has paused, since someone is then waiting for the message.
_SURE_BARE_ROWS, _SURE_ROWS = 8, 50
_MOST_LINES_ABOVE = 100_000  # they are all held in memory
_TOKEN = re.compile(r'[^\s,;|"]+')
_TIME_OF_DAY = re.compile(r"\d\d:\d\d[\d:.+Z-]*")


class FormRecogniser:
    """A buffer for a text's first lines, which gives their table once its form is clear.

    `previous` is the table of a file that this one has replaced.
    """

    def __init__(self, job: ReadJob, previous: TextTable | None = None) -> None:
        self._job, self._previous = job, previous
        self.blocks: list[LineBlock] = []
        self._lines: list[tuple[int, str]] = []
        self._rows = self._characters = self._tried = 0
        self._enough = SAMPLE_ROWS

    @property
    def has_numbers(self) -> bool:
        """Whether any line may be a row."""
        texts = (text for _, text in self._lines if not is_comment(text))
        return any(is_number(token) for text in texts for token in _TOKEN.findall(text))

    @property
    def lacks_rows(self) -> bool:
        """Whether there is plainly no more than a header."""
        texts = [text for _, text in self._lines if has_content(text)]
        return len(texts) < 2 and not self.has_numbers and "{" not in "".join(texts)

    def add(self, block: LineBlock) -> TextTable | None:
        """The table, if there are now lines enough to be sure of it."""
        self.blocks.append(block)
        header = self._job.options.header or 0
        for line, text in block.lines():
            self._lines.append((line, text))
            if line <= header or not has_content(text):
                continue
            self._rows, self._characters = self._rows + 1, self._characters + len(text)
            wide = self._characters > _SAMPLE_CHARACTERS * self._enough // SAMPLE_ROWS
            if self._rows >= self._enough or (wide and self._rows >= _FEWEST_ROWS):
                if self._enough >= _MOST_SAMPLE_ROWS:
                    return self.decide()
                if table := self._attempt(paused=False):
                    return table
                self._enough *= 2
        if len(self._lines) > _MOST_LINES_ABOVE or block.end > 4 * LONGEST_LINE:
            if not self._rows:
                raise ReadError(f"the first {len(self._lines):,} lines hold no rows")
            return self.decide()
        return None

    def pause(self) -> TextTable | None:
        """The table, if it has plainly begun. Until then, the lines may be other output."""
        if self._tried == self._rows:
            return None
        self._tried = self._rows
        return self._attempt(paused=True)

    def decide(self) -> TextTable:
        """The table, by the best reading of the lines so far."""
        if self._previous and self._previous.continues_in(self._lines):
            return self._previous
        return _recognise(self._lines, self._job)

    def _attempt(self, paused: bool) -> TextTable | None:
        if self._previous and self._previous.continues_in(self._lines):
            return self._previous
        bare = _bare_rows(self._lines)
        silent = replace(self._job, warn=lambda _: None, unmatched={})
        try:
            candidate = _recognise(self._lines, silent)
        except ReadError:
            enough = _SURE_BARE_ROWS if paused else _SURE_ROWS
            if bare >= enough or (paused and _are_alike(self._lines)):
                raise
            return None
        return self.decide() if candidate.has_begun(self._lines, bare, paused) else None


def _recognise(lines: Lines, job: ReadJob) -> TextTable:
    """The last form takes any text, or says what is wrong with it."""
    first = FirstLines(lines, job)
    return next(table for form in TEXT_FORMS if (table := form.recognise(first)))


def _are_alike(lines: Lines) -> bool:
    """Whether the last lines are plainly rows, though they hold text."""
    texts = [text for _, text in lines[-_SURE_ROWS:]]
    return len(texts) == _SURE_ROWS and any(all(mark in text for text in texts) for mark in ",;\t{")


def _bare_rows(lines: Lines) -> int:
    """How many of the last lines hold only numbers and times, as other output seldom does."""
    count = 0
    for _, text in reversed(lines[-SAMPLE_ROWS:]):
        if has_content(text):
            tokens = _TOKEN.findall(text[:1000])[:20]  # the start of a wide row is enough
            if not all(is_quantity(t) or seconds(t) or _TIME_OF_DAY.fullmatch(t) for t in tokens):
                break
            count += 1
    return count
