"""JMeter's results as XML.

Only the tags of samples are picked out. An XML parser could not be saved in a checkpoint, and would
refuse the control characters that JMeter copies from responses, and a file that is unfinished.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Self

from ..chunks import Chunk
from ..columns.schema import Schema, infer_schema
from ..columns.selector import ColumnSelector
from ..job import ReadJob
from ..lines import LONGEST_LINE, LineBlock
from ..options import NoRowsError, ReadError, State
from .base import SAMPLE_ROWS, FirstLines, TextTable
from .jmeter import Requests

_CSV_NAMES = {
    "ts": "timeStamp",
    "t": "elapsed",
    "lb": "label",
    "rc": "responseCode",
    "rm": "responseMessage",
    "tn": "threadName",
    "dt": "dataType",
    "s": "success",
    "by": "bytes",
    "sby": "sentBytes",
    "ng": "grpThreads",
    "na": "allThreads",
    "lt": "Latency",
    "it": "IdleTime",
    "ct": "Connect",
    "de": "Encoding",
    "sc": "SampleCount",
    "ec": "ErrorCount",
    "hn": "Hostname",
}
_MARKUP = re.compile(
    r"<(?:!--.*?(?:-->|(?P<open>\Z))|!\[CDATA\[.*?(?:\]\]>|(?P<raw>\Z))|(?P<entity>!ENTITY)"
    r"|(?P<close>/?)(?P<tag>httpSample|sample|testResults)(?=[\s/>])"
    r"""(?P<inside>(?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+)"""
    r"""(?:(?P<end>>)|(?:["'][^<]*+)?(?P<cut>\Z)?))""",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""(?<![^\s"'])([^\s=]++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
_ENTITIES = "the XML declares entities, and such XML is never read"


def _attributes(inside: str) -> dict[str, str]:
    found = {name: double or single for name, double, single in _ATTRIBUTE.findall(inside)}
    if "&" not in inside:
        return found
    return {name: html.unescape(text) for name, text in found.items()}


class JMeterXml(TextTable):
    """A table of the outermost samples. Its columns have the names that they have in CSV."""

    form = "xml"
    selector: ColumnSelector

    def __init__(self, keys: list[str], schema: Schema, job: ReadJob) -> None:
        super().__init__(job)
        self.selector, self._keys = ColumnSelector(schema, job), keys
        self._requests = Requests(self.selector, keys.index("lb") if "lb" in keys else None)
        self._depth, self._held = 0, ""  # the samples that are open, and an unfinished tag

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        opening = next((text.lstrip() for _, text in first.lines if text.strip()), "")
        if not opening.startswith(("<?xml", "<testResults", "<!DOCTYPE", "<httpSample ")):
            return None
        found = list(_MARKUP.finditer("\n".join(text for _, text in first.lines)))
        if any(match["entity"] for match in found):
            raise ReadError(_ENTITIES)
        tags = [match for match in found if match["end"] and not match["close"]]
        samples = [_attributes(tag["inside"]) for tag in tags if tag["tag"] != "testResults"]
        if not any("t" in sample for sample in samples):
            kind = NoRowsError if any(tag["tag"] == "testResults" for tag in tags) else ReadError
            raise kind("the file is XML, but it holds no samples of JMeter's")
        present = dict.fromkeys(key for sample in samples for key in sample)
        keys = list(dict.fromkeys([*(key for key in _CSV_NAMES if key in present), *present]))
        rows = [[sample.get(key, "") for key in keys] for sample in samples[:SAMPLE_ROWS]]
        schema = infer_schema([_CSV_NAMES.get(key, key) for key in keys], len(keys), rows)
        asked = first.job.request.mentioned()
        names = [key if key in asked else _CSV_NAMES.get(key, key) for key in keys]
        measured = [index for index in schema.measured if keys[index] != "rc"]
        return cls(keys, replace(schema, names=names, measured=measured), first.job)

    def state(self) -> State:
        return {
            "keys": self._keys,
            "layout": asdict(self.selector.schema),
            "depth": self._depth,
            "held": self._held,
            "threads": dict(self._requests.latest),
        }

    @classmethod
    def restore(cls, state: State, job: ReadJob) -> Self:
        table = cls(list(state["keys"]), Schema(**state["layout"]), job)
        table._depth, table._held = int(state["depth"]), str(state["held"])
        table._requests.latest = dict(state["threads"])
        return table

    def read(self, block: LineBlock) -> Iterator[Chunk]:
        line, place = block.line - self._held.count("\n"), 0
        text, self._held = self._held + "".join(f"{text}\n" for _, text in block.lines()), ""
        for match in _MARKUP.finditer(text):
            line, place = line + text.count("\n", place, match.start()), match.start()
            if match["entity"]:
                raise ReadError(f"line {line}: {_ENTITIES}", line)
            if match.lastgroup in ("open", "raw", "cut"):
                self._held = match[0]
                if len(self._held) > LONGEST_LINE:
                    raise ReadError(f"line {line} opens a tag that is not closed", line)
            elif match["tag"] == "testResults":  # a restart begins again with it
                self._depth = 0
            elif match["end"]:
                self._take(line, match)
            elif match["tag"]:
                self.job.omit("cut", f"left out line {line}, a sample that was cut short")
        yield self.selector.take()

    def _take(self, line: int, tag: re.Match[str]) -> None:
        if tag["close"]:
            self._depth = max(0, self._depth - 1)
            return
        sample = _attributes(tag["inside"])
        fields = [sample.get(key, "") for key in ("ts", "t", "lb", "tn", "rm")]
        if self._requests.counts(line, fields, nested=self._depth > 0):
            self.selector.add(line, [sample.get(key, "").strip() for key in self._keys])
        self._depth += not tag["inside"].endswith("/")

    def finish(self) -> None:
        if self._held:
            self.job.warn("left out the last tag, which is incomplete")
            self._held = ""
