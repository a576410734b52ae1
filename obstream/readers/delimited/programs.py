"""Delimited text to which its program gives more meaning: GROMACS, CmdStan, JMeter and k6.

OpenMM and PLUMED need little here, as a header in a comment is an ordinary form.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import ClassVar, Self

from ..chunks import Chunk
from ..layout import Layout
from ..options import ReadError, quoted
from ..picker import Job, Picker
from ..tables import Lines, State
from ..text import Block
from .cells import split
from .dialect import Dialect
from .sniff import sniff
from .table import Delimited

_GRACE = re.compile(r"@\s*(?:title\s+\"|[xy]axis\s|type\s+xy|s\d+\s+legend\s)", re.IGNORECASE)
_LABEL = re.compile(
    r'@\s*(?:([xy])axis\s+label|s(\d{1,6})\s+legend|legend\s+string\s+(\d{1,6}))\s+"(.*)"',
    re.IGNORECASE,
)
_SET_TYPE = re.compile(r"@\s*type\s+xy((?:d[xy]){0,4})", re.IGNORECASE)
_END_OF_SET = re.compile(rb"^[ \t]*&[ \t]*$", re.MULTILINE)
_DATA = re.compile(rb"^[ \t]*[^#@&\s]", re.MULTILINE)
_NUMBER_START = re.compile(rb'[\s"]*(?:[+-]|\xe2\x88\x92)?(?:[\d.]|nan|inf)', re.IGNORECASE)
_STAN_HEADER = re.compile(rb"\blp(?:__)?\b", re.IGNORECASE)
_STAN_SETTING = re.compile(
    rb"#\s*(?:num_)?(warmup|save_warmup|thin)\s*=\s*(\d{1,15}|true|false)\b", re.IGNORECASE
)
_STAN_METHOD = re.compile(rb"#\s*method\s*=\s*(\w+)", re.IGNORECASE)


def delimited(lines: Lines, job: Job) -> Delimited:
    """The table that these first lines begin."""
    if job.options.header is None and any(_GRACE.match(text.lstrip()) for _, text in lines):
        return _xvg(lines, job)
    dialect, layout = sniff(_under_first_fields(lines), job.selection, job.options, job.warn)
    names = list(layout.names)
    if any(_STAN_HEADER.fullmatch(name.encode()) for name in names):
        return Stan(dialect, layout, job)
    words = [re.sub("[ _-]", "", name.lower()) for name in names]
    if "elapsed" in words and "responsecode" in words:  # JMeter, whose codes are not all numbers
        measured = [index for index in layout.measured if words[index] != "responsecode"]
        layout = replace(layout, measured=measured)
    if names[:1] != ["metric_name"] or "metric_value" not in names:
        return Delimited(dialect, layout, job)
    table = Delimited(dialect, replace(layout, measured=[names.index("metric_value")]), job)
    rows = [split(text, dialect.delimiter) for _, text in lines if table.is_row(text)]
    warn_of_mixed_metrics(table.picker, 0, {cells[0] for cells in rows if cells})
    return table


def _under_first_fields(lines: Lines) -> Lines:
    """If PLUMED restarts with other fields, the rows before that must not pass for a title."""
    marks = [at for at, (_, text) in enumerate(lines) if text.lstrip().startswith("#! FIELDS")]
    for start, end in pairwise(marks):
        has_rows = any(_NUMBER_START.match(text.encode()) for _, text in lines[start:end])
        if has_rows and lines[start][1].split() != lines[end][1].split():
            return lines[:end]
    return lines


def warn_of_mixed_metrics(picker: Picker, index: int, metrics: set[str]) -> None:
    """k6 writes all its metrics into one column."""
    parted = index in (picker.by, *(condition.index for condition in picker.conditions))
    if len(metrics) > 1 and not parted:
        name = picker.layout.label(index)
        picker.job.warn(
            f"the rows mix different metrics; give --where {name}=http_req_duration or the like,"
            f" or --by {name}"
        )


def _xvg(lines: Lines, job: Job) -> "Xvg":
    end = next((i for i, (_, text) in enumerate(lines) if text.strip() == "&"), len(lines))
    head = list(
        takewhile(lambda text: not _NUMBER_START.match(text.encode()), (text for _, text in lines))
    )
    matches = [_SET_TYPE.match(text.lstrip()) for text in head]
    stride = 1 + max((len(match[1]) // 2 for match in matches if match), default=0)  # error bars
    axes, legends = {}, {}
    for text in head:
        if match := _LABEL.match(text.lstrip()):
            if match[1]:
                axes[match[1].lower()] = match[4]
            else:
                legends[1 + stride * int(match[2] or match[3])] = match[4]
    labels = {0: axes.get("x", "")} | (legends or {1: axes.get("y", "")})
    options = replace(job.options, header=0)
    dialect, layout = sniff(lines[:end], job.selection, options, job.warn, labels)
    measured = [index for index in layout.measured if index] or layout.measured
    return Xvg(dialect, replace(layout, measured=measured), job)


class Xvg(Delimited):
    """In Grace's format, `&` ends a set. What follows it is another series, not more of this."""

    form: ClassVar[str] = "xvg"

    def __init__(self, dialect: Dialect, layout: Layout, job: Job) -> None:
        super().__init__(dialect, layout, job)
        self._set_ended = False
        self._legends: dict[str, str] = {}

    def state(self) -> State:
        return super().state() | {"set_ended": self._set_ended, "legends": self._legends}

    @classmethod
    def restore(cls, state: State, job: Job) -> Self:
        table = super().restore(state, job)
        table._set_ended, table._legends = state["set_ended"], dict(state["legends"])
        return table

    def read(self, block: Block) -> Iterator[Chunk]:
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

    def _check_legends(self, block: Block, cut: int) -> None:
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


