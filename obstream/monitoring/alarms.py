"""The alarms that a monitor has raised."""

import math
from typing import NamedTuple

import numpy as np

from .._state import Saved, State
from .._time import in_form
from ..results import Alarm
from ..results.alarm import KINDS

MOST_ALARMS = 10_000  # that are kept; this bounds memory


class AlarmRecord(NamedTuple):
    """An alarm as plain numbers, with NaN for what is not known. `kind` is a place in `KINDS`."""

    position: float
    side: float
    kind: float
    onset: float
    before: float
    after: float
    time: float
    onset_time: float

    def alarm(self, form: str) -> Alarm:
        before, after, onset = (
            x if math.isfinite(x) else None for x in (self.before, self.after, self.onset)
        )
        times = (
            in_form(x, form) if math.isfinite(x) else None for x in (self.time, self.onset_time)
        )
        direction, kind = ("", "up", "down")[int(self.side)], KINDS[int(self.kind)]
        return Alarm(
            int(self.position),
            direction,
            kind,
            None if onset is None else int(onset),
            before,
            after,
            *times,
        )


class AlarmLog:
    """The latest alarms, and the count of all."""

    def __init__(self) -> None:
        self.alarms: list[Alarm] = []
        self._records: list[AlarmRecord] = []
        self.count = 0

    def add(self, records: list[AlarmRecord], form: str) -> None:
        self._records += records
        self.alarms += [each.alarm(form) for each in records]
        self.count += len(records)
        del self._records[:-MOST_ALARMS], self.alarms[:-MOST_ALARMS]

    def state(self) -> State:
        return {"records": np.array(self._records, dtype=float), "count": self.count}

    def restore(self, saved: Saved, form: str) -> None:
        records = saved.array("records", None, len(AlarmRecord._fields))
        index, side, kind = records.T[:3]
        sound = np.isfinite(index) & np.isin(side, (-1, 0, 1)) & np.isin(kind, range(len(KINDS)))
        saved.require(sound.all(), "records")
        self.add([AlarmRecord(*each) for each in records.tolist()], form)
        self.count = saved.count("count", least=len(records))
