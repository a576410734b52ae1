"""JMeter's result files."""

import re
from dataclasses import replace
from typing import Self

from ..options import ReadError
from .base import FirstLines, TextTable
from .delimited import Delimited


class JMeterCsv(Delimited):
    """A table of JMeter's requests, whose response codes are not measurements."""

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        dialect, schema = first.as_delimited
        words = [re.sub("[ _-]", "", name.lower()) for name in schema.names]
        if "elapsed" not in words or "responsecode" not in words:
            return None
        measured = [index for index in schema.measured if words[index] != "responsecode"]
        return cls(dialect, replace(schema, measured=measured), first.job)


class JMeterXml(TextTable):
    """An XML file, which is recognised only to be refused."""

    form = "xml"

    @classmethod
    def recognise(cls, first: FirstLines) -> None:
        if first.lines and first.lines[0][1].startswith("<?xml"):
            raise ReadError(
                "the file is XML; JMeter writes CSV with jmeter.save.saveservice.output_format=csv"
            )
