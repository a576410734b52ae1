"""Takes the fields out of many JSON records at once, with the loops left to C."""

from collections.abc import Sequence
from itertools import repeat
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from ..._types import Floats
from .json_text import DECODER, cell_text

Path: TypeAlias = Sequence[str | int]

_NUMERALS = b"0123456789.eE+-"  # of these alone, `float` takes just what `number` does


def parse_lines(data: bytes) -> list[Any]:
    """Empty unless each line is just one object."""
    try:
        texts = list(map(str.strip, data.decode().split("\n")[:-1], repeat(" \t")))
        # A line that starts no value raises StopIteration, which ends the list early.
        found = list(map(DECODER.scan_once, texts, repeat(0)))  # type: ignore[attr-defined]
    except (ValueError, RecursionError):
        return []
    rows, ends = (list(map(itemgetter(place), found)) for place in (0, 1))
    return rows if ends == list(map(len, texts)) and set(map(type, rows)) == {dict} else []


def _strings(rows: list[Any], path: Path) -> list[str] | None:
    """None unless every row has a string or a number there."""
    try:
        for key in path:
            if isinstance(key, int) and str in set(map(type, rows)):
                return None
            rows = list(map(itemgetter(key), rows))
    except (LookupError, TypeError):
        return None
    return rows if set(map(type, rows)) <= {str} else None


def texts_at(rows: list[Any], path: Path) -> list[str]:
    cells = _strings(rows, path)
    if cells is None or not "".join(cells).isascii():
        return [cell_at(row, path) for row in rows]
    return list(map(str.strip, cells))


def numbers_at(rows: list[Any], path: Path) -> Floats | None:
    cells = _strings(rows, path)
    if cells is None or "".join(cells).encode(errors="replace").translate(None, _NUMERALS):
        return None
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None


def cell_at(value: Any, path: Path) -> str:
    try:
        for key in path:
            if isinstance(value, str):
                return ""
            value = value[key]
    except (LookupError, TypeError):
        return ""
    return cell_text(value)
