"""Stopping, parallel runs and monitoring."""

from .driver import run_until
from .rule import StoppingRule

__all__ = ["StoppingRule", "run_until"]
