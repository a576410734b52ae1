"""What users get back, and how it prints."""

from .alarm import Alarm
from .assessment import Assessment
from .comparison import Comparison
from .diagnosis import Diagnosis, Problem
from .formatting import method_label, precision_label, rounded
from .interval import Interval
from .named import Intervals
from .region import Region
from .replication_table import ReplicationTable
from .selection import Selection
from .stop import Stop
from .summary import Summary, SummaryRow

__all__ = [
    "Alarm",
    "Assessment",
    "Comparison",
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
    "method_label",
    "precision_label",
    "rounded",
]
