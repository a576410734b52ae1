"""What a monitor found."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from .._time import Duration, duration
from .base import Result
from .formatting import rounded

KINDS = ("change", "gap", "frozen")


@dataclass(frozen=True, eq=False, repr=False)
class Alarm(Result):
    """A change, a gap or a frozen value that a monitor found.

    Two alarms are equal if their `index`, `direction` and `kind` are.

    Examples:
        >>> import obstream as ob
        >>> monitor = ob.Monitor(window=640)
        >>> monitor.update_many([3] * 1000 + [4] * 1000)
        >>> monitor.alarms[0].index, monitor.alarms[0].direction
        (1019, 'up')
        >>> monitor.alarms[0].describe()
        'went up from 3.00 to 4.00, since observation 1,000'
    """

    index: int
    """The position, from 0, of the observation that raised it, among all those accepted."""
    direction: str
    """Either "up" or "down"; empty for a gap or a frozen value."""
    kind: str = "change"
    """One of "change", "gap" and "frozen"."""
    onset: int | None = None
    """The position at which it seems to have begun; for a gap, the last one before it."""
    before: float | None = None
    """The statistic before the onset, less any cycle; None if it was never seen to differ."""
    after: float | None = None
    """The statistic from the onset to the alarm, or the frozen value. It rests on few data."""
    time: Any = None
    """The time of `index`, if the monitor is given times: in seconds, or as a datetime."""
    onset_time: Any = None
    """The time of `onset`."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Alarm) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __str__(self) -> str:
        return f"{self.direction or self.kind} at observation {self.index:,}"

    def describe(self) -> str:
        """What happened, and since when, in words that can follow the name of what is watched."""
        before, after = self.before, self.after
        if self.onset is None:
            return f"went {self.direction}"
        onset = f"observation {self.onset:,}" if self.time is None else _shown(self.onset_time)
        if self.kind == "gap":
            gap = duration(self.time - self.onset_time) or Duration(self.time - self.onset_time)
            return f"had a gap of {gap} after {onset}"
        if self.kind == "frozen":
            return f"froze{'' if after is None else f' on {after:.12g}'} at {onset}"
        if before is None or after is None:
            side = "high" if self.direction == "up" else "low"
            return (
                f"has been too {side}{'' if after is None else f', at {after:.4g},'} since {onset}"
            )
        old, new = (rounded(level, abs(after - before) / 2) for level in (before, after))
        return f"went {self.direction} from {old} to {new}, since {onset}"


def _shown(time: Any) -> str:
    return time.isoformat(" ", "seconds") if isinstance(time, datetime) else f"time {time:.12g}"
