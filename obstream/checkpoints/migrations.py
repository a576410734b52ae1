"""Brings the state in an older checkpoint up to the present format, one version at a time."""

import math
from collections.abc import Callable

import numpy as np

from .._state import Saved, State

_BLOCKS_A_WINDOW = 64  # as it was in version 1


def migrated(state: State, version: int) -> State:
    for step in _STEPS[version - 1 :]:
        state = step(state)
    return state


def _from_1(state: State) -> State:
    """Version 2 gave a monitor times, cycles and several scales."""
    saved = Saved(state)
    if saved.has("command_line"):  # the command keeps all its measures but the first in here
        own = saved.part("command_line")
        others = [_from_1(each.fields) for each in own.parts("others")]
        state = {**state, "command_line": {**own.fields, "others": others}}
    if state.get("kind") != "Monitor":
        return state
    blocks, detector = saved.part("blocks"), saved.part("detector")
    size = saved.part("arguments").count("window", _BLOCKS_A_WINDOW) // _BLOCKS_A_WINDOW
    seen, judged = blocks.count("seen"), len(detector.array("history", None))
    alarms = saved.array("alarms", None, 2)
    records = np.full((len(alarms), 8), math.nan)
    records[:, 0], records[:, 1], records[:, 2] = alarms[:, 0], np.where(alarms[:, 1], 1, -1), 0
    starts = size * np.arange(seen // size - judged, seen // size + 1, dtype=float)
    kept = len(blocks.get("rows", np.ndarray)) // size
    scale = {
        "slot": seen // size,
        "starts": np.column_stack([starts, starts * math.nan, np.full(len(starts), size)]),
        "blocks": {**blocks.fields, "size": size, "lengths": [size] * min(kept, 2**16)},
        "detector": {**detector.fields, "has_judged": seen // size >= _BLOCKS_A_WINDOW * 3 // 4},
        "cycles": [],
    }
    watch = {
        "seen": seen,
        "form": "seconds",
        "origin": 0 if seen else None,
        "times": np.full(3, math.nan),
        "last_update": blocks.fields.get("last_update"),
        "scales": [scale],
        "alarms": {"records": records, "count": saved.count("alarm_count")},
    }
    old = ("blocks", "detector", "buffered", "alarms", "alarm_count")
    rest = {name: value for name, value in state.items() if name not in old}
    return {**rest, "watch": watch, "unwatched": state.get("buffered")}


_STEPS: tuple[Callable[[State], State], ...] = (_from_1,)
