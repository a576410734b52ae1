"""Looks through a workbook's XML before calamine loads it.

calamine fills in every cell up to the furthest, and has no limits of its own. It also gives an
error cell as an empty one, and says nothing of formulas.
"""

import posixpath
import re
from collections import Counter
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from ..options import ReadError
from .archive import LARGEST_UNPACKED, zip_faults

MOST_SHEET_CELLS = 20_000_000  # calamine takes 32 bytes for each, and Python as much again
DEEPEST_ELEMENT = 64

_PIECE = 2**16
_PLACE = re.compile(r"\$?([A-Z]{1,7})\$?([0-9]{1,10})")
_TOTAL = re.compile(
    r"\b(?:SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.\w]*|VAR[.\w]*)"
    r"\(\[?\.?\$?([A-Z]+)\$?\d+:\.?\$?\1\$?(\d{1,10})\]?\)|\bSUBTOTAL\("
)


@dataclass
class SheetNotes:
    """What calamine does not tell of one sheet. Rows and columns count from 0."""

    height: int = 0
    width: int = 0
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text to show for each error cell, and each formula that was never worked out."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The row, column and height of each merged cell."""
    totals: set[int] = field(default_factory=set)
    """The rows with a formula that sums up the cells above it."""
    entered: set[int] = field(default_factory=set)
    """The rows with a number that is no formula."""


def survey(archive: ZipFile) -> dict[str, SheetNotes]:
    """The notes by the sheet's name. It refuses a workbook that is past a limit."""
    if sum(each.file_size for each in archive.infolist()) > LARGEST_UNPACKED:
        raise _too_large()
    parts = _Survey()
    for info in archive.infolist():
        with zip_faults(), archive.open(info) as member:
            piece = member.read(_PIECE)
            is_xml = info.filename.lower().endswith((".xml", ".rels"))
            if not piece or not (is_xml or b"sheetData" in piece or "worksheets" in info.filename):
                continue
            if info.filename.endswith(".bin"):  # a printer's settings, or a binary index
                continue
            parser = parts.parser(info.filename)
            try:
                while piece:
                    parser.Parse(piece)
                    piece = member.read(_PIECE)
                parser.Parse(b"", True)
            except (expat.ExpatError, LookupError) as error:
                raise ReadError(f"the workbook is damaged: {info.filename!r}: {error}") from None
    return parts.result()


def _too_large() -> ReadError:
    return ReadError(
        f"the workbook is larger than {LARGEST_UNPACKED >> 20} MB unpacked; save the sheet as CSV"
    )


def _refuse_entity(*_: object) -> None:
    raise ReadError("the workbook's XML declares entities, and such XML is never read")


def _column(letters: str) -> int:
    return sum((ord(each) - 64) * 26**power for power, each in enumerate(letters[::-1])) - 1


def _place(reference: str) -> tuple[int, int]:
    if not (match := _PLACE.fullmatch(reference.upper())):
        raise ValueError(f"no such cell as {reference}")
    return int(match[2]) - 1, _column(match[1])


