"""Checks on the times that come with a monitor's observations."""

from typing import NamedTuple

import numpy as np

from .._time import NAIVE, in_form
from .._types import Counts, Floats


class Times(NamedTuple):
    """The times of some observations. `where` names one in a message, with `{}` for its place."""

    seconds: Floats
    form: str
    where: str
    positions: Counts | None = None  # among those that were given, if some have been omitted


def checked_times(
    times: Times | None, so_far: str | None, latest: float, needed: str | None
) -> Times | None:
    """`so_far` is the form of the earlier times: None if there were none, and empty at the start.

    `needed` names an argument that needs them.
    """
    if times is None:
        if needed or so_far:
            why = f"{needed} is a duration" if needed else "the earlier ones had"
            raise ValueError(f"each observation needs its time, since {why}; give time= or times=")
        return None
    if so_far is None:
        raise ValueError("the earlier observations had no times, so these cannot have any")
    if so_far not in ("", times.form):
        raise ValueError(f"the times so far were {so_far}, but these are {times.form}")
    before = np.append(latest, times.seconds[:-1])
    for at in np.flatnonzero(times.seconds < before)[:1]:
        now, then = (in_form(float(each[at]), times.form) for each in (times.seconds, before))
        where = times.where.format(at if times.positions is None else times.positions[at])
        hint = ". If the clocks were put back, give times with their zone, or in UTC"
        raise ValueError(
            f"{where} is {now}, after {then}; time may stand still, but not go back"
            + (hint if times.form == NAIVE else "")
        )
    return times
