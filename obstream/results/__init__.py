"""What users get back, and how it prints."""

from .alarm import Alarm
from .assessment import Assessment
from .diagnosis import Diagnosis, Problem
from .formatting import method_label, rounded
from .interval import Interval
from .region import Region
from .stop import Stop

__all__ = [
    "Alarm",
    "Assessment",
    "Diagnosis",
    "Interval",
    "Problem",
    "Region",
    "Stop",
    "method_label",
    "rounded",
]
