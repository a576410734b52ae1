"""A rule's results as plain state, and back."""

from typing import Any

import numpy as np

from .._state import Saved, State
from .._types import NEVER
from ..inference.methods import METHODS
from ..inference.methods.classical import CLASSICAL
from ..results import Interval, Intervals, Stop


def stop_state(stop: Stop) -> State:
    state = stop.to_dict()
    if isinstance(stop.interval, Intervals):  # as a list, since a name is the user's text
        state["interval"] = list(state["interval"].values())
    return state


def restore_stop(saved: Saved, names: list[str] | None) -> Stop:
    """`names` are those of a group's streams."""
    interval: Interval | Intervals
    if names is None:
        interval = restore_interval(saved.part("interval"))
    else:
        found = map(restore_interval, saved.parts("interval"))
        interval = Intervals(dict(zip(names, found, strict=True)))
    forecast = saved.count("forecast_n", most=2 * NEVER) if saved.has("forecast_n") else None
    obstacle = saved.get("obstacle", str, type(None))
    return Stop(interval, saved.get("reason", str), saved.count("n_seen"), forecast, obstacle)


def restore_interval(saved: Saved) -> Interval:
    fields: dict[str, Any] = {"method": saved.get("method", str)}
    saved.require(fields["method"] in (*METHODS, CLASSICAL.name, "stopping"), "method")
    for name in saved.fields.keys() - fields:
        value = saved.get(name, list, float, int, bool)
        fields[name] = np.array(value, dtype=float) if isinstance(value, list) else value
    return Interval(**fields)
