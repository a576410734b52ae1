"""A sheet of an .xlsx or .ods workbook, which is judged just as its cells would be in CSV."""

import csv
import datetime
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any, BinaryIO, TypeAlias

from ..chunks import Chunk
from ..columns.scalars import is_number
from ..columns.schema import folded
from ..file_pass import FilePass
from ..job import ReadJob
from ..options import NoRowsError, ReadError, quoted
from .archive import open_archive
from .sheet_survey import SheetNotes, survey

Rows: TypeAlias = list[list[Any]]

_PIECE_CELLS = 2**16
_BREAKS = re.compile(r"[\x00-\x1f]+")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_LINE = re.compile(r"""'[^']*'|"[^"]*"|\b(line)(?=s? \d|, \d)""")


def is_workbook(file: BinaryIO) -> bool:
    """Of a zip archive."""
    return not {"xl/workbook.xml", "content.xml"}.isdisjoint(open_archive(file).namelist())


class SheetPass:
    """A reader of one sheet, which gives the requested cells some rows at a time."""

    def __init__(self, file: BinaryIO, job: ReadJob) -> None:
        try:
            calamine = import_module("python_calamine")
        except ImportError:
            raise ReadError(
                "the file is a workbook, which needs python-calamine: pip install 'obstream[excel]'"
            ) from None
        notes = survey(open_archive(file))
        file.seek(0)
        with _calamine_faults(), calamine.CalamineWorkbook.from_filelike(file) as book:
            name, rows = _choose(book, notes, job)
        self._job, self._rows = job, _amended(rows, notes.get(name, SheetNotes()), job)
        self.names: list[str] = []

    def chunks(self, done: int) -> Iterator[tuple[Chunk, int]]:
        """The rows after the first `done`, each chunk with the number of rows to its end."""
        outer = self._job
        options = replace(outer.options, delimiter=",", encoding="utf-8", sheet=None)
        job = ReadJob(outer.request, options, lambda message: outer.warn(_of_rows(message)))
        job.unmatched, job.chose_columns = outer.unmatched, outer.chose_columns
        text = FilePass(job)
        before, end = 0 if done else outer.skipped, 0
        try:
            for chunk in self._through(text):
                start, end, chunk.unit = end, end + len(chunk), "row"
                self.names = text.selector.names if text.selector else []
                if start >= done:
                    outer.skipped = before + job.skipped
                    yield chunk, end
                elif end > done:
                    raise ReadError("the saved position in the file is damaged")
        except ReadError as error:
            raise ReadError(_of_rows(str(error)), error.line, error.column) from None
        finally:
            job.report()

    def _through(self, text: FilePass) -> Iterator[Chunk]:
        decimal = self._job.options.decimal or "."
        size = max(1, _PIECE_CELLS // len(self._rows[0]))
        for start in range(0, len(self._rows), size):
            piece = io.StringIO()
            rows = ([_text(c, decimal) for c in row] for row in self._rows[start : start + size])
            csv.writer(piece, lineterminator="\n").writerows(r if any(r) else [] for r in rows)
            yield from text.feed(piece.getvalue().encode(errors="replace"))
        yield from text.finish()


def _of_rows(message: str) -> str:
    """Each row has become the line of the same number."""
    return _LINE.sub(lambda match: "row" if match[1] else match[0], message)


@contextmanager
def _calamine_faults() -> Iterator[None]:
    try:
        yield
    except (ReadError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise ReadError(f"the workbook cannot be read: {quoted(str(error))}") from None


def _choose(book: Any, notes: dict[str, SheetNotes], job: ReadJob) -> tuple[str, Rows]:
    def load(name: str) -> Rows:
        if name not in notes:  # a chart, or a part that was not measured
            return []
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    names, wanted = list(book.sheet_names), job.options.sheet
    if wanted is None:
        filled = {name: rows for name in names if (rows := load(name))}
        tables = [name for name, rows in filled.items() if _has_table(rows)] or list(filled)
        if len(tables) > 1:
            listing = ", ".join(map(quoted, tables))
            raise ReadError(f"several sheets have a table: {listing}; give --sheet")
        return (tables[0], filled[tables[0]]) if tables else (names[0], [])
    found = [n for n in names if n == wanted] or [n for n in names if folded(n) == folded(wanted)]
    found = found or [name for place, name in enumerate(names, 1) if str(place) == wanted.strip()]
    if not found:
        listing = ", ".join(map(quoted, names))
        raise ReadError(f"there is no sheet {quoted(wanted)}; the sheets are {listing}")
    return found[0], load(found[0])


def _has_table(rows: Rows) -> bool:
    """Whether some column has numbers in two rows."""
    seen: set[int] = set()
    for row in rows:
        numeric = {i for i, cell in enumerate(row) if not isinstance(cell, str) or is_number(cell)}
        if numeric & seen:
            return True
        seen |= numeric
    return False


def _amended(rows: Rows, notes: SheetNotes, job: ReadJob) -> Rows:
    """With errors shown, merged labels filled in, and totals and the empty margin left out."""
    width = max([0, *map(len, rows[:1]), *(column + 1 for _, column in notes.faults)])
    rows += [[] for _ in range(len(rows), max((row + 1 for row, _ in notes.faults), default=0))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), text in notes.faults.items():
        rows[row][column] = text if not text.startswith("#") else f"error {text}"
    for row, column, height in notes.merged:
        label = rows[row][column] if 0 <= row < len(rows) and column < width else 0
        if isinstance(label, datetime.date) or (isinstance(label, str) and not is_number(label)):
            for cells in rows[row + 1 : row + height]:
                if any(cell != "" for cell in cells):
                    cells[column] = label
    totals = sorted(row for row in notes.totals - notes.entered if row < len(rows))
    if 2 * len(totals) < len(rows):  # or else they are a recurrence, such as a moving average
        for row in totals:
            job.omit("total", f"left out row {row + 1}, whose formula sums up the rows above it")
            rows[row] = [""] * width
    margin = next((i for i in range(width) if any(cells[i] != "" for cells in rows)), None)
    if margin is None:
        raise NoRowsError("the sheet has no rows")
    end = _end_of_table(rows, margin, job)
    return [cells[margin:end] for cells in rows] if (margin, end) != (0, width) else rows


def _end_of_table(rows: Rows, margin: int, job: ReadJob) -> int:
    """The column from which there are only notes: a few cells, beyond an empty column."""
    filled = [len(cells) - cells.count("") for cells in zip(*rows, strict=True)]
    most = max(filled)
    last = max(index for index, count in enumerate(filled) if 2 * count > most)
    end = next((index for index in range(last, len(filled)) if not filled[index]), len(filled))
    notes = [str(cell) for cells in rows for cell in cells[end:] if cell != ""]
    asked = {folded(str(column)) for column in job.request.mentioned()}
    if not asked.isdisjoint(map(folded, notes)):
        return len(filled)
    if notes:
        job.warn(f"left out the cells beyond column {end - margin}, starting {quoted(notes[0])}")
    return end


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, str):
        if not (match := _DURATION.fullmatch(cell)) or not any(match.groups()[1:]):
            return _BREAKS.sub(" ", cell).strip()
        parts = zip(match.groups()[1:], (86400, 3600, 60, 1), strict=True)  # as .ods stores it
        cell = sum(float(part or 0) * unit for part, unit in parts) * (-1 if match[1] else 1)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    if isinstance(cell, datetime.time):
        cell = 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    elif isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    text = repr(cell).removesuffix(".0")
    # A fourth decimal shows that the mark is not one of thousands.
    return (text + "0" if text[-4:-3] == "." and "e" not in text else text).replace(".", decimal)
