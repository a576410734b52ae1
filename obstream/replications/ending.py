"""What can be known of whether a replication ends, and whether it settles before it does."""

import dis
import gc
import itertools
from functools import lru_cache
from operator import length_hint
from types import CodeType, GeneratorType

import numpy as np

from .._types import Floats
from ..batching.warmup import transient

# These are judgements, which a steady run with few correlation times in each part seldom passes.
_PARTS = 8
_MOST_TREND = 6  # Student's t of a line through the parts' means
_MOST_SPREAD = 10  # the F ratio of the parts, beside their own parts
_TESTBED = "obstream.testbed._process"  # whose paths have no end


def never_ends(source: object) -> bool:
    """True only where that is certain, as for a `while True` loop with no way out.

    No amount of drawing could show it, so this looks at the iterator itself.
    """
    if isinstance(source, itertools.count | itertools.repeat):
        return length_hint(source, -1) < 0
    if isinstance(source, itertools.chain):  # it refers to its present part, and to those to come
        return any(map(never_ends, gc.get_referents(source)))
    if not isinstance(source, GeneratorType) or source.gi_frame is None:
        return False
    if source.gi_frame.f_globals.get("__name__") == _TESTBED:
        return True
    if source.gi_code.co_name == "<genexpr>":  # it ends only when its outermost loop does
        return never_ends(source.gi_frame.f_locals.get(".0"))
    return not _can_return(source.gi_code) or never_ends(source.gi_yieldfrom)


@lru_cache(maxsize=64)
def _can_return(code: CodeType) -> bool:
    """Python's compiler leaves out a return that cannot be reached."""
    names = {each.opname for each in dis.get_instructions(code)} - {"RETURN_GENERATOR"}
    return any("RETURN" in name for name in names)


@np.errstate(all="ignore")
def is_settled(blocks: Floats) -> bool:
    """Whether these block means keep to one level: no trend, no slow swing, and no late change."""
    if not (size := len(blocks) // _PARTS**2):
        return True
    cells = blocks[-size * _PARTS**2 :].reshape(_PARTS, _PARTS, size, -1).mean(axis=2)
    parts, time = cells.mean(axis=1), np.arange(_PARTS) - (_PARTS - 1) / 2
    parts = parts - parts.mean(axis=0)
    total, line = (parts * parts).sum(axis=0), (time @ parts) ** 2 / (time @ time)
    trend = line > _MOST_TREND**2 * (total - line) / (_PARTS - 2)
    swing = _PARTS * total / (_PARTS - 1) > _MOST_SPREAD * cells.var(axis=1, ddof=1).mean(axis=0)
    varies = (cells != cells[0, 0]).any(axis=(0, 1))
    return not ((varies & (trend | swing)).any() or transient(blocks[::-1]))