class Stan(Delimited):
    """Saved warm-up draws come first, and only the settings above the header say how many."""

    form: ClassVar[str] = "stan"

    def __init__(self, dialect: Dialect, layout: Layout, job: Job) -> None:
        super().__init__(dialect, layout, job)
        self._settings = {"warmup": 0, "save_warmup": 0, "thin": 1, "variational": 0}
        self._to_drop = 0

    def state(self) -> State:
        return super().state() | {"settings": dict(self._settings), "to_drop": self._to_drop}

    @classmethod
    def restore(cls, state: State, job: Job) -> Self:
        table = super().restore(state, job)
        table._settings = {name: int(state["settings"][name]) for name in table._settings}
        table._to_drop = int(state["to_drop"])
        return table

    def read(self, block: Block) -> Iterator[Chunk]:
        if self._to_drop or any(mark in block.data for mark in (b"#", b"p", b"P")):
            texts = enumerate(block.data.split(b"\n"), block.line)
            kept = [b"" if self._is_warmup(line, text) else text for line, text in texts]
            block = block._replace(data=b"\n".join(kept))
        return super().read(block)

    def _is_warmup(self, line: int, text: bytes) -> bool:
        text, settings = text.strip(b' \t,;"').removeprefix(b"\xef\xbb\xbf"), self._settings
        if setting := _STAN_SETTING.match(text):
            value = setting[2].lower()
            settings[setting[1].lower().decode()] = (
                int(value) if value.isdigit() else value == b"true"
            )
        elif method := _STAN_METHOD.match(text):
            settings["variational"] = method[1].lower() == b"variational"
        elif text.startswith(b"#"):
            if b"Adaptation terminated" in text:
                self._to_drop = 0
        elif _STAN_HEADER.search(text):
            # The sampler for fixed parameters has no step size, and skips the warm-up.
            saved = settings["save_warmup"] and b"stepsize" in text.lower()
            self._to_drop = -(-settings["warmup"] // max(1, settings["thin"])) if saved else 0
            self._to_drop += settings["variational"]
        elif self._to_drop and _NUMBER_START.match(text):
            self._to_drop -= 1
            what = "the approximation's mean" if settings["variational"] else "a saved warm-up draw"
            self.picker.job.omit(what, f"left out line {line}, {what}")
            return True
        return False
