"""What users get back, and how it prints."""

from importlib import import_module
from typing import TYPE_CHECKING

from .assessment import Assessment
from .diagnosis import Diagnosis, Problem
from .formatting import method_label, precision_label, rounded
from .interval import Interval
from .region import Region
from .summary import Summary, SummaryRow

# A plain stream gives none of these, and each takes a millisecond to import.
_LATE = {
    "Alarm": ".alarm",
    "Comparison": ".comparison",
    "Comparisons": ".comparison",
    "Intervals": ".named",
    "ReplicationTable": ".replication_table",
    "Selection": ".selection",
    "Stop": ".stop",
    "Warmup": ".warmup",
}

if TYPE_CHECKING:
    from .alarm import Alarm
    from .comparison import Comparison, Comparisons
    from .named import Intervals
    from .replication_table import ReplicationTable
    from .selection import Selection
    from .stop import Stop
    from .warmup import Warmup
else:

    def __getattr__(name: str) -> type:
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LATE[name], __name__), name)


__all__ = [
    "Alarm",
    "Assessment",
    "Comparison",
    "Comparisons",
    "Diagnosis",
    "Interval",
    "Intervals",
    "Problem",
    "Region",
    "ReplicationTable",
    "Selection",
    "Stop",
    "Summary",
    "SummaryRow",
    "Warmup",
    "method_label",
    "precision_label",
    "rounded",
]
