"""GROMACS's .xvg files, which are in the format of the plotting program Grace."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Self

from ..chunks import Chunk
from ..columns.schema import Schema
from ..delimited.cells import NUMBER_START
from ..delimited.dialect import Dialect
from ..delimited.sniff import sniff
from ..job import ReadJob
from ..lines import LineBlock, Lines
from ..options import ReadError, State, quoted
from .base import FirstLines
from .delimited import Delimited

_GRACE = re.compile(r"@\s*(?:title\s+\"|[xy]axis\s|type\s+xy|s\d+\s+legend\s)", re.IGNORECASE)
_LABEL = re.compile(
    r'@\s*(?:([xy])axis\s+label|s(\d{1,6})\s+legend|legend\s+string\s+(\d{1,6}))\s+"(.*)"',
    re.IGNORECASE,
)
_SET_TYPE = re.compile(r"@\s*type\s+xy((?:d[xy]){0,4})", re.IGNORECASE)
_END_OF_SET = re.compile(rb"^[ \t]*&[ \t]*$", re.MULTILINE)
_DATA = re.compile(rb"^[ \t]*[^#@&\s]", re.MULTILINE)


class Xvg(Delimited):
    """The first data set of an .xvg file. `&` ends it, and what follows is another series."""

    form = "xvg"

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        super().__init__(dialect, schema, job)
        self._set_ended = False
        self._legends: dict[str, str] = {}

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        lines, job = first.lines, first.job
        if job.options.header is not None or not any(_GRACE.match(t.lstrip()) for _, t in lines):
            return None
        end = next((i for i, (_, text) in enumerate(lines) if text.strip() == "&"), len(lines))
        options = replace(job.options, header=0)
        dialect, schema = sniff(lines[:end], job.request, options, job.warn, _labels(lines))
        measured = [index for index in schema.measured if index] or schema.measured
        return cls(dialect, replace(schema, measured=measured), job)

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


def _labels(lines: Lines) -> dict[int, str]:
    """The columns' names by index: the x label, and then the legends or else the y label."""
    above = takewhile(lambda line: not NUMBER_START.match(line[1].encode()), lines)
    texts = [text.lstrip() for _, text in above]
    error_bars = [len(match[1]) // 2 for match in map(_SET_TYPE.match, texts) if match]
    stride, axes, legends = 1 + max(error_bars, default=0), {}, {}
    for match in filter(None, map(_LABEL.match, texts)):
        if match[1]:
            axes[match[1].lower()] = match[4]
        else:
            legends[1 + stride * int(match[2] or match[3])] = match[4]
    return {0: axes.get("x", "")} | (legends or {1: axes.get("y", "")})
