"""What a monitor found."""

from dataclasses import dataclass

from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class Alarm(Result):
    """A change that a monitor found.

    Examples:
        >>> import obstream as ob
        >>> monitor = ob.Monitor(window=640)
        >>> monitor.update_many([3] * 1000 + [4] * 1000)
        >>> monitor.alarms[0].index, monitor.alarms[0].direction
        (1019, 'up')
    """

    index: int
    """The position, from 0, of the observation that raised it, among all those accepted."""
    direction: str
    """Either "up" or "down"."""

    def __str__(self) -> str:
        return f"{self.direction} at observation {self.index:,}"
