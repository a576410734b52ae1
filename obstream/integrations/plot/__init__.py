"""The plots behind `obstream.plot`."""

from .errors import error_distribution, standard_error
from .runs import interval, monitor
from .vectors import band, region

__all__ = ["band", "error_distribution", "interval", "monitor", "region", "standard_error"]
