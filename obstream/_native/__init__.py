"""The hot loops: compiled where that was built, else their plain Python twins."""

import os
import warnings
from importlib import import_module
from typing import TYPE_CHECKING

from . import twin
from .twin import (
    BlockScreen,
    HeadTest,
    RunningEstimate,
    RunningHalfWidth,
    RunningRank,
    RunningRanks,
    RunningWindow,
    SlidingLoop,
    exact_sum,
    rank_of,
)
from .twin.ranks import shifted_rank
from .twin.window import MOST_PLANS, Plan

_wanted = os.environ.get("OBSTREAM_BACKEND", "").lower()
if _wanted not in ("", "native", "python"):
    raise ValueError(f"OBSTREAM_BACKEND must be 'native' or 'python', not {_wanted!r}")

backend = "python"
if TYPE_CHECKING or _wanted == "python":
    loops = twin
else:
    try:
        loops = import_module(".compiled", __name__)
        backend = "native"
    except ImportError as error:
        if _wanted == "native":
            raise
        loops = twin
        warnings.warn(
            f"obstream is on its slow Python path, because its compiled loops did not load "
            f"({error}). Reinstall it with a C compiler, or set OBSTREAM_BACKEND=python to "
            f"accept this.",
            RuntimeWarning,
            stacklevel=2,
        )

__all__ = [
    "MOST_PLANS",
    "BlockScreen",
    "HeadTest",
    "Plan",
    "RunningEstimate",
    "RunningHalfWidth",
    "RunningRank",
    "RunningRanks",
    "RunningWindow",
    "SlidingLoop",
    "backend",
    "exact_sum",
    "loops",
    "rank_of",
    "shifted_rank",
]
