"""Many cells as numbers at once, from their bytes, each rounded exactly as `float` would."""

import numpy as np

from .._native import loops
from .._native.twin.decimals import REACH, Bytes
from .._types import Counts, Floats

__all__ = ["Bytes", "padded", "parse"]

_SPELLINGS = {".": bytes.maketrans(b"dD_", b"ee?"), ",": bytes.maketrans(b"dD_,.", b"ee?.?")}


def padded(data: bytes) -> Bytes:
    """The bytes behind enough zeros that a word can be loaded from before the first cell."""
    return np.frombuffer(bytes(REACH) + data, np.uint8)


def parse(text: Bytes, starts: Counts, ends: Counts, decimal: str) -> Floats | None:
    """The numbers in these spans of `padded` text; None unless all are finite numbers."""
    values = loops.decimals(text, starts, ends, ord(decimal))
    if len(rest := np.flatnonzero(np.isnan(values))):
        data, spelling = text.data, _SPELLINGS[decimal]
        spans = zip(starts[rest].tolist(), ends[rest].tolist(), strict=True)
        try:
            values[rest] = [float(bytes(data[a:b]).translate(spelling)) for a, b in spans]
        except ValueError:
            return None
        if not np.isfinite(values[rest]).all():
            return None
    return values
