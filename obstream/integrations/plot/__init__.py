"""The plots behind `obstream.plot`."""

from .errors import error_distribution, standard_error
from .runs import interval, monitor
from .vectors import band, region
from .widths import half_width

__all__ = [
    "band",
    "error_distribution",
    "half_width",
    "interval",
    "monitor",
    "region",
    "standard_error",
]
