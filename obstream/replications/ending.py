"""What can be known of whether a replication ends."""

import dis
import gc
import itertools
from functools import lru_cache
from operator import length_hint
from types import CodeType, GeneratorType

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
