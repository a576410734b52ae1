"""Plots on Matplotlib axes. Each function takes `ax`, and gives it back.

Matplotlib is imported by the first plot. `Trace` works without it.
"""

from .integrations.plot import (
    band,
    error_distribution,
    half_width,
    interval,
    monitor,
    region,
    standard_error,
)
from .integrations.trace import Trace

__all__ = [
    "Trace",
    "band",
    "error_distribution",
    "half_width",
    "interval",
    "monitor",
    "region",
    "standard_error",
]
