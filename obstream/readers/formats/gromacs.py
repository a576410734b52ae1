"""GROMACS's .xvg files, which are in the format of the plotting program Grace."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

from ..chunks import Chunk
from ..columns.scalars import is_missing, is_number
from ..columns.schema import Schema
from ..delimited.cells import SPACES
from ..delimited.dialect import Dialect
from ..delimited.sniff import sniff
from ..job import ReadJob
from ..lines import LineBlock, Lines, has_content
from ..options import ColumnRequest, ReadError, State, quoted
from ..stepped import SteppedTable
from .base import FirstLines

_GRACE = re.compile(r"@\s*(?:title\s+\"|[xy]axis\s|type\s+xy|s\d+\s+legend\s)", re.IGNORECASE)
_LABEL = re.compile(
    r'@\s*(?:([xy])axis\s+label|s(\d{1,6})\s+legend|legend\s+string\s+(\d{1,6}))\s+"(.*)"',
    re.IGNORECASE,
)
_SET_TYPE = re.compile(r"@\s*type\s+xy((?:d[xy]){0,4})", re.IGNORECASE)
_END_OF_SET = re.compile(rb"^[ \t]*&[ \t]*$", re.MULTILINE)
_DATA = re.compile(rb"^[ \t]*[^#@&\s]", re.MULTILINE)
_WORD = re.compile(r'[^\s,;|"]+')
# Grace's text: a font by name or number, an escape with an argument, or one of a single letter.
_ESCAPE = re.compile(r"(\\(?:[fhmMrRtTvVzZl#]\{[^{}]*\}|[0-9xsSNuUoOqQcCn+-]))")
_SYMBOL_FONT = ("\\x", "\\8", "\\f{Symbol}", "\\f{12}")
_LATIN, _GREEK = "abcdefghiklmnopqrstuwxyz", "αβχδεφγηικλμνοπθρστυωξψζ"
_IN_SYMBOL_FONT = str.maketrans(_LATIN + _LATIN.upper(), _GREEK + _GREEK.upper())


class Xvg(SteppedTable):
    """The first data set of an .xvg file. `&` ends it, and what follows is another series."""

    form = "xvg"

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        job.request = _in_plain_names(job.request, schema.names)
        super().__init__(dialect, schema, job)
        self._set_ended = False
        self._legends: dict[str, str] = {}

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        lines, job = first.lines, first.job
        if job.options.header is not None or not any(_GRACE.match(t.lstrip()) for _, t in lines):
            return None
        end = next((i for i, (_, text) in enumerate(lines) if text.strip() == "&"), len(lines))
        start = _first_row(lines[:end])
        above, rows = lines[:start], lines[start:end]
        options = replace(job.options, header=0)
        if any(text.startswith("\t") for _, text in rows):  # padding, and not an empty cell
            options = replace(options, delimiter=options.delimiter or SPACES)
        labels, width = _labels(above)
        request = _in_plain_names(job.request, list(labels.values()))
        dialect, schema = sniff(rows, request, options, job.warn, labels)
        misfit = f"the legends describe {width} columns, but the rows have {schema.width}"
        if width > schema.width:
            if not all(str(column).strip().isdigit() for column in request.mentioned()):
                raise ReadError(f"{misfit}; give -c a position")
            job.warn(f"{misfit}, so the columns go by position")
            schema = replace(schema, names=[labels[0], *[""] * (schema.width - 1)])
        elif 0 < width < schema.width:
            job.warn(f"{misfit}; they are taken to name the first")
        if loose := [(line, text.strip()) for line, text in above if has_content(text)]:
            job.warn(f"left out the text above the table, from line {loose[0][0]}")
            preamble = [text for _, text in loose]
            dialect = replace(dialect, first_line=rows[0][0], preamble=preamble)
        measured = [index for index in schema.measured if index] or schema.measured
        return cls(dialect, replace(schema, measured=measured), job)

    @staticmethod
    def step_column(schema: Schema) -> int | None:
        return 0 if schema.width > 1 and SteppedTable.step_column(schema) == 0 else None

    def state(self) -> State:
        return super().state() | {"set_ended": self._set_ended, "legends": self._legends}

    def _resume(self, state: State) -> None:
        super()._resume(state)
        self._set_ended, self._legends = state["set_ended"], dict(state["legends"])

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        data, cut = block.data, 0
        if not self._set_ended:
            end = _END_OF_SET.search(data) if b"&" in data else None
            cut = end.start() if end else len(data)
            self._check_legends(block, cut)
            yield from super().read(
                block._replace(data=data[:cut], count=data.count(b"\n", 0, cut))
            )
            self._set_ended = end is not None
        if more := _DATA.search(data, cut):
            line = block.line + data.count(b"\n", 0, more.start())
            raise ReadError(f"line {line} begins a second data set; split the file there", line)

    def _check_legends(self, block: LineBlock, cut: int) -> None:
        """Files joined end to end repeat their legends, which must then be the same."""
        for line, text in block.lines() if block.data.find(b"legend", 0, cut) >= 0 else ():
            match = _LABEL.match(text.lstrip())
            if match and not match[1]:
                known = self._legends.get(key := str(int(match[2] or match[3])), match[4])
                if known != match[4]:
                    raise ReadError(
                        f"line {line} is a header with other columns: {quoted(text)};"
                        " split the file there",
                        line,
                    )
                self._legends = self._legends | {key: known}


def _first_row(lines: Lines) -> int:
    """Its index. Above Grace's commands, loose text may well begin with a number."""
    below_commands = False
    for index, (_, text) in enumerate(lines):
        below_commands = below_commands or bool(_GRACE.match(text.lstrip()))
        words = _WORD.findall(text) if has_content(text) else []
        judged = words[:1] if below_commands else words
        if any(map(is_number, words)) and all(is_number(w) or is_missing(w) for w in judged):
            return index
    return len(lines)


def _labels(above: Lines) -> tuple[dict[int, str], int]:
    """The columns' names by index, and how many columns the legends describe, if there are any.

    The names are the x label, and then the legends or else the y label.
    """
    texts = [text.lstrip() for _, text in above]
    error_bars = [len(match[1]) // 2 for match in map(_SET_TYPE.match, texts) if match]
    stride, axes, legends = 1 + max(error_bars, default=0), {}, {}
    for match in filter(None, map(_LABEL.match, texts)):
        if match[1]:
            axes[match[1].lower()] = _plain(match[4])
        else:
            legends[1 + stride * int(match[2] or match[3])] = _plain(match[4])
    width = max(legends) + stride if legends else 0
    return {0: axes.get("x", "")} | (legends or {1: axes.get("y", "")}), width


def _plain(label: str) -> str:
    """A label without Grace's escapes, and with the Symbol font's letters as Greek ones."""
    first, *pieces = _ESCAPE.split(label)
    found, greek = [first], False
    for escape, text in zip(pieces[::2], pieces[1::2], strict=True):
        if escape[1] in "fx0123456789":
            greek = escape in _SYMBOL_FONT
        found.append(" " * (escape == "\\n") + (text.translate(_IN_SYMBOL_FONT) if greek else text))
    return "".join(found)


def _in_plain_names(request: ColumnRequest, names: Sequence[str]) -> ColumnRequest:
    """A column may still be asked for as the file spells it."""

    def plain(column: Any) -> Any:
        return _plain(column) if isinstance(column, str) and column not in names else column

    return replace(
        request,
        columns=[plain(column) for column in request.columns],
        where=[(plain(column), text) for column, text in request.where],
        labels=[plain(column) for column in request.labels],
        time=plain(request.time),
    )