class _Survey:
    """The handlers for the elements of both .xlsx and .ods."""

    def __init__(self) -> None:
        self._sheets: dict[str, SheetNotes] = {}  # by part in .xlsx, and by name in .ods
        self._links: dict[str, str] = {}
        self._targets: dict[str, str] = {}
        self._shared: list[int] = []  # the length of each shared string
        self._uses: Counter[str] = Counter()
        self._characters = self._closed_cells = 0
        self._notes, self._part, self._depth = SheetNotes(), "", 0
        self._row, self._column, self._down, self._across = -1, -1, 1, 1
        self._cell: dict[str, str] = {}
        self._text: list[str] = []
        self._formula: str | None = None
        self._value = ""

    def parser(self, part: str) -> expat.XMLParserType:
        self._part = part
        parser = expat.ParserCreate()
        parser.buffer_text, parser.EntityDeclHandler = True, _refuse_entity
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        return parser

    def result(self) -> dict[str, SheetNotes]:
        lengths = {str(index): length for index, length in enumerate(self._shared)}
        if sum(lengths.get(key, 0) * n for key, n in self._uses.items()) > LARGEST_UNPACKED:
            raise _too_large()
        parts = {name: self._targets.get(link, "") for name, link in self._links.items()}
        return {n: self._sheets[p] for n, p in parts.items() if p in self._sheets} or self._sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > DEEPEST_ELEMENT:
            raise ReadError(f"the workbook's XML is nested more than {DEEPEST_ELEMENT} deep")
        if self._part == "content.xml":
            self._start_in_ods(tag, attributes)
            return
        tag = tag.rpartition(":")[2]
        if tag in ("v", "f", "si"):
            self._text.clear()
        elif tag == "c" and self._part in self._sheets:
            self._cell, self._formula, self._value = attributes, None, ""
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
        elif tag == "row" and self._part in self._sheets:
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "sheetData":
            self._begin_sheet(self._part)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            row, column = _place(first)
            self._notes.merged.append((row, column, _place(last or first)[0] - row + 1))
        elif tag == "sheet" and self._part == "xl/workbook.xml":
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            self._links[attributes["name"]] = link
        elif tag == "Relationship" and self._part == "xl/_rels/workbook.xml.rels":
            target = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))
            self._targets[attributes["Id"]] = target.lstrip("/")
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > MOST_SHEET_CELLS:
            raise _too_large()

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._part == "content.xml":
            self._end_in_ods(tag)
            return
        tag = tag.rpartition(":")[2]
        if tag == "v":
            self._value = "".join(self._text)
        elif tag == "f":
            self._formula = "".join(self._text)
        elif tag == "is":
            self._value = "text"
        elif tag == "si":
            self._shared.append(sum(map(len, self._text)))
        elif tag == "c" and self._part in self._sheets:
            kind = self._cell.get("t", "n")
            if kind == "s":
                self._uses[self._value.strip().lstrip("0") or "0"] += 1
            if self._value or self._formula is not None or kind != "n":
                unsaved = self._formula is not None and not self._value and kind != "str"
                self._note(self._value if kind == "e" else "", unsaved, kind == "n")

    def _start_in_ods(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._begin_sheet(attributes.get("table:name", ""))
            self._down = 1
        elif tag == "table:table-row":
            self._row, self._column, self._across = self._row + self._down, -1, 1
            self._down = max(1, int(attributes.get("table:number-rows-repeated", 1)))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += self._across
            self._across = max(1, int(attributes.get("table:number-columns-repeated", 1)))
            self._cell, self._formula = attributes, attributes.get("table:formula")
            self._text.clear()
            if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                self._notes.merged.append((self._row, self._column, height))
        elif tag == "text:s":
            self._count_characters(int(attributes.get("text:c", 1)))

    def _end_in_ods(self, tag: str) -> None:
        if tag not in ("table:table-cell", "table:covered-table-cell"):
            return
        cell, text = self._cell, "".join(self._text).strip()
        valued = any(key.startswith("office:") for key in cell)
        if valued or text or self._formula:
            self._count_characters(len(text) + len(cell.get("office:string-value", "")))
            failed = cell.get("calcext:value-type") == "error"
            unsaved = bool(self._formula) and not valued and not text
            self._note((text or "#N/A") if failed else "", unsaved, "office:value" in cell)

    def _count_characters(self, count: int) -> None:
        self._characters += max(0, count) * self._down * self._across
        if self._characters > LARGEST_UNPACKED:
            raise _too_large()

    def _begin_sheet(self, key: str) -> None:
        self._closed_cells += self._notes.height * self._notes.width
        self._notes = self._sheets[key] = SheetNotes()
        self._row = self._column = -1

    def _note(self, error: str, unsaved: bool, numeric: bool) -> None:
        """Takes a cell that is not empty."""
        notes, row, column = self._notes, self._row, self._column
        if row < 0:
            raise ValueError("a cell is in no row")
        notes.height = max(notes.height, row + self._down)
        notes.width = max(notes.width, column + self._across)
        if self._closed_cells + notes.height * notes.width > MOST_SHEET_CELLS:
            raise ReadError(
                f"the sheets span more than {MOST_SHEET_CELLS:,} cells, as one reaches row"
                f" {notes.height:,} and column {notes.width:,}; clear any far-off cell, or save"
                " the sheet as CSV"
            )
        if error or unsaved:
            for down in range(self._down):
                for across in range(self._across):
                    notes.faults[row + down, column + across] = error or "=formula with no value"
        if self._formula is None:
            if numeric:
                notes.entered.add(row)
        elif (total := _TOTAL.search(self._formula)) and (
            not total[1] or (_column(total[1]) == column and int(total[2]) <= row)
        ):
            notes.totals.add(row)
