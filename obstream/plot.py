"""Plots on Matplotlib axes. Each function takes `ax`, and gives it back.

A group gets a panel for each member, and the axes come back by name.
Matplotlib is imported by the first plot. `Trace` works without it.
"""

from .integrations.plot import (
    band,
    compare,
    data,
    error_distribution,
    half_width,
    interval,
    monitor,
    region,
    standard_error,
    welch,
)
from .integrations.trace import Trace

__all__ = [
    "Trace",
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
