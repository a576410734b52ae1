"""CmdStan's CSV files of draws."""

import re
from collections.abc import Iterator
from typing import Self

from ..chunks import Chunk
from ..columns.schema import Schema
from ..delimited.cells import NUMBER_START
from ..delimited.dialect import Dialect
from ..job import ReadJob
from ..lines import LineBlock
from ..options import State
from .base import FirstLines
from .delimited import Delimited

_HEADER = re.compile(rb"\blp(?:__)?\b", re.IGNORECASE)
_SETTING = re.compile(
    rb"#\s*(?:num_)?(warmup|save_warmup|thin)\s*=\s*(\d{1,15}|true|false)\b", re.IGNORECASE
)
_METHOD = re.compile(rb"#\s*method\s*=\s*(\w+)", re.IGNORECASE)


class Stan(Delimited):
    """A table of draws. Saved warm-up comes first, and only the settings above say how much."""

    form = "stan"

    def __init__(self, dialect: Dialect, schema: Schema, job: ReadJob) -> None:
        super().__init__(dialect, schema, job)
        self._settings = {"warmup": 0, "save_warmup": 0, "thin": 1, "variational": 0}
        self._to_drop = 0

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        dialect, schema = first.as_delimited
        found = any(_HEADER.fullmatch(name.encode()) for name in schema.names)
        return cls(dialect, schema, first.job) if found else None

    def state(self) -> State:
        return super().state() | {"settings": dict(self._settings), "to_drop": self._to_drop}

    def _resume(self, state: State) -> None:
        super()._resume(state)
        self._settings = {name: int(state["settings"][name]) for name in self._settings}
        self._to_drop = int(state["to_drop"])

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        if self._to_drop or any(mark in block.data for mark in (b"#", b"p", b"P")):
            texts = enumerate(block.data.split(b"\n"), block.line)
            kept = [b"" if self._is_warmup(line, text) else text for line, text in texts]
            block = block._replace(data=b"\n".join(kept))
        return super().read(block)

    def _is_warmup(self, line: int, text: bytes) -> bool:
        text, settings = text.strip(b' \t,;"').removeprefix(b"\xef\xbb\xbf"), self._settings
        if setting := _SETTING.match(text):
            value = setting[2].lower()
            settings[setting[1].lower().decode()] = (
                int(value) if value.isdigit() else value == b"true"
            )
        elif method := _METHOD.match(text):
            settings["variational"] = method[1].lower() == b"variational"
        elif text.startswith(b"#"):
            if b"Adaptation terminated" in text:
                self._to_drop = 0
        elif _HEADER.search(text):
            # The sampler for fixed parameters has no step size, and skips the warm-up.
            saved = settings["save_warmup"] and b"stepsize" in text.lower()
            self._to_drop = -(-settings["warmup"] // max(1, settings["thin"])) if saved else 0
            self._to_drop += settings["variational"]
        elif self._to_drop and NUMBER_START.match(text):
            self._to_drop -= 1
            what = "the approximation's mean" if settings["variational"] else "a saved warm-up draw"
            self.job.omit(what, f"left out line {line}, {what}")
            return True
        return False
