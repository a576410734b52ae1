"""The plots behind `obstream.plot`."""

from .alarms import monitor
from .comparisons import compare
from .errors import error_distribution, standard_error
from .raw import data
from .runs import interval
from .vectors import band, region
from .welch import welch
from .widths import half_width

__all__ = [
    "band",
    "compare",
    "data",
    "error_distribution",
    "half_width",
    "interval",
    "monitor",
    "region",
    "standard_error",
    "welch",
]
