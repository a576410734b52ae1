"""Decimal numbers from their bytes, each rounded by `float`."""

from math import nan
from typing import Any, TypeAlias

import numpy as np

from ..._types import Counts, Floats

Bytes: TypeAlias = np.ndarray[Any, np.dtype[np.uint8]]


def decimals(text: Bytes, starts: Counts, ends: Counts, mark: int, /) -> Floats:
    """The numbers in these spans, with NaN for a cell that is not a finite number.

    `mark` is the decimal mark. Spaces may follow a number, and its exponent may begin with
    Fortran's D. The compiled loop also gives NaN where it cannot quickly round with certainty.
    """
    # Any other byte becomes a question mark, since `float` would take 1_000, nan and inf.
    known = dict(zip(b"0123456789+-eEdD%c" % mark, b"0123456789+-eeee.", strict=True))
    spelling, data = bytes(known.get(byte, ord("?")) for byte in range(256)), text.tobytes()
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    values = np.array([_float(data[a:b].rstrip(b" ").translate(spelling)) for a, b in spans])
    return np.where(np.isinf(values), nan, values)


def _float(cell: bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        return nan
