"""Results for other programs: strict JSON, and CSV that a spreadsheet takes as data."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from typing import Any

from .terminal import printable

# Where a spreadsheet would see a formula. In many locales it also cuts cells at semicolons.
_FORMULA = re.compile(r'(?:^|(?<=;))(?=[\s"]*[=+\-@＝＋－＠])')
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(value: Any, indent: int | None = None) -> str:
    """With null for what is not finite."""
    return json.dumps(_finite(value), indent=indent, allow_nan=False)


def as_csv(cells: Iterable[Any]) -> str:
    """One row, with no line ending. A cell is empty for what is not finite."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(map(_cell, cells))
    return line.getvalue()


def _cell(value: Any) -> Any:
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return _finite(value)
    return _FORMULA.sub("'", printable(value))
