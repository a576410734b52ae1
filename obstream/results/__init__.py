"""What users get back, and how it prints."""

from .alarm import Alarm
from .assessment import Assessment
from .diagnosis import Diagnosis, Problem
from .formatting import method_label, precision_label, rounded
from .interval import Interval
from .region import Region
from .replication_table import ReplicationTable
from .stop import Stop

__all__ = [
    "Alarm",
    "Assessment",
    "Diagnosis",
    "Interval",
    "Problem",
    "Region",
    "ReplicationTable",
    "Stop",
    "method_label",
    "precision_label",
    "rounded",
]
