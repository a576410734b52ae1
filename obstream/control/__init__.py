"""Stopping, parallel runs and monitoring."""

from .driver import run_until
from .monitor import Alarm, Monitor
from .parallel import run_parallel
from .pooling import pool
from .rule import StoppingRule

__all__ = ["Alarm", "Monitor", "StoppingRule", "pool", "run_parallel", "run_until"]
